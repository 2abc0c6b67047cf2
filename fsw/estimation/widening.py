"""Watches for errors that have no term, and widens the noise to cover them.

If the filter's model is right, its corrections to a state are as often up as down, and their sum stays as small as the
filter expects. A term that keeps being pushed one way is following something that it was not built for, so it is
let wander faster. Likewise a sensor whose readings scatter more than expected is trusted less. Both relax again.
"""

import math

import numpy as np

from haltere.fsw.estimation.ekf import Ekf
from haltere.fsw.estimation.sources.source import SourceStatus
from haltere.fsw.estimation.torque_terms import STRAY_TORQUE

_MEMORY_S = 60.0
_FAIR_PUSH = 1.4  # the sum's square, over what is expected of it; chance alone gives 1
_LARGEST_PUSH = 10.0
_WIDENS_IN_S = 1000.0  # by a factor of e, for each unit of push over the fair one
# A torque takes minutes to show in the attitude, so its pushes are summed for longer. It also has further to widen.
_TORQUE_MEMORY_S = 300.0
_TORQUE_WIDENS_IN_S = 600.0
_FAIR_MISFIT = 1.3
_NOISE_STEP = 0.03


class Widening:
    def __init__(self, ekf: Ekf) -> None:
        self._ekf = ekf
        self._blocks = np.zeros(len(ekf.values), np.intp)
        for number, columns in enumerate(ekf.layout.names.values()):
            self._blocks[columns] = number
        self._widest = np.ones(len(ekf.values))
        for block in ekf.layout.blocks.values():
            self._widest[block.columns] = block.widest
        self._memories_s = np.full(len(ekf.values), _MEMORY_S)
        self._widens_in_s = np.full(len(ekf.values), _WIDENS_IN_S)
        stray = ekf.layout.names.get(STRAY_TORQUE, range(0))
        self._memories_s[stray], self._widens_in_s[stray] = _TORQUE_MEMORY_S, _TORQUE_WIDENS_IN_S
        self._sizes = np.bincount(self._blocks)

    def review(self, seconds: float, learning: bool) -> None:
        """Call every 10 to 30 s."""
        ekf = self._ekf
        if learning:
            pushes = np.square(ekf.moved) / np.maximum(ekf.expected, 1e-300)
            by_block = np.minimum(np.bincount(self._blocks, pushes) / self._sizes, _LARGEST_PUSH)
            ekf.widening *= np.exp((by_block[self._blocks] - _FAIR_PUSH) * seconds / self._widens_in_s)
            np.minimum(np.maximum(ekf.widening, 1.0), self._widest, out=ekf.widening)
        kept = np.exp(-seconds / self._memories_s) * learning
        ekf.moved *= kept
        ekf.expected *= kept * kept


def widen_noise(status: SourceStatus, most: float, least: float) -> None:
    """Call before each of a source's observations is fused."""
    widening = status.widening * math.exp(_NOISE_STEP * (status.misfit - _FAIR_MISFIT))
    status.widening = max(least, min(widening, most))
