"""Magnetometer readings, with the field strength that each should show, from a table or a flight log."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import erfa
import numpy as np

from haltere.fsw.config.roles.magnetometer import MagnetometerConfig
from haltere.fsw.config.roles.role import numbered
from haltere.fsw.environment import igrf
from haltere.fsw.environment.frames import to_earth_fixed
from haltere.fsw.environment.timescales import decimal_year
from haltere.fsw.errors import InputError
from haltere.fsw.geometry.vectors import ZERO, Array, norm
from haltere.fsw.storage.log_records import Cycle
from haltere.tools.common.orbit_file import TleHistory
from haltere.tools.common.tables import ANGLE_RAD, FIELD_T, LENGTH_M, Table, signed_readings
from haltere.tools.ground import satellite, sensor_columns
from haltere.tools.ground.calibrate import inputs
from haltere.tools.ground.calibrate.least_squares import Mask

UNIT_CHOICES = "uT, nT, mT, T, G, mG, counts"
SPACE_STATION_KM = 420.0
_WGS84 = 1
_IGRF_ROWS = 5000


@dataclass(frozen=True)
class FieldSamples:
    source: str
    raw: Array  # a row of x, y and z for each sample
    unit: str  # a key of FIELD_T, "counts", or "" when nothing says
    strength_ut: Array | None  # None on a bench whose field is not known
    seconds: Array | None
    temperature_c: Array  # NaN where there is none
    panel_a: Array  # a column for each solar input, NaN where there is none
    present: MagnetometerConfig | None
    warnings: list[str]

    @property
    def in_orbit(self) -> bool:
        return self.strength_ut is not None and bool(np.ptp(self.strength_ut) > 1e-3 * self.strength_ut.max())

    def only(self, rows: Mask | slice) -> "FieldSamples":
        return replace(
            self,
            raw=self.raw[rows],
            strength_ut=None if self.strength_ut is None else self.strength_ut[rows],
            seconds=None if self.seconds is None else self.seconds[rows],
            temperature_c=self.temperature_c[rows],
            panel_a=self.panel_a[rows],
        )


def from_log(path: Path, index: int = 0) -> FieldSamples:
    def row_of(cycle: Cycle) -> tuple[float, ...] | None:
        samples = cycle.samples
        field_S = inputs.nth(samples.fields_S, index)
        if field_S is None or not math.isfinite(sum(field_S)):
            return None
        strength = norm(cycle.environment.field_N) if cycle.environment else 0.0
        temperatures_c = (gyro.temperature_c for gyro in samples.gyros if gyro and gyro.temperature_c is not None)
        panel_a = samples.power.panel_a if samples.power else ZERO
        return (*field_S, strength, samples.t, next(temperatures_c, math.nan), *panel_a)

    rows, spacecraft = inputs.log_rows(path, row_of, f"a {numbered('magnetometer', index)} reading")
    placed = rows[:, 3] > 0
    if placed.any():
        rows = rows[placed]
    elif spacecraft.lab is None:
        raise InputError(f"{path}: has no cycle with a known position, so no field to compare with; upload a TLE")
    strength_ut = 1e6 * rows[:, 3] if placed.any() else None
    raw_ut = 1e6 * rows[:, :3]
    config = inputs.nth(spacecraft.magnetometers, index)
    warnings = inputs.other_sensors("magnetometer", len(spacecraft.magnetometers), index)
    return FieldSamples(str(path), raw_ut, "ut", strength_ut, rows[:, 4], rows[:, 5], rows[:, 6:], config, warnings)


def from_table(
    table: Table,
    unit: str | None,
    field_ut: float | None,
    altitude_km: float | None,
    orbit: TleHistory | None = None,
    index: int = 0,
) -> FieldSamples:
    warnings: list[str] = []
    table = table.of_sensor(*sensor_columns.numbered_stems(sensor_columns.FIELD_STEMS, index))
    axes, time = inputs.find_axes(table, sensor_columns.FIELD_STEMS, index)
    stated = inputs.stated_unit(axes, unit, FIELD_T, UNIT_CHOICES)
    raw = signed_readings([replace(axis, unit=stated) for axis in axes])
    if raw.any():
        raw[~raw.any(axis=1)] = np.nan  # loggers write zeros for a failed read
    strength_ut, seconds = None, None
    if field_ut is not None:
        strength_ut = np.full(len(table), field_ut)
    elif orbit is not None:
        seconds = sensor_columns.utc(table)
        strength_ut = _igrf_strength_ut(_orbit_positions_E(table, orbit, seconds), seconds)
    elif known := table.find("igrf", "field strength", "reference"):
        strength_ut = 1e6 * known.converted(FIELD_T, "ut")
        strength_ut[strength_ut <= 0] = np.nan
        seconds = time.seconds() if time else None
    elif table.find("latitude", "lat"):
        seconds = sensor_columns.utc(table)
        strength_ut = _igrf_strength_ut(_positions_E(table, altitude_km, warnings), seconds)
    panel_a = sensor_columns.panel_currents_a(table)
    if np.isnan(panel_a).all() and (lone := table.find("current", "panel current")):
        warnings.append(f"The column {lone.title} is not used: name its solar input, as panel_x, panel_y or panel_z.")
    temperature_c = sensor_columns.temperatures_c(table)
    rows = inputs.complete_rows(table, raw if strength_ut is None else np.column_stack([raw, strength_ut]), warnings)
    remarks = [*table.notes, *warnings]
    return FieldSamples(table.name, raw, stated, strength_ut, seconds, temperature_c, panel_a, None, remarks).only(rows)


def _orbit_positions_E(table: Table, orbit: TleHistory, utc: Array) -> Array:
    satellite.require_recent(orbit, utc, table.name)
    positions = np.full((len(utc), 3), np.nan)
    for row, moment in enumerate(utc.tolist()):
        if math.isfinite(moment) and (state_N := orbit.state_N(moment)):
            positions[row] = to_earth_fixed(state_N[0], moment)
    return positions


def _positions_E(table: Table, altitude_km: float | None, warnings: list[str]) -> Array:
    north = table.require("latitude", "lat")
    latitude = north.converted(ANGLE_RAD, "deg")
    longitude = table.require("longitude", "lon", "long", "lng").converted(ANGLE_RAD, "deg")
    if beyond := np.flatnonzero(np.abs(latitude) > math.pi / 2 + 1e-9).tolist():
        raise InputError(f"{north.place(beyond[0])}: {north.cells[beyond[0]]} is beyond the pole")
    if altitude_km is None and (column := table.find("altitude", "alt", "height", "elevation")):
        height = column.converted(LENGTH_M, "m" if (column.numbers() > 50_000).any() else "km")
    else:
        height = np.full(len(table), 1e3 * (SPACE_STATION_KM if altitude_km is None else altitude_km))
        if altitude_km is None:
            warnings.append(f"No altitude column: {SPACE_STATION_KM:g} km is assumed. --altitude-km gives another.")
    height[(height < -1e3) | (height > 4e7)] = np.nan
    positions = np.full((len(table), 3), np.nan)
    known = np.isfinite(latitude + longitude + height)
    positions[known] = erfa.gd2gc(_WGS84, longitude[known], latitude[known], height[known])
    return positions


def _igrf_strength_ut(positions_E: Array, utc: Array) -> Array:
    strength = np.full(len(utc), np.nan)
    known = np.flatnonzero(np.isfinite(utc + positions_E[:, 0]))
    for start in range(0, len(known), _IGRF_ROWS):
        rows = known[start : start + _IGRF_ROWS]
        field = igrf.field_E(positions_E[rows], decimal_year(float(np.median(utc[rows]))))
        strength[rows] = 1e6 * np.linalg.norm(field, axis=1)
    return strength
