"""Turns one body axis toward a direction at a limited rate. It holds at any angle, where the LQR does not."""

import math

from haltere.fsw.geometry.axes import across
from haltere.fsw.geometry.vectors import Mat, Vec, add_scaled, angle_between, cross, norm, scale, sub, unit

_DAMPING_RATE = 6e-3
_APPROACH_RATE = 1.2e-3
# Any faster, and the body gathers momentum along the field, which no coil can take out in time.
_FASTEST_TURN = math.radians(0.11)


def turn_toward(axis: Vec, target: Vec) -> Vec:
    """The shortest rotation vector from one unit vector to another."""
    about = cross(axis, target)
    if norm(about) < 1e-9:
        about = across(axis)[0]
    return scale(unit(about), angle_between(axis, target))


def capture_torque(axis_B: Vec, target_B: Vec, target_rate_B: Vec, omega_BN_B: Vec, inertia: Mat) -> Vec:
    turn_B = turn_toward(axis_B, target_B)
    wanted_B = add_scaled(target_rate_B, unit(turn_B), min(_APPROACH_RATE * norm(turn_B), _FASTEST_TURN))
    # One gain for all axes: whatever part of this torque the field allows, it still reduces the rate error.
    return scale(sub(wanted_B, omega_BN_B), _DAMPING_RATE * max(inertia[0][0], inertia[1][1], inertia[2][2]))
