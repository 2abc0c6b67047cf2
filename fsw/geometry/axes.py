"""Axes across a direction, the cross product as a matrix, and vectors within longer lists."""

from collections.abc import Sequence

import numpy as np

from haltere.fsw.geometry.vectors import Array, Vec, cross, unit


def across(direction: Vec) -> tuple[Vec, Vec]:
    """Two unit vectors at right angles to a unit vector and to each other."""
    first = unit(cross(direction, (1.0, 0.0, 0.0) if abs(direction[0]) < 0.7 else (0.0, 1.0, 0.0)))
    return first, cross(direction, first)


def skew(vector: Vec | Array) -> Array:
    """The matrix that takes any vector to this one cross it."""
    x, y, z = vector
    return np.array(((0.0, -z, y), (z, 0.0, -x), (-y, x, 0.0)))


def vector_at(values: Sequence[float], first: int) -> Vec:
    return (values[first], values[first + 1], values[first + 2])
