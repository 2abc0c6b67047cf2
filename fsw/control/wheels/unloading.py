"""The coils steer the whole spacecraft's momentum to a bias along the orbit normal.

With wheels about three axes, that keeps them far from their top speed. With a wheel on the pitch axis alone it also
holds roll and yaw, because the body lines up with its momentum.
"""

from functools import partial

import numpy as np

from haltere.fsw.control.forecast import Pushes, disturbances_L
from haltere.fsw.control.riccati import TYPICAL_FIELD, Model, Planner, planned_torque_L
from haltere.fsw.environment.air import drag_pa
from haltere.fsw.geometry.axes import skew
from haltere.fsw.geometry.kernel import Kernel
from haltere.fsw.geometry.rotations import Quat, to_matrix
from haltere.fsw.geometry.vectors import ZERO, Array, Vec, apply, scale
from haltere.fsw.records import Environment, Estimate

_SETTLING_S = 150.0


def momentum_model(pitch_weight: float, orbit_rate: float) -> Model:
    """Its state is the momentum's error, which stands still in space while the local frame turns."""
    weights = np.array((1.0, pitch_weight, 1.0)) / _SETTLING_S**2
    return Model(skew((0.0, orbit_rate, 0.0)), np.eye(3), weights, np.eye(3) / TYPICAL_FIELD)


class Unloading:
    def __init__(self, pushes: Pushes, pitch_weight: float, dipole: float) -> None:
        """`pitch_weight` is how much an error along the bias matters against one across it."""
        self.planner = Planner(partial(momentum_model, pitch_weight), pushes)
        # A larger error along the bias is worked off as if it were this, leaving the coils some strength for the rest.
        self._largest_along = 0.7 * dipole * TYPICAL_FIELD * _SETTLING_S / pitch_weight**0.5

    def torque_B(self, t: float, error_L: Vec, steady_L: Vec, estimate: Estimate, environment: Environment) -> Vec:
        """`steady_L` is any known torque besides those of air and sunlight."""
        along = max(-self._largest_along, min(self._largest_along, error_L[1]))
        error_L = (error_L[0], along, error_L[2])
        gain = self.planner.gain_at(t)
        if gain is None:
            return apply(to_matrix(estimate.q_BL), scale(error_L, -1.0 / _SETTLING_S))
        learnt_B = (estimate.drag_torque_B, estimate.sunlight_centre_B)
        place_N = (environment.position_N, environment.velocity_N, environment.sun_N)
        return _planned_B.run(gain, estimate.q_BL, error_L, steady_L, learnt_B, place_N)


@Kernel
def _planned_B(
    gain: Array, q_BL: Quat, error_L: Vec, steady_L: Vec, learnt_B: tuple[Vec, Vec], place_N: tuple[Vec, Vec, Vec]
) -> Vec:
    drag_torque_B, sunlight_centre_B = learnt_B
    dcm_BL = to_matrix(q_BL)
    pushes_L = disturbances_L(dcm_BL, steady_L, drag_torque_B, drag_pa(*place_N), sunlight_centre_B, ZERO)
    return apply(dcm_BL, planned_torque_L(gain, error_L + pushes_L))
