"""The faults of a gyro, a magnetometer and a star tracker."""

from collections.abc import Iterator
from itertools import permutations, product
from typing import Any

import numpy as np

from haltere.fsw.config.roles.gyro import GyroConfig
from haltere.fsw.config.roles.magnetometer import MagnetometerConfig
from haltere.fsw.config.slots import Slot
from haltere.fsw.geometry.vectors import Array, mat, vec
from haltere.fsw.health.faults import COMMON, RARE, VAGUE, Claim, Family, Fault, claim, sound
from haltere.fsw.health.window import FIELD_COLUMNS
from haltere.fsw.sensing.readings import REFERENCE_C

_AXES = "xyz"


def gyro_faults(name: str, config: GyroConfig) -> Family:
    """A wiring turns a reading into the body's rate."""
    mounting = np.array(config.mounting, float)
    faults = [sound(mounting)]
    for order, claims, prior in _miswirings(name):
        faults.append(Fault(mounting @ order, claims, prior, mend={f"{name}.mounting": _plain(mounting @ order)}))
    for axis, letter in enumerate(_AXES):
        claims = claim("dead", f"{name} {letter} is dead", name)
        wiring = mounting * (np.arange(3) != axis)
        faults.append(Fault(wiring, claims, VAGUE, breaks=("turning",), left_out=(f"{name} {letter}",)))
    claims = claim("wrong", f"{name} does not follow the body's turning", name)
    faults.append(Fault(mounting, claims, VAGUE, breaks=("*",), left_out=(name,)))
    return Family(name, tuple(faults), config.mounting)


def magnetometer_faults(name: str, config: MagnetometerConfig) -> Family:
    """A wiring turns a row of `Window.field_ut` into the field in the body.

    Each miswiring comes twice. The sensor may have been calibrated as it is, and only its mounting be wrong. Or its
    axes were mixed up afterwards, so that each now gets the calibration of another.
    """
    mounting = np.array(config.mounting, float)
    matrix = np.array(config.matrix, float)
    offset = np.array(config.offset_ut, float)
    per_degree = np.array(config.temperature_ut_per_c, float)
    at_reference = offset + per_degree * (REFERENCE_C - config.reference_temperature_c)
    taken_off = np.column_stack((np.zeros((3, 3)), at_reference, per_degree, config.current_ut_per_a))
    to_raw = np.linalg.inv(matrix) @ np.eye(3, FIELD_COLUMNS) + taken_off
    as_filed = mounting @ np.eye(3, FIELD_COLUMNS)
    faults = [sound(as_filed)]
    for order, claims, prior in _miswirings(name):
        mend = {f"{name}.mounting": _plain(mounting @ order)}
        faults.append(Fault(mounting @ order @ np.eye(3, FIELD_COLUMNS), claims, prior, mend=mend))
        moved = {
            "offset_ut": order.T @ offset,
            "matrix": order.T @ matrix @ order,
            "temperature_ut_per_c": order.T @ per_degree,
            "current_ut_per_a": order.T @ config.current_ut_per_a,
        }
        changed = {f"{name}.{key}": _plain(new) for key, new in moved.items() if _plain(new) != getattr(config, key)}
        wiring = mounting @ matrix @ (order @ to_raw - taken_off)
        faults.append(Fault(wiring, claims, prior + 1.0, mend=mend | changed))
    claims = claim("wrong", f"{name} is disturbed, or needs calibrating", name)
    for breaks in (("strength", "sunlight"), ("*",)):
        faults.append(Fault(as_filed, claims, VAGUE, breaks=breaks, left_out=(name,)))
    return Family(name, tuple(faults), config.mounting)


def tracker_faults(slot: Slot) -> Family:
    """A wiring is its mounting. It may be on any face and any way round, but cannot be its own mirror image."""
    mounting = np.array(slot.table.mounting, float)
    faults = [sound(mounting)]
    # Every fault makes this claim, so that the tracker is left out while it is not yet known which holds.
    wrong = claim("wrong", f"{slot.name} gives wrong attitudes", slot.name)
    for order, _, _ in _miswirings(slot.name):
        if np.linalg.det(order) > 0.0:
            axes = ", ".join("+-"[int(column.sum() < 0)] + _AXES[np.abs(column).argmax()] for column in order.T)
            claims = claim("miswired", f"{slot.name} is mounted with its x, y and z along its {axes}", slot.name)
            mend = {f"trackers.{slot.index}.mounting": _plain(mounting @ order)}
            faults.append(Fault(mounting @ order, wrong | claims, RARE, mend=mend))
    faults.append(Fault(mounting, wrong, VAGUE, breaks=("*",), left_out=(slot.name,)))
    return Family(slot.name, tuple(faults), slot.table.mounting)


def _miswirings(name: str) -> Iterator[tuple[Array, frozenset[Claim], float]]:
    """The 47 signed permutations: each turns what is read into what should have been."""
    for columns, signs in product(permutations(range(3)), product((1, -1), repeat=3)):
        order = np.eye(3)[:, columns] * signs
        moved = [_AXES[axis] for axis in range(3) if columns[axis] != axis]
        backwards = [_AXES[axis] for axis in range(3) if signs[axis] < 0]
        if moved and (backwards or len(moved) == 3):
            reads = ", ".join("+-"[sign < 0] + _AXES[column] for column, sign in zip(columns, signs, strict=True))
            yield order, claim("miswired", f"{name} x, y and z read {reads}", name), RARE
        elif moved:
            yield order, claim("miswired", f"{name} {' and '.join(moved)} are swapped", name), COMMON
        elif backwards:
            text = f"{name} {' and '.join(backwards)} {'are' if len(backwards) > 1 else 'is'} reversed"
            yield order, claim("miswired", text, name), RARE if len(backwards) > 1 else COMMON


def _plain(values: Array) -> Any:
    values = values + 0.0  # a zero with no sign
    return mat(values) if values.ndim == 2 else vec(values)
