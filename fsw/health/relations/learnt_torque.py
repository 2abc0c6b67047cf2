"""The sign of each coil's torque when there is no gyro.

Only the filter, which follows the body by its dynamics, then sees what a coil does. So this is the one relation that
hears from it, and it can blame nothing but a coil.
"""

import numpy as np

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.geometry.vectors import unit
from haltere.fsw.health.faults import Family
from haltere.fsw.health.relations.relation import Evidence, Relation
from haltere.fsw.health.window import Window

_CLEAR_GAIN = 0.5
_CHARGE = 4.0


class LearntTorque(Relation):
    kind = "learnt torque"
    complaint = "a coil turns the body the wrong way"
    is_costly = False

    def __init__(self, coils: Family, spacecraft: Spacecraft) -> None:
        super().__init__(coils)
        self._axes_B = np.array([unit(coil.axis) for coil in spacecraft.coils])
        self._ratings = np.array([coil.max_dipole_a_m2 for coil in spacecraft.coils])

    def weigh(self, window: Window, flown: int, thorough: bool) -> Evidence | None:
        if not window.hints.learnt_dipoles_B:
            return None
        learnt_B = np.array(window.hints.learnt_dipoles_B) / self._ratings[:, None]
        clear = np.linalg.norm(learnt_B, axis=1) > _CLEAR_GAIN
        gains = (self.wirings(0) @ self._axes_B * learnt_B).sum(axis=2)
        belied = (clear & (gains < -_CLEAR_GAIN)).sum(axis=1)
        # The filter starts from the flown wiring, so that its agreement is no evidence.
        return Evidence(_CHARGE * (clear & (gains < _CLEAR_GAIN)).sum(axis=1)) if belied[flown] else None
