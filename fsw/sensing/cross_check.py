"""Checks a gyro and a magnetometer against each other, axis by axis. It needs no attitude, orbit or time.

Between two samples the field must swing as the gyro says the body has turned. Where it does not, each simple fault is
tried in turn, and those that would explain the readings are accused.
"""

import math
from itertools import combinations
from typing import Literal

import numpy as np
from msgspec import Struct, field

from haltere.fsw.config.roles.gyro import GyroConfig
from haltere.fsw.config.roles.magnetometer import MagnetometerConfig
from haltere.fsw.geometry.rotations import from_rotation_vector, to_matrix
from haltere.fsw.geometry.vectors import ZERO, Array, Vec, add, add_scaled, angle_between, apply, norm

_SHORTEST_PAIR_S = 0.9
_LONGEST_PAIR_S = 8.0
_WINDOW = 24  # pairs of field samples
_SLOW_SWING = 1.0  # radians: up to here the field's path is nearly its chord
_LONGEST_TURN = 4.5  # radians: beyond it, a few gyro samples no longer give the turn
_GROSS_MISS = math.radians(25.0)
_OFFSET_SIGMA_UT = 10.0
_MODEL_SHARE = 0.08  # of the field's change: scale, timing and curvature
# Misfits are sums of squares, in variances.
_CHANCE = 12.0
_PRICE_OF_FREEDOM = 18.0
_ACCUSED = 40.0
_FORGIVEN = 80.0


class Fault(Struct, frozen=True):
    sensor: Literal["gyro", "magnetometer"]
    kind: Literal["reversed", "swapped", "wrong"]
    axes: tuple[int, ...]


FAULTS = (
    *(Fault("gyro", "reversed", (axis,)) for axis in range(3)),
    *(Fault("gyro", "wrong", (axis,)) for axis in range(3)),
    *(Fault("gyro", "swapped", axes) for axes in combinations(range(3), 2)),
    *(Fault("magnetometer", "reversed", (axis,)) for axis in range(3)),
    *(Fault("magnetometer", "swapped", axes) for axes in combinations(range(3), 2)),
)


class Evidence(Struct):
    """All that a check carries from cycle to cycle."""

    t: float = 0.0
    rate_S: Vec | None = None
    turn_S: Vec = ZERO  # since the field sample
    field_t: float = 0.0
    field_S: Vec | None = None
    pairs: list[tuple[float, ...]] = []  # seconds, the turn, and the field before and after
    misses: int = 0  # of the recent pairs, by a wide margin
    slow_pairs: int = 0  # in a row, in which the field has hardly swung
    health_misfit: float = 0.0  # over the best explanation's
    fault_misfits: list[float] = field(default_factory=lambda: [0.0] * len(FAULTS))

    @property
    def contradicted(self) -> bool:
        return self.misses > 2

    @property
    def doubts_gyro(self) -> bool:
        """A magnetometer that has been found to be the liar has no say against the gyro."""
        return self.contradicted and {fault.sensor for fault in self.accused()} != {"magnetometer"}

    def accused(self) -> list[Fault]:
        if self.health_misfit < _ACCUSED:
            return []
        return [fault for fault, misfit in zip(FAULTS, self.fault_misfits, strict=True) if misfit < _CHANCE]


class CrossCheck:
    def __init__(self, gyro: GyroConfig, magnetometer: MagnetometerConfig) -> None:
        self._gyro_mounting = gyro.mounting
        self._field_mounting = magnetometer.mounting
        self._healthy = _Explanation(gyro, magnetometer, None)
        self._faulty = [_Explanation(gyro, magnetometer, fault) for fault in FAULTS]

    def observe(self, evidence: Evidence, t: float, rate_S: Vec | None, field_S: Vec | None) -> None:
        if rate_S is None or evidence.rate_S is None:
            evidence.field_S = None
        else:
            evidence.turn_S = add_scaled(evidence.turn_S, add(rate_S, evidence.rate_S), 0.5 * (t - evidence.t))
        evidence.t = t
        evidence.rate_S = rate_S
        seconds = t - evidence.field_t
        if field_S is None or (evidence.field_S and 0.0 <= seconds < _SHORTEST_PAIR_S):
            return
        if evidence.field_S and 0.0 < seconds < _LONGEST_PAIR_S:
            self._compare(evidence, seconds, evidence.field_S, field_S)
        evidence.field_t = t
        evidence.field_S = field_S
        evidence.turn_S = ZERO

    def _compare(self, evidence: Evidence, seconds: float, before_S: Vec, after_S: Vec) -> None:
        swing = angle_between(before_S, after_S)
        turn = norm(evidence.turn_S)
        allowed = _GROSS_MISS + 0.2 * turn
        missed = False
        if swing + turn > allowed and turn < _LONGEST_TURN:
            turned = to_matrix(from_rotation_vector(apply(self._gyro_mounting, evidence.turn_S)))
            expected_B = apply(turned, apply(self._field_mounting, before_S))
            missed = angle_between(expected_B, apply(self._field_mounting, after_S)) > allowed
        if missed:
            evidence.misses = min(evidence.misses + 2, 10)
        elif evidence.misses:
            evidence.misses -= 1
        evidence.slow_pairs = evidence.slow_pairs + 1 if swing < _SLOW_SWING else 0
        # In a fast tumble a small swing may be a whole turn and a little, so lone ones prove nothing.
        if evidence.slow_pairs > 2:
            evidence.pairs.append((seconds, *evidence.turn_S, *before_S, *after_S))
        if len(evidence.pairs) == _WINDOW:
            self._weigh(evidence, np.array(evidence.pairs))
            evidence.pairs = []

    def _weigh(self, evidence: Evidence, pairs: Array) -> None:
        healthy = self._healthy.misfit(pairs)
        fair = 3 * _WINDOW
        if healthy < 1.6 * fair and not evidence.health_misfit:
            return
        misfits = np.array([healthy, *(each.misfit(pairs) for each in self._faulty)])
        if misfits.min() > 2 * fair:
            return  # no simple fault explains it
        totals = np.array([evidence.health_misfit, *evidence.fault_misfits])
        totals += np.maximum(misfits - misfits.min() - _CHANCE, 0.0)
        evidence.health_misfit, *evidence.fault_misfits = np.minimum(totals - totals.min(), _FORGIVEN).tolist()


class _Explanation:
    """The field's swing as it would be with one fault, or with none."""

    def __init__(self, gyro: GyroConfig, magnetometer: MagnetometerConfig, fault: Fault | None) -> None:
        self._bias_sigma = math.radians(gyro.bias_sigma_deg_s + 1.0)
        self._noise_ut = 1.5 * max(magnetometer.noise_ut, 0.3)
        self._wrong_axis = fault.axes[0] if fault and fault.kind == "wrong" else None
        gyro_axes_B = _undone(gyro.mounting, fault, "gyro")
        self._field_axes_B = _undone(magnetometer.mounting, fault, "magnetometer") * 1e6
        # Cross products as matrices. For each of the gyro's axes: from a field to its swing for a turn about that axis.
        self._to_swings = np.cross(self._field_axes_B, gyro_axes_B[:, None, :])
        # For each of the body's axes: from a turn to the swing of an offset along that axis.
        self._to_offset_swings = np.cross(_OFFSET_SIGMA_UT * np.eye(3)[:, None, :], gyro_axes_B)
        self._priors = np.eye(7 if self._wrong_axis is None else 9)

    def misfit(self, pairs: Array) -> float:
        """What is left once the fault is undone, and the gyro's bias and the magnetometer's offset are fitted."""
        seconds = pairs[:, :1]
        turns_S = pairs[:, 1:4]
        before_S = pairs[:, 4:7]
        after_S = pairs[:, 7:10]
        swings = (0.5 * (before_S + after_S)) @ self._to_swings
        parts = swings * turns_S.T[:, :, None]
        predicted = parts[0] + parts[1] + parts[2]
        unknowns = [swings * (seconds * self._bias_sigma), turns_S @ self._to_offset_swings, _MODEL_SHARE * predicted]
        price = 0.0
        if self._wrong_axis is not None:
            unknowns += [10.0 * swings[self._wrong_axis] * seconds, 10.0 * parts[self._wrong_axis]]
            price = _PRICE_OF_FREEDOM
        change = (after_S - before_S) @ self._field_axes_B
        sigmas = np.sqrt(self._noise_ut**2 + _MODEL_SHARE**2 * (change * change).sum(axis=1, keepdims=True))
        design = (np.concatenate(unknowns, axis=None).reshape(-1, *change.shape) / sigmas).reshape(-1, change.size)
        misses = ((change - predicted) / sigmas).ravel()
        pull = design @ misses
        explained = pull @ np.linalg.solve(design @ design.T + self._priors, pull)
        return float(misses @ misses - explained) + price


def gyro_miswirings(gyro: GyroConfig) -> list[Array]:
    """For each axis that could be reversed, and each pair that could be swapped: from the read rate to the true one."""
    faults = [fault for fault in FAULTS if fault.sensor == "gyro" and fault.kind != "wrong"]
    return [_undone(gyro.mounting, fault, "gyro").T @ np.array(gyro.mounting).T for fault in faults]


def _undone(mounting: tuple[Vec, Vec, Vec], fault: Fault | None, sensor: str) -> Array:
    """Where in the body each of the sensor's axes points, if it has this fault."""
    axes_B = np.array(mounting, float).T
    if fault and fault.sensor == sensor:
        axes = list(fault.axes)
        if fault.kind == "reversed":
            axes_B[axes] *= -1.0
        elif fault.kind == "swapped":
            axes_B[axes] = axes_B[axes[::-1]]
    return axes_B
