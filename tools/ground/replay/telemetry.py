"""A table of a satellite's raw telemetry, as the samples that its flight computer would have taken."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from msgspec import UNSET, to_builtins

from haltere.fsw.config.roles.gyro import GyroSample
from haltere.fsw.config.roles.power import PowerSample
from haltere.fsw.config.roles.role import numbered
from haltere.fsw.config.roles.tracker import OLDEST_S, TRACKER, StarSample
from haltere.fsw.config.slots import slots_of
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError
from haltere.fsw.geometry.vectors import ZERO, Array, Vec, vec
from haltere.fsw.storage.logged_samples import LoggedSamples
from haltere.tools.common.tables import CURRENT_A, FIELD_T, RATE_RAD_S, Table, readings_in_si
from haltere.tools.common.tables.arrays import unit_quaternions
from haltere.tools.common.tables.units import LIGHT_V
from haltere.tools.ground import sensor_columns
from haltere.tools.ground.replay.recording import true_attitudes

_FEWEST_ROWS = 10
_LONGEST_HOLD_S = 120.0
_AGE_S = {"s": 1.0, "ms": 1e-3}
_WHEEL_RAD_S = {**RATE_RAD_S, "rpm": math.tau / 60}


@dataclass(frozen=True)
class Telemetry:
    """In order of time, uncalibrated and in each sensor's own axes. NaN is a missing value."""

    name: str
    utc: Array
    rates_S: list[Array]  # of each gyro, in rad/s
    fields_S: list[Array]  # of each magnetometer, in tesla
    light: Array  # a column for each photodiode, in the unit of its full_sun_v
    board_c: Array
    thermometers_c: Array  # a column for each
    currents_a: Array  # the three solar inputs, then the system's
    coil_levels: Array  # a column for each coil, -1 to 1, since the row before
    wheel_speeds: Array  # a column for each wheel, in rad/s
    stars: dict[str, Array]  # by tracker: its quaternion, and how long before the row's time that held
    truth_BL: Array | None
    notes: list[str]
    assumed: dict[str, str]

    @property
    def period_s(self) -> float:
        return float(np.median(np.diff(self.utc)))

    def samples(self) -> Iterator[LoggedSamples]:
        """Their clock reads zero at the first row."""
        for row, utc in enumerate(self.utc.tolist()):
            (board_c,) = _known(self.board_c[row : row + 1])
            rates_S = [_vector(each[row]) for each in self.rates_S] or [None]
            gyros = [rate_S and GyroSample(rate_S, board_c) for rate_S in rates_S]
            fields_S = [_vector(each[row]) for each in self.fields_S] or [None]
            yield LoggedSamples(
                utc - float(self.utc[0]),
                gyro=gyros[0],
                other_gyros=tuple(gyros[1:]),
                field_S=fields_S[0],
                other_fields_S=tuple(fields_S[1:]),
                sun_v=_known(self.light[row]),
                power=_power(self.currents_a[row]),
                coil_levels=tuple(np.nan_to_num(self.coil_levels[row]).tolist()),
                wheel_speeds=_known(self.wheel_speeds[row]),
                temperatures_c=_known(self.thermometers_c[row]),
                others=self._solutions(row) or UNSET,
            )

    def _solutions(self, row: int) -> dict[str, object]:
        solutions = {}
        for name, values in self.stars.items():
            w, x, y, z, age_s = values[row].tolist()
            if math.isfinite(w) and 0.0 <= age_s < OLDEST_S:
                solutions[name] = to_builtins(StarSample((w, x, y, z), age_s))
        return solutions


def _known(values: Array) -> tuple[float | None, ...]:
    return tuple(None if math.isnan(value) else value for value in values.tolist())


def _vector(values: Array) -> Vec | None:
    return vec(values.tolist()) if np.isfinite(values).all() else None


def _power(currents_a: Array) -> PowerSample | None:
    if np.isnan(currents_a).all():
        return None
    *panel_a, system_a = np.nan_to_num(currents_a).tolist()
    return PowerSample(
        battery_v=0.0,
        battery_mode=0,
        system_a=system_a,
        panel_v=ZERO,
        panel_a=vec(panel_a),
        output_on=(),
        output_a=(),
        temperatures_c=(),
    )


def read_telemetry(table: Table, spacecraft: Spacecraft) -> Telemetry:
    reader = _Reader(table)
    rates_S = reader.vectors("gyro", len(spacecraft.gyros), sensor_columns.GYRO_STEMS, RATE_RAD_S, "deg/s")
    fields_S = reader.vectors("magnetometer", len(spacecraft.magnetometers), sensor_columns.FIELD_STEMS, FIELD_T, "uT")
    for field_S in fields_S:
        field_S[~field_S.any(axis=1)] = np.nan  # loggers write zeros for a failed read
    light = reader.light([diode.name for diode in spacecraft.sun.diodes] if spacecraft.sun else [])
    stars = {slot.name: reader.solutions(slot.table.name) for slot in slots_of(spacecraft, TRACKER)}
    if all(np.isnan(each).all() for each in (light, *fields_S, *stars.values())):
        raise InputError(
            f"{table.name}: an attitude needs the columns mag_x, mag_y and mag_z, or diode_NAME, or "
            f"tracker_NAME_w to _z, of sensors that the spacecraft file describes; {table.contents()}"
        )
    truth_BL = true_attitudes(table)
    return Telemetry(
        name=table.name,
        utc=reader.utc,
        rates_S=rates_S,
        fields_S=fields_S,
        light=light,
        board_c=reader.held(sensor_columns.temperatures_c(table)),
        thermometers_c=reader.temperatures([thermometer.place for thermometer in spacecraft.thermometers]),
        currents_a=reader.currents(),
        coil_levels=reader.coil_levels([coil.name for coil in spacecraft.coils]),
        wheel_speeds=reader.wheel_speeds([wheel.name for wheel in spacecraft.wheels]),
        stars=stars,
        truth_BL=None if truth_BL is None else truth_BL[reader.rows],
        notes=[*table.notes, *reader.notes],
        assumed=table.assumed(),
    )


class _Reader:
    """Gives a table's columns in order of time: downloads often overlap, or come newest first."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self.notes: list[str] = []
        utc = sensor_columns.utc(table)
        timed = np.flatnonzero(np.isfinite(utc))
        self.utc, firsts = np.unique(utc[timed], return_index=True)
        self.rows = timed[firsts]
        count = len(self.rows)
        if count < _FEWEST_ROWS:
            raise InputError(f"{table.name}: has {count} different times, and a replay needs at least {_FEWEST_ROWS}")
        if count < len(table):
            self.notes.append(f"Rows left out because their time is missing or repeated: {len(table) - count}.")
        if (np.diff(self.rows) < 0).any():
            self.notes.append("The rows were put in order of time.")

    def vectors(
        self, role: str, count: int, stems: Sequence[str], units: Mapping[str, float], usual_unit: str
    ) -> list[Array]:
        """Of each gyro or magnetometer that the spacecraft has."""
        found = []
        for index in range(count):
            own_stems = sensor_columns.numbered_stems(stems, index)
            stem = own_stems[0]
            axes = self._table.vector(*own_stems)
            unit = next((axis.unit for axis in axes or () if axis.unit), None)
            if axes is None:
                self.notes.append(
                    f"The table has no {stem}_x, _y and _z: the replay goes without {numbered(role, index)}."
                )
                found.append(self._nothing(3))
            elif unit is None:
                raise InputError(f"{self._table.name}: give the unit of {stem}, as in --column {stem}:{usual_unit}")
            else:
                self._table.require_one_sensor(axes)
                found.append(readings_in_si(axes, units, unit)[self.rows])
        return found

    def light(self, names: Sequence[str]) -> Array:
        light = self._nothing(len(names))
        for index, name in enumerate(names):
            if column := self._table.labelled("diode", name):
                in_lux = column.unit.endswith("lx")
                light[:, index] = (column.converted(LIGHT_V, "lx") if in_lux else column.numbers())[self.rows]
            else:
                self.notes.append(f"The table has no column diode_{name}: the replay goes without that photodiode.")
        return light

    def solutions(self, name: str) -> Array:
        """A logger repeats the last solution until there is another, so only the first of a run counts."""
        columns = self._table.quaternion(f"tracker {name}", f"tracker {name} q")
        if columns is None:
            self.notes.append(f"The table has no tracker_{name}_w, _x, _y and _z: the replay goes without it.")
            return self._nothing(5)
        quaternions = unit_quaternions(columns)[self.rows]
        quaternions[1:][(quaternions[1:] == quaternions[:-1]).all(axis=1)] = np.nan
        age = self._table.find(f"tracker {name} age")
        ages_s = age.converted(_AGE_S, "s")[self.rows] if age else np.zeros(len(self.rows))
        return np.column_stack((quaternions, ages_s))

    def coil_levels(self, names: Sequence[str]) -> Array:
        levels = self._nothing(len(names))
        for index, name in enumerate(names):
            column = self._table.labelled("coil", name)
            if column is None:
                self.notes.append(f"The table has no column coil_{name}: that coil is taken to be off.")
                continue
            values = column.numbers()
            for row in np.flatnonzero(np.abs(values) > 1.0)[:1].tolist():
                raise InputError(f"{column.place(row)}: a coil's drive must be from -1 to 1")
            levels[:, index] = values[self.rows]
        return levels

    def wheel_speeds(self, names: Sequence[str]) -> Array:
        speeds = self._nothing(len(names))
        for index, name in enumerate(names):
            if column := self._table.labelled("wheel", name):
                speeds[:, index] = column.converted(_WHEEL_RAD_S, "rpm")[self.rows]
            else:
                self.notes.append(f"The table has no column wheel_{name}: that wheel is taken to be at rest.")
                speeds[:, index] = 0.0
        return speeds

    def temperatures(self, places: Sequence[str]) -> Array:
        temperatures_c = self._nothing(len(places))
        for index, place in enumerate(places):
            if column := self._table.labelled("temperature", place):
                temperatures_c[:, index] = self.held(sensor_columns.celsius(column))
        return temperatures_c

    def currents(self) -> Array:
        system = self._table.find("system current", "load current")
        system_a = system.converted(CURRENT_A, "a") if system else np.full(len(self._table), np.nan)
        return np.column_stack([sensor_columns.panel_currents_a(self._table), system_a])[self.rows]

    def held(self, values: Array) -> Array:
        """Temperatures are often logged less often than the sensors. As in flight, the latest one stands."""
        values = values[self.rows]
        latest = np.maximum.accumulate(np.where(np.isfinite(values), np.arange(len(values)), 0))
        return np.where(self.utc - self.utc[latest] <= _LONGEST_HOLD_S, values[latest], np.nan)

    def _nothing(self, columns: int) -> Array:
        return np.full((len(self.rows), columns), np.nan)
