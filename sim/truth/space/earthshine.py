"""Sunlight that a patchy, matte Earth reflects, summed over the part of it in view."""

import math
from functools import lru_cache

import numpy as np

from haltere.fsw.environment.frames import earth_angle
from haltere.fsw.geometry.kernel import Kernel
from haltere.fsw.geometry.vectors import Array, Vec, cross, dot, norm, unit
from haltere.sim.truth import chance
from haltere.sim.truth.space.orbit import EQUATOR_RADIUS_M

_RINGS, _SPOKES = 6, 16
_MAP_ROWS = 180
_WAVES = 60
_PATCH_SIZES_M = (1e6, 6e6)
_DARKEST, _MEAN, _BRIGHTEST = 0.05, 0.3, 0.8


@lru_cache(maxsize=2)
def albedo_map(seed: int) -> Array:
    """Rows at even steps of the sine of latitude, so that every cell has the same area."""
    random = chance.stream(seed, "albedo")
    sine = np.linspace(-1, 1, _MAP_ROWS + 1)[:-1, None] + 1 / _MAP_ROWS
    longitude = np.arange(2 * _MAP_ROWS) * math.pi / _MAP_ROWS
    level = np.sqrt(1 - sine**2)
    ground = np.stack(np.broadcast_arrays(level * np.cos(longitude), level * np.sin(longitude), sine), axis=-1)
    pattern = np.zeros(ground.shape[:2], np.float32)
    for wavelength in np.geomspace(*_PATCH_SIZES_M, _WAVES):
        phase = ground @ chance.direction(random) * (math.tau * EQUATOR_RADIUS_M / wavelength)
        pattern += np.cos(phase.astype(np.float32) + np.float32(random.uniform(0, math.tau)))
    # Ranks are spread evenly over 0 to 1, and this power of them has the wanted mean.
    rank = (pattern.ravel().argsort().argsort().reshape(pattern.shape) + 0.5) / pattern.size
    return np.asarray(_DARKEST + (_BRIGHTEST - _DARKEST) * rank ** ((_BRIGHTEST - _MEAN) / (_MEAN - _DARKEST)))


class Earthshine:
    def __init__(self, albedo: float | None, radius_m: float, seed: int) -> None:
        self._map = albedo_map(seed) if albedo is None else np.full((_MAP_ROWS, 2 * _MAP_ROWS), albedo)
        limb = math.asin(EQUATOR_RADIUS_M / radius_m)
        edges = np.linspace(0.0, limb, _RINGS + 1)
        off_nadir = np.repeat((edges[:-1] + edges[1:]) / 2, _SPOKES)
        around = (np.tile(np.arange(_SPOKES), _RINGS) + np.repeat(np.arange(_RINGS) / 2, _SPOKES)) * math.tau / _SPOKES
        arc = np.arcsin(np.sin(off_nadir) / math.sin(limb)) - off_nadir
        # In axes of two level directions and up.
        sideways = np.array((np.cos(around), np.sin(around)))
        self._looks = np.vstack((sideways * np.sin(off_nadir), -np.cos(off_nadir)))
        self._verticals = np.vstack((sideways * np.sin(arc), np.cos(arc)))
        self._weights = np.repeat(-np.diff(np.cos(edges)), _SPOKES) * 2 / _SPOKES  # solid angles over pi
        self._darkest_sun = -math.sin(float(arc.max()))

    def sources(self, position_N: Vec, velocity_N: Vec, sun_N: Vec, utc: float) -> tuple[Array, Array] | None:
        """A column for the direction to each patch, and its light as a share of the sun's. None at night."""
        if dot(position_N, sun_N) < self._darkest_sun * norm(position_N):
            return None
        angle = earth_angle(utc)
        return _patches.run(
            position_N, velocity_N, sun_N, angle, self._looks, self._verticals, self._weights, self._map
        )


@Kernel
def _patches(
    position_N: Vec,
    velocity_N: Vec,
    sun_N: Vec,
    angle: float,
    looks: Array,
    verticals: Array,
    weights: Array,
    albedos: Array,
) -> tuple[Array, Array]:
    """`angle` is that through which the Earth has turned."""
    up = unit(position_N)
    side = unit(cross(position_N, velocity_N))
    to_inertial = np.array((cross(side, up), side, up)).T
    verticals_N = to_inertial.dot(verticals)
    rows = ((verticals_N[2] + 1.0) * (0.499_999 * _MAP_ROWS)).astype(np.int64)
    longitudes = np.arctan2(verticals_N[1], verticals_N[0]) + (2 * math.tau - angle)
    columns = (longitudes * (_MAP_ROWS / math.pi)).astype(np.int64)
    cells = rows * (2 * _MAP_ROWS) + columns % (2 * _MAP_ROWS)
    lit = np.maximum(np.array(sun_N).dot(verticals_N), 0.0)
    return to_inertial.dot(looks), albedos.ravel()[cells] * lit * weights
