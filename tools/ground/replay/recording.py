"""A recording of bare sensors, from a CSV table or a file of the BROAD benchmark."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from haltere.fsw.errors import InputError
from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.tables import (
    RATE_RAD_S,
    Table,
    read_table,
    readings_in_si,
    signed_readings,
    stacked,
    unit_quaternions,
)
from haltere.tools.common.tables.clocks import typical_step
from haltere.tools.ground.sensor_columns import FIELD_STEMS, GYRO_STEMS, SENSOR_STEP_S

Mask = NDArray[np.bool_]

_HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"
_MAX_SAMPLES = 5_000_000
_FEWEST_SAMPLES = 10
_LONGEST_STEP_S = 5.0
_VECTOR_STEMS = {
    "acc": ("acc", "accel", "accelerometer", "acceleration", "imu acc", "raw acc", "a"),
    "mag": FIELD_STEMS,
    "sun": ("sun",),
}
_TRUTH_STEMS = ("q true", "true q", "truth", "opt quat", "quat", "quaternion", "q")


@dataclass(frozen=True)
class Recording:
    """A row of NaN is a missing sample."""

    name: str
    t: Array  # rising, in seconds
    rate_B: Array  # rad/s
    seen_B: dict[str, Array]  # by sensor, in any unit
    known_N: dict[str, Array] = field(default_factory=dict)  # for those whose reference is in the file
    truth_BN: Array | None = None
    scored: Mask | None = None  # the rows to grade, if the file says
    notes: tuple[str, ...] = ()
    assumed: dict[str, str] = field(default_factory=dict)

    def rows(self, rows: slice) -> "Recording":
        return replace(
            self,
            t=self.t[rows],
            rate_B=self.rate_B[rows],
            seen_B={name: values[rows] for name, values in self.seen_B.items()},
            known_N={name: values[rows] for name, values in self.known_N.items()},
            truth_BN=None if self.truth_BN is None else self.truth_BN[rows],
            scored=None if self.scored is None else self.scored[rows],
        )

    @property
    def period_s(self) -> float:
        return float(np.median(np.diff(self.t)))


def read_recording(path: Path, choices: Sequence[str] = ()) -> Recording:
    if path.is_file():
        with path.open("rb") as file:
            if file.read(len(_HDF5_MAGIC)) == _HDF5_MAGIC:
                return _from_broad(path)
    return _from_table(read_table(path, choices=choices))


def _from_broad(path: Path) -> Recording:
    import h5py

    widths = {"imu_gyr": (3,), "imu_acc": (3,), "imu_mag": (3,), "opt_quat": (4,), "movement": ()}
    try:
        with h5py.File(path, "r") as file:
            count, rate_hz = len(file["imu_gyr"]), float(file.attrs["sampling_rate"])
            if not (_FEWEST_SAMPLES <= count <= _MAX_SAMPLES and 0.1 <= rate_hz <= 1e5):
                raise ValueError(f"it has {count} samples at {rate_hz:g} Hz")
            if odd := [name for name, width in widths.items() if file[name].shape != (count, *width)]:
                raise ValueError(f"{odd[0]} has another shape")
            gyro, acc, mag, truth, movement = (np.asarray(file[name], dtype=np.float64) for name in widths)
    except (OSError, KeyError, ValueError, TypeError, AttributeError) as error:
        raise InputError(f"{path}: is not a trial of the BROAD benchmark: {error}") from None
    seen_B = {"acc": _without_blanks(acc), "mag": _without_blanks(mag)}
    return Recording(str(path), np.arange(count) / rate_hz, gyro, seen_B, truth_BN=truth, scored=movement > 0)


def _from_table(table: Table) -> Recording:
    notes: list[str] = []
    seen_B, known_N = {}, {}
    for name, stems in _VECTOR_STEMS.items():
        if axes := table.vector(*stems):
            table.require_one_sensor(axes)
            seen_B[name] = _without_blanks(signed_readings(axes))
            if np.isfinite(seen_B[name][:, 0]).sum() < 2:
                raise InputError(f"{table.name}: the {name} columns hold no readings")
            if axes := table.vector(*(form.format(stem) for stem in stems for form in ("{} ref", "ref {}"))):
                known_N[name] = _without_blanks(stacked(axes))
    if not seen_B:
        raise InputError(f"{table.name}: needs acc_x, mag_x or sun_x, each with its y and z; {table.contents()}")
    t = _times(table, seen_B)
    rate_B = _rates(table, t, seen_B, notes)
    scored = table.find("movement", "scored")
    mask = None if scored is None else np.array([cell.lower() not in _FALSE for cell in scored.cells])
    truth_BN = true_attitudes(table)
    return Recording(table.name, t, rate_B, seen_B, known_N, truth_BN, mask, (*table.notes, *notes), table.assumed())


_FALSE = ("", "0", "0.0", "0,0", "false", "no", "nan", "n/a")


def _times(table: Table, seen_B: dict[str, Array]) -> Array:
    column = table.time("time", "t") or table.require("time", "t", "timestamp")
    t = column.seconds()
    if not _turns_in_seconds(table, t, seen_B):
        t = column.seconds(SENSOR_STEP_S, may_be_bunched=True)
    if len(t) < _FEWEST_SAMPLES:
        raise InputError(f"{table.name}: has {len(t)} rows, and a replay needs at least {_FEWEST_SAMPLES}")
    for row in np.flatnonzero(~(np.diff(t, prepend=-np.inf) > 0))[:1].tolist():
        cause = "is missing" if np.isnan(t[row]) else "is not later than the one before"
        raise InputError(f"{column.place(row)}: the time {cause}")
    if (step_s := float(np.median(np.diff(t)))) > _LONGEST_STEP_S:
        raise InputError(
            f"{table.name}, column {column.title}: rows are {step_s:g} s apart, and the filter needs "
            f"{_LONGEST_STEP_S:g} s or less; if these are not seconds, name the unit, as in time_ms"
        )
    return t


def _turns_in_seconds(table: Table, t: Array, seen_B: dict[str, Array]) -> bool:
    """Rows 2 to 5 apart may be a slow log or a fast one in milliseconds. How far the gyro turns the others tells."""
    axes = table.vector(*GYRO_STEMS)
    if axes is None or not np.isfinite(t).all() or not SENSOR_STEP_S < typical_step(t) <= _LONGEST_STEP_S:
        return False
    return _unit_by_motion(t, signed_readings(axes), seen_B) is not None


def _without_blanks(vectors: Array) -> Array:
    """Loggers write zeros for a sensor that gave nothing."""
    return np.where((np.linalg.norm(vectors, axis=1) > 0.0)[:, None], vectors, np.nan)


def _rates(table: Table, t: Array, seen_B: dict[str, Array], notes: list[str]) -> Array:
    axes = table.vector(*GYRO_STEMS)
    if axes is None:
        raise InputError(f"{table.name}: needs the columns gyro_x, gyro_y and gyro_z; {table.contents()}")
    if not np.isfinite(stacked(axes)).all(axis=1).any():
        raise InputError(f"{table.name}: the gyro columns hold no readings")
    unit = next((column.unit for column in axes if column.unit), None)
    if unit is None:
        unit = _unit_by_motion(t, signed_readings(axes), seen_B)
        if unit is None:
            raise InputError(f"{table.name}: give the gyro's unit in the header, as gyro_x_deg_s or gyro_x_rad_s")
        notes.append(f"{table.name}: the gyro has no unit; {unit} fits how the other sensors turn")
    return readings_in_si(axes, RATE_RAD_S, unit)


def _unit_by_motion(t: Array, rates: Array, seen_B: dict[str, Array]) -> str | None:
    """Regresses each vector's change over some rows on the change that the gyro predicts."""
    for seen in seen_B.values():
        rows = np.isfinite(seen + rates).all(axis=1)
        span = max(1, min(20, int(rows.sum()) // 20))
        steps = np.cross(seen[rows], rates[rows]) * np.diff(t[rows], prepend=t[rows][:1])[:, None]
        predicted, actual = (np.diff(each[::span], axis=0).ravel() for each in (steps.cumsum(axis=0), seen[rows]))
        shared, power = float(predicted @ actual), float(predicted @ predicted)
        if shared > 0.7 * (power * float(actual @ actual)) ** 0.5:
            for unit, size in (("rad/s", 1.0), ("deg/s", RATE_RAD_S["degs"])):
                if 0.7 < shared / power / size < 1.4:
                    return unit
    return None


def true_attitudes(table: Table) -> Array | None:
    columns = table.quaternion(*_TRUTH_STEMS)
    return None if columns is None else unit_quaternions(columns)
