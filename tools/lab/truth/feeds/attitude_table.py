"""Timed attitudes from CSV: raw angles, motion capture, truth logs and simulator histories."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from haltere.fsw.errors import InputError
from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.output import note
from haltere.tools.common.report.text import assumed_text
from haltere.tools.common.tables import ANGLE_RAD, RATE_RAD_S, Column, Table, read_table, unit_quaternions
from haltere.tools.lab.truth.truth_log import FORMAT

PLAIN_STEMS = ("q", "quat", "quaternion", "orientation", "pose orientation", "rotation", "attitude", "r")
_ANGLES = (("roll", "phi"), ("pitch", "theta"), ("yaw", "psi", "heading"))
_LATEST_S = 1e12
_LONGEST_STEP_S = 1.5  # rows that seem further apart have their time in a smaller unit


@dataclass(frozen=True)
class AttitudeTable:
    table: Table
    t: Array  # never decreasing
    q_BL: Array  # a row of NaN where there is no attitude


@dataclass(frozen=True)
class Picks:
    """What the user says of a table: the texts of --column, and --body."""

    columns: tuple[str, ...] = ()
    body: str | None = None


def read_attitudes(path: Path, stems: tuple[str, ...], raw: bool = False, picks: Picks | None = None) -> AttitudeTable:
    """The quaternion of the earliest of `stems`, else Euler angles, else a rotation vector.

    With `raw`, a truth log gives what it measured.
    """
    picks = picks or Picks()
    table = read_table(path, choices=picks.columns).of_body(picks.body)
    version = table.find("truth format")
    if version and np.any(version.numbers() > FORMAT):
        raise InputError(f"{path}: was written by a newer Haltere; this one reads format {FORMAT}")
    q_BL = _from_angles(table, "measured") if raw and version else _from_quaternions(table, stems)
    if q_BL is None:
        q_BL = _from_angles(table, "")
    if q_BL is None:
        q_BL = _from_rotation_vectors(table)
    if q_BL is None:
        raise InputError(
            f"{path}: needs the columns roll, pitch, yaw or qw, qx, qy, qz; {table.contents()}. "
            "To choose them by number or name, with the scalar first: --column q=8,5,6,7"
        )
    if quality := table.find("cond"):
        q_BL[~(quality.numbers() > 0.0)] = np.nan
    if np.isnan(q_BL).all():
        raise InputError(f"{path}: no row holds an attitude")
    return AttitudeTable(table, read_times(table), q_BL)


def tell_assumed(table: Table) -> None:
    """Once its columns have been read. A truth log is our own, and holds no surprises."""
    if not table.find("truth format"):
        note(assumed_text(table.assumed(), table.name))


def read_times(table: Table) -> Array:
    column = table.time("t", "time", "timestamp", "seconds") or table.require("t", "time", "timestamp")
    # In a truth log, rows close together are those of several cameras.
    t = column.seconds(_LONGEST_STEP_S, may_be_bunched=not table.find("truth format"))
    for row in np.flatnonzero(~(np.abs(t) < _LATEST_S)).tolist():
        raise InputError(f"{column.place(row)}: has no usable time")
    for row in np.flatnonzero(np.diff(t) < 0.0).tolist():
        raise InputError(f"{column.place(row + 1)}: time goes backwards; sort the rows, or split the runs")
    if len(t) > 1 and t[0] == t[-1]:
        raise InputError(f"{table.name}, column {column.title}: every row has the same time")
    return t


def read_rates(table: Table, *stems: str) -> Array | None:
    columns = table.vector(*stems)
    if columns is None:
        return None
    _require_one_body(table, columns)
    return np.column_stack([each.converted(RATE_RAD_S, "deg/s") for each in columns])


def _from_quaternions(table: Table, stems: tuple[str, ...]) -> Array | None:
    if table.vector("r") and not table.find("rw"):  # a rotation vector
        stems = tuple(stem for stem in stems if stem != "r")
    columns = table.quaternion(*stems)
    if columns is None:
        return None
    _require_one_body(table, columns)
    return unit_quaternions(columns)


def _require_one_body(table: Table, columns: Sequence[Column]) -> None:
    if not table.find("truth format"):
        table.require_one_sensor(columns)


def _from_rotation_vectors(table: Table) -> Array | None:
    """Vicon's RX, RY and RZ: the axis times the angle."""
    axes = table.vector("rotation vector", "rotvec", "r")
    if axes is None:
        return None
    if not all(axis.unit for axis in axes):
        raise InputError(f"{table.name}: give the unit of its rotation vector, as in --column rotvec:deg")
    turns = np.column_stack([axis.converted(ANGLE_RAD, axis.unit) for axis in axes])
    whole = np.isfinite(turns).all(axis=1)
    q_BL = np.full((len(turns), 4), np.nan)
    if whole.any():
        q_BL[whole] = Rotation.from_rotvec(turns[whole]).as_quat()[:, [3, 0, 1, 2]]
    return q_BL


def _from_angles(table: Table, prefix: str) -> Array | None:
    names = [[f"{prefix} {alias}".strip() for alias in aliases] for aliases in _ANGLES]
    if not any(table.find(*aliases) for aliases in names):
        return None
    columns = [table.require(*aliases) for aliases in names]
    _require_one_body(table, columns)
    default = next((column.unit for column in columns if column.unit), "deg")
    angles = np.column_stack([column.converted(ANGLE_RAD, default) for column in columns])
    whole = np.isfinite(angles).all(axis=1)
    if not any(column.unit for column in columns) and _looks_like_radians(np.degrees(angles[whole])):
        raise InputError(
            f"{table.name}: the angles stay within 6.3, so they may be radians or degrees; "
            "put the unit in the header, as in yaw_deg or yaw_rad"
        )
    q_BL = np.full((len(angles), 4), np.nan)
    if whole.any():
        q_BL[whole] = Rotation.from_euler("xyz", angles[whole]).as_quat()[:, [3, 0, 1, 2]]
    return q_BL


def _looks_like_radians(values: Array) -> bool:
    return bool(values.size and np.abs(values).max() < 6.3)
