"""From observations to results, and those as a summary."""

from dataclasses import dataclass

import numpy as np

from haltere.fsw.geometry.vectors import Array
from haltere.tools.ground.science import disturbances
from haltere.tools.ground.science.boom_field import BoomField, boom_field
from haltere.tools.ground.science.disturbances import Disturbance, Search
from haltere.tools.ground.science.observations import Observations, iso_utc
from haltere.tools.ground.science.tec import BIASES, Arc, arcs_of

FORMAT = 1
UNITS = {"ionosphere": "TECU", "field": "nT"}


@dataclass(frozen=True)
class Analysis:
    observations: Observations
    window_s: float
    arcs: list[Arc]
    ripples: list[Array]  # each arc's content less its trend
    field: BoomField | None
    searches: dict[str, Search]  # by kind, for those kinds that there are data of
    warnings: list[str]

    @property
    def levelled_arcs(self) -> list[Arc]:
        return [arc for arc in self.arcs if not np.isnan(arc.tecu[0])]

    def flagged(self) -> list[dict[str, object]]:
        found = [each for search in self.searches.values() for each in search.found]
        return [self._described(each) for each in sorted(found, key=lambda each: each.time)]

    def summary(self) -> dict[str, object]:
        code_tecu = np.concatenate([arc.code_tecu for arc in self.arcs] or [np.empty(0)])
        scatter = np.concatenate([arc.code_tecu - arc.tecu for arc in self.levelled_arcs] or [np.empty(0)])
        return {
            "format": FORMAT,
            "receivers": sorted({arc.receiver for arc in self.arcs}),
            "satellites": len({arc.satellite for arc in self.arcs}),
            "observations": len(code_tecu),
            "arcs": len(self.levelled_arcs),
            "slips": sum(arc.after_slip for arc in self.arcs),
            "code_tecu_p1": np.percentile(code_tecu, 1) if len(code_tecu) else None,
            "code_tecu_p99": np.percentile(code_tecu, 99) if len(code_tecu) else None,
            "code_less_phase_rms_tecu": scatter.std() if len(scatter) else None,
            "field_samples": len(self.field.times) if self.field else 0,
            "field_strength_residual_rms_nt": np.sqrt(np.mean(self.field.strength_residual**2)) if self.field else None,
            "window_s": self.window_s,
            "thresholds": {kind: search.threshold for kind, search in self.searches.items()},
            "disturbances": self.flagged(),
            "biases": BIASES,
            "warnings": self.warnings,
        }

    def _described(self, found: Disturbance) -> dict[str, object]:
        times = np.array([found.time, found.start, found.end])
        latitude_deg, longitude_deg, _ = self.observations.places(times)[0]
        return {
            "kind": found.kind,
            **dict(zip(("utc", "start_utc", "end_utc"), iso_utc(np.round(times)), strict=True)),
            "latitude_deg": latitude_deg,
            "longitude_deg": longitude_deg,
            "size": found.size,
            "unit": UNITS[found.kind],
        }


def analyse(observations: Observations, window_s: float | None = None) -> Analysis:
    on_ground = observations.station_E is not None and not observations.positions_E
    window_s = window_s or (disturbances.GROUND_WINDOW_S if on_ground else disturbances.ORBIT_WINDOW_S)
    warnings = list(observations.warnings)
    arcs = [arc for track in observations.tracks for arc in arcs_of(track)]
    ripples = [disturbances.detrended(arc, window_s) for arc in arcs]
    deployed = [record for record in observations.fields if record.boom_out]
    if stowed := len(observations.fields) - len(deployed):
        warnings.append(f"{stowed} field samples were taken with the boom stowed, and are left out.")
    field = boom_field(deployed) if deployed else None
    searches = {}
    if arcs:
        searches["ionosphere"] = disturbances.search_ionosphere(arcs, ripples, window_s)
    if field:
        searches["field"] = disturbances.search_field(field)
    for kind, search in searches.items():
        if search.threshold is None:
            warnings.append(f"The {kind} was not searched for disturbances: the data are too short or too sparse.")
    if not (observations.positions_E or on_ground):
        warnings.append("The file has no positions, so there is no ground track. Give the orbit with --tle.")
    return Analysis(observations, window_s, arcs, ripples, field, searches, warnings)
