"""The arithmetic of one prediction step: what acts on the body midway, how it moves, and the transition matrix."""

import math

import numpy as np

from haltere.fsw.environment.air import airspeed_N, drag_pa
from haltere.fsw.environment.orbit import EARTH_MU
from haltere.fsw.environment.shape import SUNLIGHT_PA, Parts, push_on
from haltere.fsw.estimation.states import MOTION_SIZE
from haltere.fsw.estimation.torques import BODY_SIZE, Body, Surroundings, inertia_matrix, torque, torque_jacobian
from haltere.fsw.geometry.kernel import Kernel
from haltere.fsw.geometry.rigid_body import advance
from haltere.fsw.geometry.rotations import Quat, compose, from_rotation_vector, to_matrix
from haltere.fsw.geometry.vectors import (
    ZERO,
    Array,
    Vec,
    add,
    apply,
    cross,
    dot,
    inverse,
    norm,
    scale,
    sub,
    unit,
)


@Kernel
def midway(
    q_BN: Quat,
    omega_B: Vec,
    seconds: float,
    shape: Parts,
    position_N: Vec,
    velocity_N: Vec,
    field_N: Vec,
    sun_N: Vec,
    sunlight: float,
) -> tuple[tuple[Vec, Vec, Vec, Vec], Vec, Vec, tuple[float, float]]:
    """In the middle of a step: the parts of `Surroundings`, the centres of drag and sunlight, and the local time."""
    midway_BN = to_matrix(compose(from_rotation_vector(scale(omega_B, 0.5 * seconds)), q_BN))
    up_B = apply(midway_BN, unit(position_N))
    ahead_B = apply(midway_BN, unit(airspeed_N(position_N, velocity_N)))
    sun_B = apply(midway_BN, sun_N)
    wind_B, wind_centre_B = _force_and_centre(shape, ahead_B, drag_pa(position_N, velocity_N, sun_N))
    light_B, light_centre_B = _force_and_centre(shape, sun_B, SUNLIGHT_PA * sunlight)
    radius = norm(position_N)
    tide_B = scale(up_B, math.sqrt(3.0 * EARTH_MU / radius**3) if radius else 0.0)
    around = (apply(midway_BN, field_N), wind_B, light_B, tide_B)
    return around, wind_centre_B, light_centre_B, (dot(sun_B, up_B), dot(sun_B, ahead_B))


def _force_and_centre(shape: Parts, source_B: Vec, pressure_pa: float) -> tuple[Vec, Vec]:
    """The force on the nominal shape, and a point on its line."""
    if not pressure_pa:
        return ZERO, ZERO
    force_B, torque_B = push_on(shape, source_B, pressure_pa)
    return force_B, scale(cross(force_B, torque_B), 1.0 / (dot(force_B, force_B) or 1.0))


@Kernel
def move(
    q_BN: Quat,
    omega_B: Vec,
    body: Body,
    around: Surroundings,
    by_states: Array,
    coil_slopes: Array,
    seconds: float,
    early_s: float,
) -> tuple[Quat, Vec, Array]:
    """The new attitude and rate, and the rows of the transition matrix that belong to them.

    The rows of `by_states` are the derivatives of `body`, and then of each coil's dipole. The wheels' torque comes
    `early_s` before the middle of the step.
    """
    inertia = inertia_matrix(body.inertia)
    inverse_inertia = inverse(inertia)
    # What the wheels have gained early, the body has lost early. Otherwise each slew would feel a false torque.
    ahead_B = scale(apply(inverse_inertia, body.wheel_torque_B), -early_s)
    new_omega_B, turn_B = advance(
        add(omega_B, ahead_B), inertia, inverse_inertia, torque(body, around), seconds, body.wheels_B
    )
    new_omega_B = sub(new_omega_B, ahead_B)
    turn = from_rotation_vector(turn_B)

    mean_omega_B = scale(turn_B, 1.0 / seconds)
    acceleration_B = scale(sub(new_omega_B, omega_B), 1.0 / seconds)
    by_quantities = np.array(inverse_inertia).dot(torque_jacobian(mean_omega_B, body, around, acceleration_B))
    by_body = by_quantities[:, MOTION_SIZE:]
    by_rows = np.zeros((3, len(by_states)))
    by_rows[:, :BODY_SIZE] = by_body
    for coil, slope in enumerate(coil_slopes):
        first = BODY_SIZE + 3 * coil
        by_rows[:, first : first + 3] = by_body[:, :3] * slope  # as the body's own dipole acts
    acceleration = by_rows.dot(by_states)
    acceleration[:, :MOTION_SIZE] = by_quantities[:, :MOTION_SIZE]
    return compose(turn, q_BN), new_omega_B, _transition(acceleration, turn_B, turn, seconds)


def _transition(acceleration: Array, turn_B: Vec, turn: Quat, seconds: float) -> Array:
    """To second order in the step, from the angular acceleration's derivative by every state."""
    half_turn = np.array(to_matrix(from_rotation_vector(scale(turn_B, 0.5))))
    change = acceleration * seconds
    # The acceleration is taken midway, when half of the change and of the turn have happened.
    halfway = change[:, 3:MOTION_SIZE].copy().dot(change)
    halfway[:, 3:MOTION_SIZE] += change[:, :3] * seconds
    change += halfway * 0.5
    transition = np.concatenate((half_turn.dot(change) * (0.5 * seconds), change))
    transition[:3, :3] += np.array(to_matrix(turn))
    transition[:3, 3:MOTION_SIZE] += half_turn * seconds
    for axis in range(3, MOTION_SIZE):
        transition[axis, axis] += 1.0
    return transition
