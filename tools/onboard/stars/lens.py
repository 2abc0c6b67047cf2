"""Where a direction falls on the sensor. The camera's frame C has +x along a row, +y down and +z out of the lens."""

import math

import numpy as np
from msgspec import Struct

from haltere.fsw.geometry.vectors import Array


class Lens(Struct, frozen=True):
    """Positions are in pixels from the picture's centre, through which +z passes.

    A pinhole would show at p * (1 + a x + b y + c r^2 + d r^4) what this lens shows at p. Here x, y and r measure p in
    half diagonals, and `distortion` is a to d. The first two allow for a lens that is tilted, or off the centre.
    """

    width: int
    height: int
    focal_px: float
    distortion: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)

    @classmethod
    def pinhole(cls, width: int, height: int, fov_deg: float) -> "Lens":
        return cls(width, height, 0.5 * width / math.tan(0.5 * math.radians(fov_deg)))

    @property
    def corner_px(self) -> float:
        return 0.5 * math.hypot(self.width, self.height)

    @property
    def fov_deg(self) -> float:
        """The picture's width, by the focal length alone."""
        return 2.0 * math.degrees(math.atan(0.5 * self.width / self.focal_px))

    def distortion_terms(self, positions: Array) -> Array:
        x, y = positions.T / self.corner_px
        r2 = x * x + y * y
        return np.column_stack([x, y, r2, r2 * r2])

    def straighten(self, positions: Array) -> Array:
        """Where a pinhole would have shown the same stars."""
        return np.asarray(positions * (1.0 + self.distortion_terms(positions) @ self.distortion)[:, None])

    def project(self, directions_C: Array) -> Array:
        """As a pinhole does, so that the result compares with `straighten`'s."""
        return self.focal_px * directions_C[:, :2] / directions_C[:, 2:]
