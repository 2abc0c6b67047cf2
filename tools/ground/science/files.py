"""Writes the results as CSV and RINEX."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from haltere.tools.common.output import write_csv
from haltere.tools.ground.science.analysis import Analysis
from haltere.tools.ground.science.boom_field import BoomField
from haltere.tools.ground.science.observations import Observations, iso_times, iso_utc
from haltere.tools.ground.science.to_rinex import write_rinex

_PLACE = ("latitude_deg", "longitude_deg", "height_m")
_TEC_COLUMNS = (
    "time",
    "utc",
    "receiver",
    "satellite",
    "arc",
    "code_tecu",
    "tecu",
    "ripple_tecu",
    "roti_tecu_min",
    *_PLACE,
)
_AXES = ("north", "east", "down")
_FIELD_COLUMNS = (
    "utc",
    *_PLACE,
    *(f"{axis}{suffix}_nt" for suffix in ("", "_residual", "_sigma") for axis in _AXES),
    "strength_residual_nt",
)


def write_data(analysis: Analysis, folder: Path) -> None:
    observations = analysis.observations
    write_csv(folder / "tec.csv", _TEC_COLUMNS, sorted(_tec_rows(analysis), key=lambda row: str(row[:4])))
    if analysis.field:
        write_csv(folder / "field.csv", _FIELD_COLUMNS, _field_rows(analysis.field, observations))
    else:
        (folder / "field.csv").unlink(missing_ok=True)  # an earlier run's would pass for this one's
    taken: set[str] = set()
    for receiver in sorted({track.receiver for track in observations.tracks}):
        stem = re.sub(r"[^a-z0-9]+", "-", receiver.lower()).strip("-") or "receiver"
        while stem in taken:
            stem += "_"
        taken.add(stem)
        tracks = [track for track in observations.tracks if track.receiver == receiver]
        write_rinex(folder / f"{stem}.rnx", tracks, observations.station_E)


def _tec_rows(analysis: Analysis) -> Iterator[list[object]]:
    for number, (arc, ripple) in enumerate(zip(analysis.arcs, analysis.ripples, strict=True), start=1):
        contents = (arc.code_tecu, arc.tecu, ripple, arc.roti_tecu_min)
        values = np.column_stack([*contents, analysis.observations.places(arc.times)]).round(4).tolist()
        for time, utc, row in zip(iso_times(arc.times), iso_utc(arc.times), values, strict=True):
            yield [time, utc, arc.receiver, arc.satellite, number, *row]


def _field_rows(field: BoomField, observations: Observations) -> Iterator[list[object]]:
    nanotesla = np.column_stack([field.measured_ned, field.residual_ned, field.sigma_ned, field.strength_residual])
    values = np.column_stack([observations.places(field.times).round(4), nanotesla.round(1)]).tolist()
    return ([utc, *row] for utc, row in zip(iso_utc(field.times), values, strict=True))
