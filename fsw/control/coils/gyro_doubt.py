"""Keeps a sound coil from being blamed for a gyro that is wired wrongly.

A long body answers two of its coils mostly about its long axis, so a gyro that is reversed on that axis makes both look
reversed. The fainter answers about the other axes, and the answers to the other coils, tell the two faults apart.
"""

from collections.abc import Sequence

import numpy as np

from haltere.fsw.config.roles.gyro import GyroConfig
from haltere.fsw.geometry.vectors import Array
from haltere.fsw.sensing.cross_check import gyro_miswirings

_WEAKEST_SOUND_GAIN = 0.5
_REFUTED = 16.0  # in variances of misfit
FAINT_PRIOR = 0.01  # keeps the fit solvable for a coil that has not been used


class GyroDoubt:
    """Wiring does not change in orbit, so the evidence is kept until a coil's drive or the gyro's mounting does."""

    def __init__(self, gyros: Sequence[GyroConfig], coil_count: int) -> None:
        self.gyro_vouched = False  # the field check has put the blame on another sensor
        self._miswirings = [each for gyro in gyros for each in gyro_miswirings(gyro)]
        self._normal = np.zeros((coil_count, coil_count))
        self._answers = np.zeros((coil_count, 3, 3))  # by coil: what was expected about each axis, times what was seen

    def add(self, expected_B: Array, seen_B: Array, variance: float) -> None:
        """For a run of samples: the answer that each coil should have had, and the one that the gyro showed."""
        self._normal += np.einsum("kia,kja->ij", expected_B, expected_B) / variance
        self._answers += np.einsum("kia,kb->iab", expected_B, seen_B) / variance

    def add_for_one(self, index: int, expected_B: Array, seen_B: Array, variance: float) -> None:
        """The same, where the other coils' share has been taken out of what was seen."""
        by_coil_B = np.zeros((len(seen_B), len(self._normal), 3))
        by_coil_B[:, index] = expected_B
        self.add(by_coil_B, seen_B, variance)

    def forget(self) -> None:
        self._normal[:] = 0.0
        self._answers[:] = 0.0

    def stands(self) -> bool:
        """Whether sound coils and a miswired gyro would explain the answers about as well as faulty coils do."""
        if self.gyro_vouched:
            return False
        by_coils = self._explained(np.eye(3), -np.inf)
        return any(self._explained(each, _WEAKEST_SOUND_GAIN) > by_coils - _REFUTED for each in self._miswirings)

    def _explained(self, miswiring: Array, least_gain: float) -> float:
        """By how much the coils lower the misfit, once the gyro's miswiring is undone."""
        pull = np.einsum("iab,ab->i", self._answers, miswiring)
        gains = np.linalg.solve(self._normal + FAINT_PRIOR * np.eye(len(pull)), pull)
        gains = np.maximum(gains, least_gain)
        return float(2.0 * gains @ pull - gains @ self._normal @ gains)
