"""Places on the ground, as directions from the Earth's centre in the inertial frame."""

import math

import erfa
import numpy as np

from haltere.fsw.environment.frames import to_inertial
from haltere.fsw.geometry.vectors import Array, unit, vec

GROUND_RADIUS_M = 6_371_000.0
_TYPICAL_HEIGHT_M = 600e3


def direction_N(latitude_deg: float, longitude_deg: float, utc: float) -> Array:
    """Toward a satellite that is over that place."""
    position_E = erfa.gd2gc(erfa.WGS84, math.radians(longitude_deg), math.radians(latitude_deg), _TYPICAL_HEIGHT_M)
    return np.array(to_inertial(unit(vec(position_E)), utc))


def fading(directions_N: Array, centre_N: Array, radius_km: float) -> Array:
    """A Gaussian of the distance along the ground from the centre."""
    distance_m = GROUND_RADIUS_M * np.arccos(np.clip(directions_N @ centre_N, -1.0, 1.0))
    return np.exp(-0.5 * (distance_m / (1e3 * radius_km)) ** 2)
