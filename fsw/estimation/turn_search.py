"""Finds the turn about the field by trying every one against the photodiodes.

With few photodiodes, one reading may fit several attitudes. A filter that is started on the wrong one can settle
there, so the sun is not used until one turn stands out.
"""

import math

import numpy as np

from haltere.fsw.estimation.sources.sun import SunSource
from haltere.fsw.geometry.vectors import Array, Mat, Vec, apply, cross, dot, scale, sub, unit
from haltere.fsw.records import Environment
from haltere.fsw.sensing.readings import Readings

TURNS = np.radians(np.arange(-180.0, 180.0, 5.0))
_MEMORY_S = 6.0  # the gyro's bias is not known yet, so older readings soon belong to another turn
_LEVEL_SIGMA = 0.09
_LARGEST_COST = 16.0  # of one photodiode, so that one which lies cannot decide
_RULED_OUT = 2.5  # in cost over the best turn's
_LEAST_WEIGHT = 0.5
_WIDEST = math.radians(40.0)


def _swung(vector_B: Vec, axis_B: Vec) -> Array:
    """As the body would see it after each of the turns."""
    along_B = scale(axis_B, dot(vector_B, axis_B))
    return np.asarray(
        np.outer(np.cos(TURNS), sub(vector_B, along_B)) + np.outer(np.sin(TURNS), cross(vector_B, axis_B)) + along_B
    )


class TurnSearch:
    def __init__(self, sun: SunSource) -> None:
        self._sun = sun
        self.memory = [0.0] * (len(TURNS) + 1)  # each turn's cost, then the weight of the readings so far

    def forget(self) -> None:
        self.memory[:] = [0.0] * len(self.memory)

    def possible_turns(self, dcm_BN: Mat, readings: Readings, environment: Environment, seconds: float) -> Array:
        """Takes in a reading. Returns the turns that are not ruled out, the best first; none if none fits."""
        axis_B = unit(apply(dcm_BN, environment.field_N))
        suns_B = _swung(apply(dcm_BN, environment.sun_N), axis_B)
        ups_B = _swung(apply(dcm_BN, unit(environment.position_N)), axis_B)
        sunlight, earthshine = self._sun.rough_levels(suns_B, ups_B, environment)
        levels = np.array(readings.sun.levels, float)
        misses = np.square(levels - sunlight - earthshine) / (_LEVEL_SIGMA**2 + np.square(0.6 * earthshine))
        latest = np.append(np.nansum(np.minimum(misses, _LARGEST_COST), axis=1), 1.0)
        memory = np.array(self.memory)
        memory += (latest - memory) * (1.0 - math.exp(-seconds / _MEMORY_S))
        self.memory[:] = memory.tolist()
        if memory[-1] < _LEAST_WEIGHT:
            return np.empty(0)
        costs = memory[:-1] / memory[-1]
        order = np.argsort(costs, kind="stable")
        possible: Array = TURNS[order[costs[order] < costs.min() + _RULED_OUT]]
        return possible


def stands_out(turns: Array) -> bool:
    return bool(len(turns) and np.cos(turns - turns[0]).min() > math.cos(_WIDEST))
