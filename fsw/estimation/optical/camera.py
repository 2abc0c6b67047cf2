"""A sensor's geometry: from pixels to directions in the body, and from a turn of the body to flow."""

import math
from itertools import product

import numpy as np
from msgspec import Struct

from haltere.fsw.config.optical import IMAGE_SIDE, Cye8Config
from haltere.fsw.config.roles.optical import OPTICAL, OpticalSample, PointSample
from haltere.fsw.geometry.vectors import Mat, Vec, add, angle_between, apply, cross, norm, unit, vec

_LEAST_SHARE = 0.75
_ATMOSPHERE_RADIUS_M = 6.45e6


class Sighting(Struct, frozen=True):
    direction_B: Vec
    origin_B: Vec  # of the sensor
    pixel_rad: float

    def earlier(self, turn_B: Vec) -> "Sighting":
        """As it was before that small turn of the body."""
        return Sighting(unit(add(self.direction_B, cross(turn_B, self.direction_B))), self.origin_B, self.pixel_rad)


def doubt(config: Cye8Config, sample: OpticalSample, point: PointSample) -> str | None:
    """Why a point can't be trusted, if so. Dim is also relative: beside a lamp, a bright patch of wall is no other."""
    if sample.glare or point.saturated:
        return "glare" if sample.glare else "saturated"
    if point.at_edge:
        return "at the edge"
    least = max(config.min_height, _LEAST_SHARE * max(each.height for each in sample.points))
    return "dim" if point.height < least else None


class Camera:
    def __init__(self, config: Cye8Config) -> None:
        self.config = config
        self.device = OPTICAL.device.format(config)
        side = config.bin_side
        self.pixel_rad = side / config.focal_length_px  # on the axis
        (column, row), (centre_column, centre_row) = config.window, config.centre_px
        self._axis_px = ((centre_column - column + 0.5) / side - 0.5, (centre_row - row + 0.5) / side - 0.5)
        self.sight_B = self.direction_B((IMAGE_SIDE - 1) / 2, (IMAGE_SIDE - 1) / 2)
        self._half_diagonal = angle_between(self.sight_B, self.direction_B(-0.5, -0.5))
        self.flow_rows = self._flow_rows()  # their products with a small turn are the image's shift in x and y

    def direction_B(self, x_px: float, y_px: float) -> Vec:
        x, y = (x_px - self._axis_px[0]) * self.pixel_rad, (y_px - self._axis_px[1]) * self.pixel_rad
        stretch = 1.0 + self.config.distortion * (x * x + y * y)
        return unit(apply(self.config.mounting, (x * stretch, y * stretch, 1.0)))

    def sightings(self, sample: OpticalSample) -> list[Sighting]:
        """The points that can be trusted."""
        return [
            Sighting(self.direction_B(point.x_px, point.y_px), self.config.position_m, self.pixel_rad)
            for point in sample.points
            if doubt(self.config, sample, point) is None
        ]

    def sees_earth(self, dcm_BN: Mat, position_N: Vec) -> bool:
        """Never in a laboratory, where the position is zero."""
        radius = norm(position_N)
        if not radius:
            return False
        from_nadir = math.pi - angle_between(self.sight_B, apply(dcm_BN, position_N))
        return from_nadir < math.asin(min(_ATMOSPHERE_RADIUS_M / radius, 1.0)) + self._half_diagonal

    def _flow_rows(self) -> tuple[Vec, Vec]:
        """The mean over the image, because a turn moves its corners faster than its centre."""
        rows = []
        for x, y in product((1.5, 3.5, 5.5), repeat=2):
            by_x = np.subtract(self.direction_B(x + 0.05, y), self.direction_B(x - 0.05, y)) / 0.1
            by_y = np.subtract(self.direction_B(x, y + 0.05), self.direction_B(x, y - 0.05)) / 0.1
            by_turn = np.cross(self.direction_B(x, y), np.eye(3)).T
            rows.append(np.linalg.pinv(np.column_stack((by_x, by_y))) @ by_turn)
        mean = np.mean(rows, axis=0)
        return vec(mean[0]), vec(mean[1])
