"""Three-vectors and 3x3 matrices as tuples: immutable, and several times faster than numpy at this size."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Vec = tuple[float, float, float]
Mat = tuple[Vec, Vec, Vec]
Array = NDArray[np.float64]
Indices = NDArray[np.intp]

ZERO: Vec = (0.0, 0.0, 0.0)
ZERO_MATRIX: Mat = (ZERO, ZERO, ZERO)
IDENTITY: Mat = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


def vec(values: Sequence[float] | Array) -> Vec:
    x, y, z = values
    return (float(x), float(y), float(z))


def mat(rows: Sequence[Sequence[float]] | Array) -> Mat:
    return (vec(rows[0]), vec(rows[1]), vec(rows[2]))


def add(a: Vec, b: Vec) -> Vec:
    return (a[0] + b[0], a[1] + b[1], a[2] + b[2])


def sub(a: Vec, b: Vec) -> Vec:
    return (a[0] - b[0], a[1] - b[1], a[2] - b[2])


def scale(a: Vec, k: float) -> Vec:
    return (a[0] * k, a[1] * k, a[2] * k)


def add_scaled(a: Vec, b: Vec, k: float) -> Vec:
    """a + k b."""
    return (a[0] + k * b[0], a[1] + k * b[1], a[2] + k * b[2])


def dot(a: Vec, b: Vec) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Vec, b: Vec) -> Vec:
    ax, ay, az = a
    bx, by, bz = b
    return (ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx)


def norm(a: Vec) -> float:
    return math.hypot(*a)


def unit(a: Vec) -> Vec:
    """The direction of `a`; zero for a zero vector."""
    x, y, z = a
    length = math.hypot(x, y, z)
    return (x / length, y / length, z / length) if length > 0.0 else ZERO


def angle_between(a: Vec, b: Vec) -> float:
    return math.atan2(norm(cross(a, b)), dot(a, b))


def apply(m: Mat, v: Vec) -> Vec:
    """m v."""
    (a, b, c), (d, e, f), (g, h, i) = m
    x, y, z = v
    return (a * x + b * y + c * z, d * x + e * y + f * z, g * x + h * y + i * z)


def apply_transposed(m: Mat, v: Vec) -> Vec:
    """m' v."""
    (a, b, c), (d, e, f), (g, h, i) = m
    x, y, z = v
    return (a * x + d * y + g * z, b * x + e * y + h * z, c * x + f * y + i * z)


def inverse(m: Mat) -> Mat:
    (a, b, c), (d, e, f), (g, h, i) = m
    k = 1.0 / (a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g))
    return (
        (k * (e * i - f * h), k * (c * h - b * i), k * (b * f - c * e)),
        (k * (f * g - d * i), k * (a * i - c * g), k * (c * d - a * f)),
        (k * (d * h - e * g), k * (b * g - a * h), k * (a * e - b * d)),
    )


def limited(a: Vec, largest: float) -> Vec:
    """`a`, shortened if need be to the length `largest`."""
    length = math.hypot(*a)
    return scale(a, largest / length) if length > largest else a
