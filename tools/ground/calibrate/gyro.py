"""`haltere calibrate gyro`: bias, and noise from the Allan deviation."""

import math
from collections.abc import Sequence
from dataclasses import astuple

import numpy as np

from haltere.fsw.config.roles.gyro import GyroConfig
from haltere.fsw.errors import InputError
from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.report import KeyFigure, LineChart
from haltere.tools.common.report.charts import Chart
from haltere.tools.common.report.marks import xyz_series
from haltere.tools.common.tables import RATE_RAD_S
from haltere.tools.common.tables.usage import unit_name
from haltere.tools.ground.calibrate.allan import allan_deviation, noise_terms
from haltere.tools.ground.calibrate.gyro_input import RateSamples
from haltere.tools.ground.calibrate.gyro_rest import longest_rest, without_spikes
from haltere.tools.ground.calibrate.least_squares import rms, samples_per_independent_error
from haltere.tools.ground.calibrate.result import Calibration

_LEAST_SAMPLES = 50
_RECENT_S = 1800.0
_CHIP_NOISE_BANDWIDTH_HZ = 5.0 * math.pi / 2  # the narrowest filter, which flight uses at low loop rates


def calibrate_gyro(samples: RateSamples, table: str = "gyro") -> Calibration:
    unit, warnings = unit_name(samples.unit), list(samples.warnings)
    to_deg_s = math.degrees(RATE_RAD_S.get(samples.unit, math.nan))
    used = _usable(samples, to_deg_s, warnings)
    rates, spikes = without_spikes((samples.raw if samples.turning is None else samples.raw - samples.turning)[used])
    bias = rates.mean(axis=0)
    errors = rates - bias
    sigma = [rms(axis) * math.sqrt(samples_per_independent_error(axis) / len(axis)) for axis in errors.T]
    before = rates - (np.array(samples.present.bias_deg_s) / to_deg_s if samples.present and to_deg_s > 0 else 0.0)

    step_s = None if samples.seconds is None else _step_s(samples.seconds[used], warnings)
    taus, deviations, terms = np.empty(0), np.empty((0, 3)), np.full((3, 3), np.nan)
    if step_s:
        taus, deviations = allan_deviation(rates, step_s)
        terms = np.array([astuple(noise_terms(taus, axis)) for axis in deviations.T]).T
    else:
        warnings.append("There is no Allan deviation without evenly rising times: give the rate with --rate-hz.")
    terms[0, terms[0] == 0] = np.nan  # slower errors fill the whole curve, so it does not show
    if samples.turning is not None:
        terms[1:] = np.nan  # the estimate follows the gyro's slow errors, and so hides them
    white, instability, walk = terms

    against = "at rest" if samples.turning is None else "against the estimated rate"
    result = Calibration(
        "Gyro calibration",
        samples.source,
        bias,
        np.eye(3),
        figures=[
            KeyFigure("Error before", rms(before), unit, f"RMS per axis, {against}"),
            KeyFigure("Error after", rms(errors), unit, "with the bias removed"),
            KeyFigure("Samples", len(rates), "", f"{spikes} wild values replaced"),
        ],
        details={
            "unit": unit,
            "offset_sigma": sigma,
            "rms_before": rms(before),
            "rms_after": rms(errors),
            "samples": len(rates),
            "outliers": spikes,
            "angle_random_walk": white,
            "bias_instability": instability,
            "rate_random_walk": walk,
            "allan": {"tau_s": taus, "deviation": deviations},
        },
        header=["Axis", f"Bias ({unit})", "1 sigma", "White noise at 1 s", "Bias instability", "Walk per root s"],
        rows=list(zip("xyz", (f"{value: .5g}" for value in bias), sigma, white, instability, walk, strict=True)),
        charts=_charts(before, errors, step_s, taus, deviations, unit),
        warnings=warnings,
    )
    _propose(result, table, samples, to_deg_s, step_s, white, walk)
    return result


def _usable(samples: RateSamples, to_deg_s: float, warnings: list[str]) -> slice:
    count = len(samples.raw)
    if count < _LEAST_SAMPLES:
        raise InputError(f"{samples.source}: has {count} usable samples; at least {_LEAST_SAMPLES} are needed")
    if stuck := [axis for axis, values in zip("xyz", samples.raw.T, strict=True) if np.ptp(values) == 0]:
        raise InputError(
            f"{samples.source}: the readings of {', '.join(stuck)} are constant, and a working gyro always shows "
            "noise. Check the sensor, and save more decimals"
        )
    if samples.turning is not None and samples.seconds is not None:
        age = samples.seconds[-1] - samples.seconds  # bias wanders, and changes when the chip restarts
        restarts = np.diff(samples.seconds, append=np.inf) <= 0
        first = int(np.flatnonzero((age > _RECENT_S) | restarts).max(initial=-1)) + 1
        return slice(min(first, count - _LEAST_SAMPLES), count)
    rest = longest_rest(samples.raw, to_deg_s)
    if rest.stop - rest.start < max(_LEAST_SAMPLES, count // 5):
        raise InputError(
            f"{samples.source}: the board was moving. Leave it untouched on a firm table: a minute gives the bias, "
            "and some hours the whole Allan curve"
        )
    if rest.stop - rest.start < count:
        warnings.append(f"The board moved: only its longest rest is used, samples {rest.start + 1} to {rest.stop}.")
    return rest


def _step_s(seconds: Array, warnings: list[str]) -> float | None:
    """The mean step, since a logger's times are often rounded more coarsely than it samples."""
    steps = np.diff(seconds)
    if steps.min() < 0 or steps.max() == 0:
        return None
    gaps = steps > 5 * np.median(steps[steps > 0])
    if gaps.sum() > 2 and steps[gaps].sum() > steps[~gaps].sum():
        return None  # stamped as a buffer was emptied, or recorded in bursts: the times cannot tell which
    if gaps.any():
        warnings.append(f"Gaps in time, which the Allan deviation closes up: {gaps.sum()}.")
    return float(steps[~gaps].mean())


def _propose(
    result: Calibration,
    table: str,
    samples: RateSamples,
    to_deg_s: float,
    step_s: float | None,
    white: Array,
    walk: Array,
) -> None:
    if math.isnan(to_deg_s):
        result.warnings.append("Values for the configuration are in deg/s: convert the counts first.")
        return
    values: dict[str, object] = {"bias_deg_s": to_deg_s * result.offset}
    if step_s and samples.turning is None:
        # Flight takes a one-sided density. Slow sampling folds the chip's whole bandwidth into the Allan curve.
        bandwidth_hz = max(0.5 / step_s, _CHIP_NOISE_BANDWIDTH_HZ)
        if np.isfinite(white).any():
            values["noise_deg_s_rthz"] = to_deg_s * np.nanmax(white) / math.sqrt(step_s * bandwidth_hz)
        if np.isfinite(walk).any():
            values["bias_walk_deg_s_rts"] = to_deg_s * np.nanmax(walk)
        else:
            result.warnings.append("The record is too short for bias walk to show, so that is left as it is.")
    result.propose(table, values, GyroConfig, part="MPU-6050")


def _charts(
    before: Array, after: Array, step_s: float | None, taus: Array, deviations: Array, unit: str
) -> list[Sequence[Chart]]:
    x, x_label = np.arange(len(after), dtype=np.float64) * (step_s or 1.0), "Time (s)" if step_s else "Sample"
    charts: list[Sequence[Chart]] = [
        [
            LineChart("Before", x_label, f"Error ({unit})", xyz_series(x, before)),
            LineChart("After", x_label, f"Error ({unit})", xyz_series(x, after)),
        ]
    ]
    if step_s:
        labels = ("Allan deviation", "Averaging time (s)", f"Deviation ({unit})")
        charts.append([LineChart(*labels, xyz_series(taus, deviations), log_x=True, log_y=True, height=320)])
    return charts
