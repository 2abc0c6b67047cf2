"""What lies ahead along the orbit, for the LQR to plan on: the field, the air and the sunlight."""

from collections.abc import Generator

import numpy as np
from msgspec import Struct

from haltere.fsw.environment.air import drag_pa
from haltere.fsw.environment.frames import field_along, local_attitude
from haltere.fsw.environment.orbit import coasting
from haltere.fsw.environment.shape import SUNLIGHT_PA, Shape
from haltere.fsw.environment.sun import sunlight
from haltere.fsw.geometry.axes import skew
from haltere.fsw.geometry.kernel import Kernel
from haltere.fsw.geometry.rotations import Quat, to_matrix
from haltere.fsw.geometry.vectors import ZERO, Array, Mat, Vec, apply, apply_transposed, scale, vec
from haltere.fsw.records import Environment

_POINTS_PER_SLICE = 5
_STEADY = np.eye(3, 13)
_PER_PASCAL = np.eye(3, 13, 3)


class Outlook(Struct, frozen=True):
    """One moment ahead."""

    field_L: Vec
    air_pa: float
    sunlight_force_L: Vec
    sunlight_torque_L: Vec

    def torque_per_disturbance(self) -> Array:
        """The matrix from `disturbances_L` to the torque at this moment."""
        matrix = _STEADY + self.air_pa * _PER_PASCAL
        matrix[:, 6:9] = -skew(self.sunlight_force_L)
        matrix[:, 9:12] = -skew(self.field_L)
        matrix[:, 12] = self.sunlight_torque_L
        return matrix


class Pushes:
    """Air and sunlight on the spacecraft when it holds the attitude `q_RL` in the local frame."""

    def __init__(self, shape: Shape, q_RL: Quat) -> None:
        self._shape = shape
        self._dcm_RL = to_matrix(q_RL)

    def sunlight_L(self, sun_L: Vec, light: float) -> tuple[Vec, Vec]:
        """The force, and its torque on the shape that the file describes."""
        if not light:
            return ZERO, ZERO
        force_R, torque_R = self._shape.push(apply(self._dcm_RL, sun_L), SUNLIGHT_PA * light)
        return apply_transposed(self._dcm_RL, force_R), apply_transposed(self._dcm_RL, torque_R)


def disturbances_L(
    dcm_BL: Mat, steady_L: Vec, drag_torque_B: Vec, air_pa: float, sunlight_centre_B: Vec, uncancelled_B: Vec
) -> tuple[float, ...]:
    """In order: a steady torque, drag's torque per pascal, the error of sunlight's centre, a dipole that the coils
    cannot cancel, and 1 for sunlight's known torque."""
    return (
        *steady_L,
        *scale(apply_transposed(dcm_BL, drag_torque_B), 1.0 / air_pa),
        *apply_transposed(dcm_BL, sunlight_centre_B),
        *apply_transposed(dcm_BL, uncancelled_B),
        1.0,
    )


def forecast(
    environment: Environment, utc: float, pushes: Pushes, steps: int, step_s: float
) -> Generator[None, None, list[Outlook]]:
    """For the middle of each step. It yields after each small piece of work."""
    sun_N = environment.sun_N
    state_N = coasting.run(environment.position_N, environment.velocity_N, -0.5 * step_s)
    ahead: list[Outlook] = []
    while len(ahead) < steps:
        states_N = [state_N := coasting.run(*state_N, step_s) for _ in range(_POINTS_PER_SLICE)]
        later = (len(ahead) + 0.5 + np.arange(_POINTS_PER_SLICE)) * step_s
        fields_N = field_along(np.array([position for position, _ in states_N]), utc, later).tolist()
        for (position_N, velocity_N), field_N in zip(states_N, fields_N, strict=True):
            field_L, sun_L, light, air_pa = _met.run(position_N, velocity_N, vec(field_N), sun_N)
            ahead.append(Outlook(field_L, air_pa, *pushes.sunlight_L(sun_L, light)))
        yield
    return ahead


@Kernel
def _met(position_N: Vec, velocity_N: Vec, field_N: Vec, sun_N: Vec) -> tuple[Vec, Vec, float, float]:
    """The field and the sun in local axes, the share of sunlight, and the drag on a square metre."""
    dcm_LN = to_matrix(local_attitude(position_N, velocity_N))
    light = sunlight(position_N, sun_N)
    return apply(dcm_LN, field_N), apply(dcm_LN, sun_N), light, drag_pa(position_N, velocity_N, sun_N)
