"""Heights and geomagnetic latitudes, for rows of inertial positions."""

import numpy as np

from haltere.fsw.environment.frames import EARTH_RADIUS_M, to_inertial
from haltere.fsw.geometry.vectors import Array

_FLATTENING = 1.0 / 298.257_223_563
_GEOMAGNETIC_POLE_E = (0.0473, -0.1526, 0.9872)  # 80.8 north, 72.8 west


def heights_m(positions_N: Array) -> Array:
    """Above the ellipsoid, to within 100 m."""
    radius = np.linalg.norm(positions_N, axis=1)
    return np.asarray(radius - EARTH_RADIUS_M * (1.0 - _FLATTENING * (positions_N[:, 2] / radius) ** 2))


def geomagnetic_sines(positions_N: Array, utc: float) -> Array:
    """The pole moves under a degree in 20 minutes, so one time serves for that long."""
    return np.asarray(positions_N @ to_inertial(_GEOMAGNETIC_POLE_E, utc) / np.linalg.norm(positions_N, axis=1))
