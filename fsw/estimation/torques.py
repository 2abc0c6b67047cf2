"""The torques on the body, written once. Their Jacobian is derived from these same lines."""

from collections.abc import Sequence
from itertools import count
from typing import Any, NamedTuple

from haltere.fsw.estimation.derivation import Jacobian, derive, jacobian_at, symbol
from haltere.fsw.geometry.vectors import ZERO, Array, Mat, Vec, add, add_scaled, apply, cross, sub


class Body(NamedTuple):
    """What error terms add to, in the order of the Jacobian's columns."""

    dipole_B: Vec
    drag_centre_B: Vec
    density: tuple[float]  # of the air, over the model's
    sunlight_centre_B: Vec
    inertia: tuple[float, ...]  # xx, yy, zz, xy, xz, yz
    wheels_B: Vec  # their momentum
    wheel_torque_B: Vec  # its rate of change
    stray_torque_B: Vec  # of no known cause


_BODY_SIZES = (3, 3, 1, 3, 6, 3, 3, 3)
BODY_SIZE = sum(_BODY_SIZES)


class Surroundings(NamedTuple):
    field_B: Vec
    wind_B: Vec  # the air's force
    light_B: Vec  # the sunlight's
    tide_B: Vec  # upward; its square is the gravity gradient, three times the square of the orbit's rate


def inertia_matrix(elements: Sequence[float]) -> Mat:
    xx, yy, zz, xy, xz, yz = elements
    return ((xx, xy, xz), (xy, yy, yz), (xz, yz, zz))


def torque(body: Body, around: Surroundings) -> Vec:
    total_B = add(body.stray_torque_B, cross(body.dipole_B, around.field_B))
    total_B = add_scaled(total_B, cross(body.drag_centre_B, around.wind_B), body.density[0])
    total_B = add(total_B, cross(body.sunlight_centre_B, around.light_B))
    total_B = add(total_B, cross(around.tide_B, apply(inertia_matrix(body.inertia), around.tide_B)))
    return sub(total_B, body.wheel_torque_B)


def _imbalance(turn_B: Vec, omega_B: Vec, body: Body, around: Surroundings, acceleration_B: Vec) -> Vec:
    """Euler's equations, after a small turn of the body. Zero when the acceleration is the right one."""
    turned = Surroundings(*[add(vector_B, cross(vector_B, turn_B)) for vector_B in around])
    inertia = inertia_matrix(body.inertia)
    gyroscopic_B = cross(omega_B, add(apply(inertia, omega_B), body.wheels_B))
    return sub(sub(torque(body, turned), gyroscopic_B), apply(inertia, acceleration_B))


def _derive() -> Jacobian:
    numbers = count()

    def symbols(size: int) -> Any:
        return tuple(symbol(next(numbers)) for _ in range(size))

    turn_B = symbols(3)
    omega_B = symbols(3)
    body = Body(*map(symbols, _BODY_SIZES))
    around = Surroundings(*map(symbols, (3, 3, 3, 3)))
    outputs: Any = _imbalance(turn_B, omega_B, body, around, symbols(3))
    return derive(outputs, columns=sum(map(len, (turn_B, omega_B, *body))), zero=range(3))


_JACOBIAN = _derive()


def torque_jacobian(omega_B: Vec, body: Body, around: Surroundings, acceleration_B: Vec) -> Array:
    """The inertia times the angular acceleration's derivative by a turn, by the rate, and by each part of `body`."""
    of_body = body.dipole_B + body.drag_centre_B + body.density + body.sunlight_centre_B + body.inertia
    of_rest = body.wheels_B + body.wheel_torque_B + body.stray_torque_B
    of_surroundings = around.field_B + around.wind_B + around.light_B + around.tide_B
    return jacobian_at(_JACOBIAN, ZERO + omega_B + of_body + of_rest + of_surroundings + acceleration_B)
