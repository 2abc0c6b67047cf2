"""Checks of telemetry that need no attitude, and so can say why the filter fails on it."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from haltere.fsw.config.roles.role import numbered
from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.orbit_file import MAX_TLE_AGE_DAYS
from haltere.tools.ground.replay.telemetry_run import TelemetryRun, without_figures
from haltere.tools.ground.replay.turning import telling_steps

_WRONG_STRENGTH = 0.1  # of the field
_PAUSE_S = 30.0
_SHORT_STRETCH_ROWS = 120
_STALE_ELEMENTS_DAYS = 3.0
_LIT = 0.5  # of full sun: more than the Earth ever reflects
_FEWEST_CASES = 10
_WRONG_TURN = 0.6  # of the field's change between rows
_FASTEST_DEG_S = 400.0


def findings(run: TelemetryRun) -> list[str]:
    """What is wrong with the data or its description, the gravest first."""
    found = [*_orbit(run), *_gyros(run)]
    for index in range(len(run.spacecraft.magnetometers)):
        # With a wrong offset the field cannot turn rightly, and that would only mislead.
        found += [*_strength(run, index)] or _turning(run, index)
    return [*found, *_light(run), *_sampling(run)]


def outcome(run: TelemetryRun) -> list[str]:
    """What the filter itself said of its failures."""
    remarks = []
    if restarts := _restart_causes(run):
        causes = "; ".join(f"{cause} ({count} times)" if count > 1 else cause for cause, count in restarts[:3])
        remarks.append(f"The filter started again: {causes}.")
    if run.suspects:
        remarks.append(f"The filter suspected: {'; '.join(run.suspects.values())}.")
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


def corrected_field_S(run: TelemetryRun, index: int) -> Array:
    """One magnetometer's, with the file's offset and matrix, which are the large terms."""
    config = run.spacecraft.magnetometers[index]
    return np.asarray((run.telemetry.fields_S[index] - 1e-6 * np.array(config.offset_ut)) @ np.array(config.matrix).T)


def _orbit(run: TelemetryRun) -> Iterator[str]:
    if unplaced := int(np.isnan(run.model_field_t).sum()):
        yield f"{unplaced} rows have no position: no element set within {MAX_TLE_AGE_DAYS} days gives one."
    if run.oldest_elements_days > _STALE_ELEMENTS_DAYS:
        yield f"The elements are up to {run.oldest_elements_days:.0f} days from the rows, so the position may be poor."


def _gyros(run: TelemetryRun) -> Iterator[str]:
    for index, rates_S in enumerate(run.telemetry.rates_S):
        spins = np.linalg.norm(rates_S, axis=1)
        if np.isfinite(spins).any() and (spin_deg_s := np.degrees(np.nanmedian(spins))) > _FASTEST_DEG_S:
            yield f"The {numbered('gyro', index)} reads {spin_deg_s:.0f} deg/s: check its unit."


def _strength(run: TelemetryRun, index: int) -> Iterator[str]:
    misses = np.linalg.norm(corrected_field_S(run, index), axis=1) - run.model_field_t
    known = np.isfinite(misses)
    if not known.any():
        return
    model = float(run.model_field_t[known].mean())
    if np.median(np.abs(misses[known])) > _WRONG_STRENGTH * model:
        miss = float(np.sqrt(np.mean(misses[known] ** 2)))
        command = "haltere calibrate mag TABLE --tle FILE" + f" --sensor {index + 1}" * bool(index)
        yield (
            f"The {numbered('magnetometer', index)}'s strength misses the model's {1e6 * model:.0f} uT by "
            f"{1e6 * miss:.3g} uT RMS: its calibration, its unit or the time is wrong. `{command}` finds the first."
        )


def _turning(run: TelemetryRun, index: int) -> Iterator[str]:
    gyro = run.spacecraft.gyro
    if gyro is None:
        return
    rates_B = (run.telemetry.rates_S[0] - np.radians(gyro.bias_deg_s)) @ np.array(gyro.mounting).T
    field_S = corrected_field_S(run, index)
    steps = telling_steps(run.telemetry.utc, rates_B, field_S, math.radians(gyro.bias_sigma_deg_s))
    if steps is None or steps.misfit(np.array(run.spacecraft.magnetometers[index].mounting)) < _WRONG_TURN:
        return
    name = numbered("magnetometer", index)
    mounting = steps.best_mounting()
    remedy = "check the mounting and the units of both"
    if steps.misfit(mounting) < _WRONG_TURN:
        remedy = f"it would with {name}.mounting = {mounting.astype(int).tolist()}, or another that agrees on the spin"
    yield f"The {name}'s field does not turn as the gyro says; {remedy}."


def _light(run: TelemetryRun) -> Iterator[str]:
    diodes = run.spacecraft.sun.diodes if run.spacecraft.sun else ()
    lit = np.zeros(len(run.sunlight), dtype=bool)
    for diode, readings in zip(diodes, run.telemetry.light.T, strict=True):
        levels = (readings - diode.dark_v) / diode.full_sun_v
        if not np.isfinite(levels).any():
            continue
        brightest = float(np.nanpercentile(levels, 99))
        if brightest > 1.7:
            yield f"diode_{diode.name} reaches {brightest:.3g} times its full_sun_v: give both in the same unit."
        else:
            lit |= levels > _LIT
    in_shadow = int(np.sum(lit & (run.sunlight == 0.0)))
    if in_shadow > max(_FEWEST_CASES, 0.05 * np.sum(run.sunlight == 0.0)):
        yield f"Photodiodes are lit in {in_shadow} rows that the orbit puts in shadow: the time or the orbit is wrong."


def _sampling(run: TelemetryRun) -> Iterator[str]:
    utc = run.telemetry.utc
    breaks = np.flatnonzero(np.diff(utc) > _PAUSE_S) + 1
    stretches = np.split(utc, breaks)
    longest = max(stretches, key=len)
    if len(longest) < _SHORT_STRETCH_ROWS and not run.track.converged().any():
        yield (
            f"The table is too sparse: its longest stretch without a pause of {_PAUSE_S:.0f} s has {len(longest)} rows "
            f"in {longest[-1] - longest[0]:.0f} s, and the filter needs some minutes of steady rows."
        )
