"""The sun's direction, and the Earth's shadow."""

import math
from functools import lru_cache

import erfa

from haltere.fsw.environment.frames import EARTH_RADIUS_M
from haltere.fsw.environment.timescales import terrestrial_date
from haltere.fsw.geometry.vectors import Vec, dot, unit, vec

_SUN_RADIUS_RAD = 0.004_65
# The sun moves 0.003 degree in this time.
_REFRESH_S = 240.0


def sun_direction_N(utc: float) -> Vec:
    return _direction(round(utc / _REFRESH_S))


@lru_cache(maxsize=8)
def _direction(refreshes: int) -> Vec:
    date = terrestrial_date(refreshes * _REFRESH_S)
    heliocentric, _, _ = erfa.ufunc.epv00(*date)
    # Looking back by the light time gives the aberration.
    light_days = math.hypot(*heliocentric["p"]) / erfa.DC
    return unit(vec(erfa.c2i00b(*date) @ (light_days * heliocentric["v"] - heliocentric["p"])))


def sunlight(position_N: Vec, sun_N: Vec) -> float:
    """The share of the sun's disc that is clear of a spherical Earth."""
    toward_sun = dot(position_N, sun_N)
    if toward_sun >= 0.0:
        return 1.0
    radius = math.hypot(*position_N)
    above_limb = math.acos(min(-toward_sun / radius, 1.0)) - math.asin(min(EARTH_RADIUS_M / radius, 1.0))
    height = above_limb / _SUN_RADIUS_RAD
    if abs(height) >= 1.0:
        return 1.0 if height > 0.0 else 0.0
    return 0.5 + (height * math.sqrt(1.0 - height * height) + math.asin(height)) / math.pi
