"""Puts into words what flight's health and its filter made of a table, and what the table itself lacks."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from haltere.fsw.config.roles.role import numbered
from haltere.fsw.events import in_words
from haltere.fsw.health.relations.strength import Strength
from haltere.tools.common.orbit_file import MAX_TLE_AGE_DAYS
from haltere.tools.ground.replay.telemetry_run import PAUSE_S, TelemetryRun, without_figures

_SHORT_STRETCH_ROWS = 120
_STALE_ELEMENTS_DAYS = 3.0
_FASTEST_DEG_S = 400.0
_BRIGHTEST = 1.7  # of full sun
_OFTEN = 0.25  # of the windows
_RIVALS = 3


def findings(run: TelemetryRun) -> list[str]:
    """What is wrong with the data or its description, the likeliest cause of a failure first."""
    return [*_units(run), *_health(run), *_orbit(run), *_sampling(run)]


def outcome(run: TelemetryRun) -> list[str]:
    """What the filter itself said of its failures."""
    remarks = []
    if restarts := _restart_causes(run):
        causes = "; ".join(f"{cause} ({count} times)" if count > 1 else cause for cause, count in restarts[:3])
        remarks.append(f"The filter started again: {causes}.")
    converged = run.track.converged()
    if not converged[-1] and run.hindrances:
        cause, _ = run.hindrances.most_common(1)[0]
        if converged.any():
            remarks.append(f"The filter was not converged at the end. Most often: {run.wordings[cause]}.")
        else:
            verb = "converged" if run.starts else "started"
            remarks.append(f"The filter never {verb}, so do not use its attitude. Most often: {run.wordings[cause]}.")
    return remarks


def _restart_causes(run: TelemetryRun) -> list[tuple[str, int]]:
    """The filter's own reasons for starting again, the commonest first. Those that differ only in figures are one."""
    causes = [event.text.removeprefix("restarting: ") for event in run.events if event.text.startswith("restarting")]
    kinds = list(map(without_figures, causes))
    return [(causes[kinds.index(kind)], count) for kind, count in Counter(kinds).most_common()]


def _health(run: TelemetryRun) -> Iterator[str]:
    trust = run.health.trust
    convicted = in_words([each for each in trust.findings if each.sure == "convicted"])
    if trust.mend:
        yield f"Flight found that {'; '.join(convicted)}, and mapped that back. {_as_lines(trust.mend)}"
    for account in run.health.ledger.accounts:
        # With a wrong strength no wiring can fit, so the likeliest would only mislead.
        relation = account.relation
        if isinstance(relation, Strength) and run.alarms[relation.name] > _OFTEN * run.windows:
            name = relation.families[0].name
            command = "haltere calibrate mag TABLE --tle FILE" + f" --sensor {name[-1]}" * name[-1].isdigit()
            causes = "it needs calibrating, or its unit, the time or the orbit is wrong"
            yield f"The {name}'s strength misses the model's: {causes}. `{command}` finds a calibration."
            return
    if convicted and not trust.mend:
        yield f"Flight found that {'; '.join(convicted)}."
    if run.health.verdict.group:
        yield _likeliest(run)
    said = in_words(trust.findings)
    if others := [text for text in run.suspects.values() if text not in said]:
        yield f"Flight suspected along the way: {'; '.join(others)}."


def _likeliest(run: TelemetryRun) -> str:
    first, *rivals = run.health.ledger.likeliest(_RIVALS)
    mend = {key: value for fault in run.health.verdict.likeliest for key, value in fault.mend.items()}
    found = f"The readings do not fit the spacecraft file. Most likely, {first}. {_as_lines(mend)}".strip()
    return f"{found} That is not certain. Next likeliest: {' / '.join(rivals)}."


def _as_lines(mend: Mapping[str, object]) -> str:
    lines = [f"{key} = " + re.sub(r"\.0\b", "", json.dumps(value)) for key, value in mend.items()]
    return f"The file would then have {', '.join(lines)}." if lines else ""


def _units(run: TelemetryRun) -> Iterator[str]:
    for index, rates_S in enumerate(run.telemetry.rates_S):
        spins = np.linalg.norm(rates_S, axis=1)
        if np.isfinite(spins).any() and (spin_deg_s := np.degrees(np.nanmedian(spins))) > _FASTEST_DEG_S:
            yield f"The {numbered('gyro', index)} reads {spin_deg_s:.0f} deg/s: check its unit."
    for diode, readings in zip(
        run.spacecraft.sun.diodes if run.spacecraft.sun else (), run.telemetry.light.T, strict=True
    ):
        levels = (readings - diode.dark_v) / diode.full_sun_v
        if np.isfinite(levels).any() and (brightest := np.nanpercentile(levels, 99)) > _BRIGHTEST:
            yield f"diode_{diode.name} reaches {brightest:.3g} times its full_sun_v: give both in the same unit."


def _orbit(run: TelemetryRun) -> Iterator[str]:
    if unplaced := int(np.isnan(run.model_field_t).sum()):
        yield f"{unplaced} rows have no position: no element set within {MAX_TLE_AGE_DAYS} days gives one."
    if run.oldest_elements_days > _STALE_ELEMENTS_DAYS:
        yield f"The elements are up to {run.oldest_elements_days:.0f} days from the rows, so the position may be poor."


def _sampling(run: TelemetryRun) -> Iterator[str]:
    utc = run.telemetry.utc
    breaks = np.flatnonzero(np.diff(utc) > PAUSE_S) + 1
    stretches = np.split(utc, breaks)
    longest = max(stretches, key=len)
    if len(longest) < _SHORT_STRETCH_ROWS and not run.track.converged().any():
        yield (
            f"The table is too sparse: its longest stretch without a pause of {PAUSE_S:.0f} s has {len(longest)} rows "
            f"in {longest[-1] - longest[0]:.0f} s, and the filter needs some minutes of steady rows."
        )
