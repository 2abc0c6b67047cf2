"""The dipole that the Earth's field induces in steel parts and, as the body turns, in its frame."""

import numpy as np

from haltere.fsw.geometry.vectors import ZERO_MATRIX, Mat, Vec, add_scaled, apply, cross, mat
from haltere.sim.spec.build import IronEffect
from haltere.sim.truth import chance


class Iron:
    def __init__(self, effect: IronEffect | None, seed: int) -> None:
        self.induced = ZERO_MATRIX
        self.eddy = 0.0
        if effect:
            axes, _ = np.linalg.qr(chance.stream(seed, "iron").standard_normal((3, 3)))
            self.induced = mat(axes @ np.diag(effect.induced_a_m2_per_t) @ axes.T)
            self.eddy = effect.eddy_a_m2_s_per_t

    def dipole_B(self, field_B: Vec, omega_B: Vec) -> Vec:
        return iron_dipole_B(self.induced, self.eddy, field_B, omega_B)


def iron_dipole_B(induced: Mat, eddy: float, field_B: Vec, omega_B: Vec) -> Vec:
    return add_scaled(apply(induced, field_B), cross(omega_B, field_B), eddy)
