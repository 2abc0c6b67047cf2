"""Poses, Euler angles and rotation fits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from haltere.fsw.geometry.rotations import (
    Quat,
    compose,
    from_matrix,
    from_rotation_vector,
    invert,
    to_matrix,
    to_rotation_vector,
)
from haltere.fsw.geometry.vectors import Array, Vec, mat, vec


@dataclass(frozen=True)
class Pose:
    """`pose_CB` takes points from frame B to frame C: rotation x point + translation."""

    rotation: Array
    translation: Array

    def apply(self, points: Array) -> Array:
        return points @ self.rotation.T + self.translation

    def inverse(self) -> "Pose":
        return Pose(self.rotation.T, -self.rotation.T @ self.translation)

    def __matmul__(self, inner: "Pose") -> "Pose":
        return Pose(self.rotation @ inner.rotation, self.apply(inner.translation))


def matrix_of(q_BA: Quat) -> Array:
    return np.array(to_matrix(q_BA))


def quaternion_of(matrix_BA: Array) -> Quat:
    return from_matrix(mat(matrix_BA))


def turned(q_BL: Quat, turn_B: Vec | Array) -> Quat:
    return compose(from_rotation_vector(vec(turn_B)), q_BL)


def turn_between(start_BL: Quat, end_BL: Quat) -> Vec:
    """The inverse of `turned`: the shortest turn, in body axes."""
    return to_rotation_vector(compose(end_BL, invert(start_BL)))


def from_euler(angles: Sequence[float] | Array) -> Quat:
    """q_BL from roll, pitch and yaw: yaw about z first, then pitch about y, then roll about x."""
    roll, pitch, yaw = angles
    return turned(turned(from_rotation_vector((0.0, 0.0, yaw)), (0.0, pitch, 0.0)), (roll, 0.0, 0.0))


def to_euler(q_BL: Quat) -> Vec:
    m = to_matrix(q_BL)
    level = math.hypot(m[0][0], m[0][1])
    pitch = math.atan2(-m[0][2], level)
    if level < 1e-8:  # Nose straight up or down: roll and yaw are one turn, given as yaw.
        return (0.0, pitch, math.atan2(-m[1][0], m[1][1]))
    return (math.atan2(m[1][2], m[2][2]), pitch, math.atan2(m[0][1], m[0][0]))


def euler_rate_matrix(roll: float, pitch: float) -> Array:
    """Takes body rates to Euler rates: equation 1 of the G-NAT paper. It is unbounded at 90 degrees of pitch."""
    sine, cosine, tangent, secant = math.sin(roll), math.cos(roll), math.tan(pitch), 1.0 / math.cos(pitch)
    return np.array(
        [[1.0, sine * tangent, cosine * tangent], [0.0, cosine, -sine], [0.0, sine * secant, cosine * secant]]
    )


def wrapped(angles: Array) -> Array:
    return (angles + np.pi) % (2.0 * np.pi) - np.pi


def tilt(q_BL: Quat) -> float:
    """The angle between the body's z axis and the room's."""
    w, x, y, z = q_BL
    return 2.0 * math.atan2(math.hypot(x, y), math.hypot(w, z))


def nearest_rotation(matrix: Array) -> Array:
    """Given the sum of several rotations, their least-squares mean."""
    left, _, right = np.linalg.svd(matrix)
    return np.asarray(left @ np.diag([1.0, 1.0, np.linalg.det(left @ right)]) @ right)


def angles_between(rotations: Array) -> Array:
    """The angle between every pair of a stack of rotation matrices."""
    traces = np.einsum("aij,bij->ab", rotations, rotations)
    return np.asarray(np.arccos(np.clip(0.5 * (traces - 1.0), -1.0, 1.0)))
