"""The true mass properties and first motion, drawn for a seed."""

import math

import numpy as np

from haltere.fsw.geometry.rotations import Quat, normalise
from haltere.fsw.geometry.vectors import Mat, Vec, mat, scale
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth import chance


def true_inertia(scenario: Scenario, seed: int, boom_out: bool = False) -> Mat:
    random, errors = chance.stream(seed, "inertia"), scenario.truth.errors
    turn = chance.misalignment(random, errors.principal_axes_deg)
    nominal, axes = np.linalg.eigh(np.array(scenario.spacecraft.body.inertia(boom_out)))
    while True:
        moments = nominal * (1.0 + random.normal(0.0, errors.inertia, 3))
        if moments.min() > 0.0 and 2.0 * moments.max() <= moments.sum() * (1 + 1e-9):
            return mat(turn @ axes @ np.diag(moments) @ axes.T @ turn.T)


def first_motion(scenario: Scenario, seed: int) -> tuple[Quat, Vec]:
    """A uniformly random attitude, and the tumble."""
    random = chance.stream(seed, "start")
    w, x, y, z = random.standard_normal(4).tolist()
    return normalise((w, x, y, z)), scale(chance.direction(random), math.radians(scenario.truth.rate_deg_s))
