"""Coils alone hold one body axis on the sun, or on any fixed direction, and let the body turn slowly about it."""

import itertools
from functools import lru_cache, reduce

from haltere.fsw.config.panels import Panel, panels
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.control.capture import capture_torque, turn_toward
from haltere.fsw.geometry.rotations import to_matrix
from haltere.fsw.geometry.vectors import ZERO, Mat, Vec, add, add_scaled, apply, cross, dot, norm, scale, sub, unit, vec
from haltere.fsw.records import Environment, Estimate

_REFINEMENTS = 3
_CAPTURE_ANGLE = 1.0
_BANDWIDTH = 6e-3
_SPIN_DAMPING_RATE = 4e-3
# How much more readily an unwanted acceleration is put about the target's line than across it.
_SPIN_TOLERANCE = 30.0


def best_power_direction_B(spacecraft: Spacecraft) -> Vec:
    """Where the sun gives the panels most."""
    return _best_direction_B(tuple(panels(spacecraft)))


@lru_cache(maxsize=4)
def _best_direction_B(all_panels: tuple[Panel, ...]) -> Vec:
    """It lies along the sum of the panels that it lights."""
    cells_B = [scale(panel.normal_B, panel.cells) for panel in all_panels]
    candidates_B = []
    for corner_B in itertools.product((1.0, -1.0), repeat=3):
        total_B = vec(corner_B)
        for _ in range(_REFINEMENTS):
            total_B = reduce(add, (each_B for each_B in cells_B if dot(each_B, total_B) > 0.0), ZERO)
        candidates_B.append(total_B)
    return unit(max(candidates_B, key=norm)) if any(map(any, candidates_B)) else (0.0, 0.0, -1.0)


def one_axis_torque(axis_B: Vec, target_N: Vec, inertia: Mat, estimate: Estimate, environment: Environment) -> Vec:
    dcm_BN, omega_B = to_matrix(estimate.q_BN), estimate.omega_BN_B
    target_B = apply(dcm_BN, target_N)
    turn_B = turn_toward(axis_B, target_B)
    if norm(turn_B) > _CAPTURE_ANGLE:
        return capture_torque(axis_B, target_B, ZERO, omega_B, inertia)
    spin = dot(omega_B, axis_B)
    wanted_B = add_scaled(scale(turn_B, _BANDWIDTH**2), add_scaled(omega_B, axis_B, -spin), -2.0 * _BANDWIDTH)
    wanted_B = add_scaled(wanted_B, axis_B, -_SPIN_DAMPING_RATE * spin)
    up_B = apply(dcm_BN, unit(environment.position_N))
    gradient_B = scale(cross(up_B, apply(inertia, up_B)), 3.0 * norm(environment.omega_LN_N) ** 2)
    natural_B = add_scaled(gradient_B, cross(omega_B, apply(inertia, omega_B)), -1.0)
    torque_B = sub(apply(inertia, wanted_B), natural_B)
    # No torque can lie along the field. Take that part away in the direction that least disturbs the pointing.
    weighted_B = apply(inertia, estimate.field_B)
    cheapest_B = apply(inertia, add_scaled(weighted_B, axis_B, _SPIN_TOLERANCE * dot(axis_B, weighted_B)))
    return add_scaled(torque_B, cheapest_B, -dot(torque_B, estimate.field_B) / dot(cheapest_B, estimate.field_B))
