"""The base of every configuration table, and the value types that they share."""

from typing import Annotated

import numpy as np
from msgspec import Meta, Struct

from haltere.fsw.geometry.vectors import Mat, Vec, norm

Positive = Annotated[float, Meta(gt=0)]
NonNegative = Annotated[float, Meta(ge=0)]
Fraction = Annotated[float, Meta(ge=0, le=1)]
Degrees = Annotated[float, Meta(gt=0, le=180)]
Address = Annotated[int, Meta(ge=0x01, le=0x77)]
Name = Annotated[str, Meta(min_length=1, max_length=40)]


class Table(Struct, frozen=True, forbid_unknown_fields=True):
    """A check in `__post_init__` raises ValueError("key: cause"); `convert` adds the path to the key."""


class NoSettings(Table, frozen=True):
    """Of a part that has none."""


def require(condition: bool, key: str, cause: str) -> None:
    if not condition:
        raise ValueError(f"{key}: {cause}")


def require_distinct(values: list[str], table: str, key: str) -> None:
    for index, value in enumerate(values):
        require(values.index(value) == index, f"{table}[{index}].{key}", f"{value!r} is used twice")


def require_square_axes(matrix: Mat, key: str) -> None:
    """A rotation, or the mirror image of one."""
    rows = np.array(matrix)
    require(
        bool(np.allclose(rows @ rows.T, np.eye(3), atol=2e-3)), key, "its rows must be unit vectors at right angles"
    )


def require_rotation(matrix: Mat, key: str) -> None:
    require_square_axes(matrix, key)
    require(bool(np.linalg.det(matrix) > 0), key, "it is a mirror image, not a rotation; change the sign of one row")


def require_direction(direction: Vec, key: str) -> None:
    require(abs(norm(direction) - 1.0) < 0.02, key, f"must be a unit vector, but its length is {norm(direction):.3g}")
