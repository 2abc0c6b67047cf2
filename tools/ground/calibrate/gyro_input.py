"""Gyro readings from a table or a flight log."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from haltere.fsw.config.roles.gyro import GyroConfig
from haltere.fsw.config.roles.role import numbered
from haltere.fsw.errors import InputError
from haltere.fsw.geometry.vectors import Array
from haltere.fsw.storage.log_records import Cycle
from haltere.tools.common.tables import RATE_RAD_S, Table, signed_readings
from haltere.tools.ground.calibrate import inputs
from haltere.tools.ground.sensor_columns import GYRO_STEMS, SENSOR_STEP_S, numbered_stems

UNIT_CHOICES = "deg/s, rad/s, mdps, deg/h, counts"
_UNKNOWN = (math.nan,) * 3


@dataclass(frozen=True)
class RateSamples:
    source: str
    raw: Array  # a row of x, y and z for each sample
    unit: str  # a key of RATE_RAD_S, or "counts"
    seconds: Array | None
    turning: Array | None  # the estimated rate in the sensor's axes; None when the board should be at rest
    present: GyroConfig | None
    warnings: list[str]


def from_log(path: Path, index: int = 0) -> RateSamples:
    def row_of(cycle: Cycle) -> tuple[float, ...] | None:
        gyro = inputs.nth(cycle.samples.gyros, index)
        estimate = cycle.estimate
        if gyro is None or not math.isfinite(sum(gyro.rate_S)):
            return None
        return (cycle.samples.t, *gyro.rate_S, *(estimate.omega_BN_B if estimate and estimate.converged else _UNKNOWN))

    rows, spacecraft = inputs.log_rows(path, row_of, f"a {numbered('gyro', index)} reading")
    config = inputs.nth(spacecraft.gyros, index)
    warnings = inputs.other_sensors("gyro", len(spacecraft.gyros), index)
    estimated = np.isfinite(rows).all(axis=1)
    turning = None
    if config and estimated.any():
        rows = rows[estimated]
        turning = np.degrees(rows[:, 4:]) @ np.array(config.mounting)
    elif spacecraft.lab is None:
        raise InputError(f"{path}: the attitude filter never converged, so bias cannot be told from turning")
    else:
        warnings.append("The log has no converged estimate, so the board is taken to have been at rest.")
    return RateSamples(str(path), np.degrees(rows[:, 1:4]), "degs", rows[:, 0], turning, config, warnings)


def from_table(table: Table, unit: str | None, rate_hz: float | None, index: int = 0) -> RateSamples:
    warnings = []
    table = table.of_sensor(*numbered_stems(GYRO_STEMS, index))
    axes, time = inputs.find_axes(table, GYRO_STEMS, index)
    stated = inputs.stated_unit(axes, unit, RATE_RAD_S, UNIT_CHOICES)
    if not stated:
        warnings.append(f"The file names no unit: deg/s is assumed. --unit takes {UNIT_CHOICES}.")
    raw = signed_readings([replace(axis, unit=stated).in_unit("deg/s") for axis in axes])
    seconds = np.arange(len(raw)) / rate_hz if rate_hz else None
    if time and not rate_hz:
        seconds = time.seconds(SENSOR_STEP_S, may_be_bunched=True)
    rows = inputs.complete_rows(table, raw if seconds is None else np.column_stack([raw, seconds]), warnings)
    times = None if seconds is None else seconds[rows]
    return RateSamples(table.name, raw[rows], stated or "degs", times, None, None, [*table.notes, *warnings])
