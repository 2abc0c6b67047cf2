"""The push of air and sunlight on a box."""

import math

from fsw.environment.frames import EARTH_RADIUS_M
from fsw.records import Environment
from fsw.vectors import Vec, norm

SUNLIGHT_PA = 6e-6  # with some of the light reflected


def air_pressure_pa(environment: Environment) -> float:
    """Drag on a square metre at middling solar activity. It only sets the scale of what the filter estimates."""
    altitude_m = max(norm(environment.position_N) - EARTH_RADIUS_M, 2e5)
    return 1.1 * 2e-13 * math.exp((575e3 - altitude_m) / 58e3) * norm(environment.velocity_N) ** 2


def force_on_box(size_m: Vec, source: Vec, pressure_pa: float) -> Vec:
    """`source` is the unit vector toward where the push comes from, in the box's axes."""
    (x, y, z), (a, b, c) = source, size_m
    push = -pressure_pa * (b * c * abs(x) + a * c * abs(y) + a * b * abs(z))
    return (push * x, push * y, push * z)
