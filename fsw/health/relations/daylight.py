"""Day and night against the model's."""

import math

import numpy as np
from numpy.typing import NDArray

from haltere.fsw.config.roles.sun import SunConfig
from haltere.fsw.geometry.vectors import Array, unit
from haltere.fsw.health.faults import Family
from haltere.fsw.health.relations.relation import Evidence, Relation
from haltere.fsw.health.window import LEAST_LIT, Window

_LIT_SIGMAS = 6.0
_CHARGE_PER_S = 0.8
_MOST_CHARGE = 12.0
_CREDIT = 0.1
_OVER_DAYLIGHT = math.radians(50.0)  # of the sun's height: the ground below is then well lit
_DIRECTIONS = np.array([unit((x, y, z)) for x in (-1, 0, 1) for y in (-1, 0, 1) for z in (-1, 0, 1) if x or y or z])


class Daylight(Relation):
    kind = "daylight"
    complaint = "day and night do not come when they should"
    most_credit = 2.0  # a wrong orbit often has day and night right
    is_costly = False

    def __init__(self, photodiodes: Family, orbit: Family, config: SunConfig) -> None:
        super().__init__(photodiodes, orbit)
        self.settings = config
        self._lit = max(_LIT_SIGMAS * config.noise, LEAST_LIT)
        self._working = photodiodes.wirings >= 0.0
        self._facing = _DIRECTIONS @ np.array([unit(diode.normal) for diode in config.diodes]).T > 0.3

    def weigh(self, window: Window, flown: int, thorough: bool) -> Evidence | None:
        heights = window.sun_heights
        levels = window.levels
        read = np.isfinite(levels).all(axis=0)
        if not (read.any() and np.isfinite(heights).any()):
            return None
        lit = levels > self._lit
        if np.array_equal(lit.any(axis=1), heights > 0.0) and not (lit.any() and heights.min() < 0.0):
            return Evidence(np.full(self.cases.shape[1], -_CREDIT))
        sees_light = (self._working @ lit.T)[self.cases[0]]
        slack = self.wirings(1)
        surely_lit = heights - slack > self._blindness(self._working & read)[self.cases[0], None]
        wrong = np.where(sees_light, heights < -slack, surely_lit)
        return Evidence(np.minimum(_CHARGE_PER_S * window.seconds * wrong.mean(axis=1), _MOST_CHARGE) - _CREDIT)

    def _blindness(self, working: NDArray[np.bool_]) -> Array:
        """How high the sun must stand for these photodiodes to see either it or the ground that it lights."""
        unseen = (~(working @ self._facing.T)).sum(axis=1)
        return np.select([unseen == 0, unseen == 1], [0.0, _OVER_DAYLIGHT], math.inf)
