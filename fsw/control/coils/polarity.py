"""Finds a coil that is wired backwards, from the body's answer to the pulses.

One pulse changes the rate by less than the gyro's noise, and far less than nutation does. But pulses come and go at
a known beat, so a high-pass filter and a regression over some hundreds of them show each coil's true sign.
"""

import math
from collections.abc import Sequence

import numpy as np

from haltere.fsw.control.coils.gyro_doubt import FAINT_PRIOR, GyroDoubt
from haltere.fsw.geometry.vectors import ZERO, Array, Mat, Vec, inverse, norm

FASTEST_TURN = 0.8  # radians between samples; beyond it, nutation aliases into the beat
_BATCH = 48
_DIFFERENCES = 3
# Differenced noise is strongest at the very beat of the pulses, by this factor over its average.
_NOISE_AT_BEAT = 3.7
_FORGETTING = 0.997
_SIGMAS = 4.0


class PolarityCheck:
    def __init__(self, inertia: Mat, rated_B: Sequence[Vec], doubt: GyroDoubt) -> None:
        """`rated_B` is each coil's dipole at full drive."""
        self._inertia = np.array(inertia)
        self._inverse_inertia = np.array(inverse(inertia))
        self._rated_B = np.array(rated_B)
        self._count = len(rated_B)
        self._doubt = doubt
        self._run: list[tuple[float, ...]] = []  # unbroken: time, seconds since the one before, rate, field and drives
        self._normal = np.zeros((self._count + 1, self._count + 1))
        self._samples = 0.0

    def observe(self, t: float, rate_B: Vec | None, field_B: Vec | None, levels: Sequence[float]) -> int | None:
        """Call whenever the coils go on or off, with their drives from now on. Gives a reversed coil's index."""
        run = self._run
        if rate_B is None or (field_B is None and any(levels)):
            self._run = []
            return self._digest(run)
        seconds = t - run[-1][0] if run else 0.0
        if not (seconds > 0.0 and norm(rate_B) * seconds < FASTEST_TURN):
            self._run = [(t, 0.0, *rate_B, *(field_B or ZERO), *levels)]
            return self._digest(run)
        run.append((t, seconds, *rate_B, *(field_B or ZERO), *levels))
        if len(run) <= _BATCH:
            return None
        self._run = run[-1:]
        return self._digest(run)

    def _accelerations(self, run: Array) -> Array:
        """For each interval: what each coil should have given, and last what the body's own turning leaves."""
        seconds = run[:, 1:2]
        rates_B = run[:, 2:5]
        fields_B = run[:, 5:8]
        levels = run[:, 8:]
        free = np.cross(rates_B @ self._inertia.T, rates_B) @ self._inverse_inertia.T
        unexplained = np.diff(rates_B, axis=0) / seconds[1:] - 0.5 * (free[1:] + free[:-1])
        midway_B = fields_B + 0.5 * seconds * np.cross(fields_B, rates_B)
        torques_B = levels[:, :, None] * np.cross(self._rated_B, midway_B[:, None, :])
        return np.concatenate((torques_B[:-1] @ self._inverse_inertia, unexplained[:, None, :]), axis=1)

    def _digest(self, run: list[tuple[float, ...]]) -> int | None:
        if len(run) - 1 <= 2 * _DIFFERENCES:
            return None
        signals = np.diff(self._accelerations(np.array(run)), _DIFFERENCES, axis=0)
        self._normal = _FORGETTING * self._normal + np.einsum("kia,kja->ij", signals, signals)
        self._samples = _FORGETTING * self._samples + 3 * len(signals)
        noise = _NOISE_AT_BEAT * self._normal[-1, -1] / self._samples
        if not noise > 0.0:
            return None
        self._doubt.add(signals[:, :-1], signals[:, -1], noise)
        covariance = np.linalg.inv(self._normal[:-1, :-1] / noise + FAINT_PRIOR * np.eye(self._count))
        gains = covariance @ self._normal[:-1, -1] / noise
        for index, gain in enumerate(gains.tolist()):
            sigma = math.sqrt(covariance[index, index])
            backwards = gain < -0.5 and gain < -2.0 * sigma and gain < 1.0 - 1.5 * _SIGMAS * sigma
            if backwards and not self._doubt.stands():
                self._normal[:] = 0.0
                self._samples = 0.0
                return index
        return None
