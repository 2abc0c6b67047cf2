"""Measures one coil's strength by the gyro, to find a broken wire or a reversal while the body turns slowly.

A square wave is added to the coil's drive. It rocks the body by a tenth of a degree or less, at a beat that nothing
else has, and a regression picks the answer out of the gyro's noise.
"""

import math
from collections.abc import Sequence

import numpy as np

from haltere.fsw.control.coils.gyro_doubt import GyroDoubt
from haltere.fsw.geometry.vectors import ZERO, Mat, Vec, add, add_scaled, apply, cross, inverse, norm

_QUARTER_WAVE_S = 4.0
_WAVES_PER_BATCH = 3
_LARGEST_DRIVE = 0.6
_LARGEST_RATE = math.radians(0.04)  # of the rocking
_LONGEST_S = 900.0
_SMOOTH_DEGREE = 3  # of the polynomial that stands for all other torques, and the gyro's bias, over one batch
_SIGMAS = 5.0


class CoilTrial:
    def __init__(self, t: float, index: int, inertia: Mat, period_s: float, doubt: GyroDoubt) -> None:
        self.index = index
        self.finished = False
        self.gain: int | None = None  # 1, 0 for an open coil or -1 for a reversed one; None if it could not be told
        self._inertia = inertia
        self._inverse_inertia = inverse(inertia)
        self._period_s = period_s
        self._doubt = doubt
        self._quarter_pulses = max(1, round(_QUARTER_WAVE_S / period_s))
        self._pulses = 0
        self._end_t = t + _LONGEST_S
        self._last: tuple[float, Vec] | None = None
        self._own_B = ZERO  # the momentum that the coil on trial should have given
        self._known_B = ZERO  # and that from the other coils and from the body's own turning
        self._rows: list[tuple[float, ...]] = []
        self._normal = np.zeros((2, 2))
        self._freedom = 0

    def add_wave(self, level: float, torque: float) -> float:
        """The coil's drive for this pulse. `torque` is its mean at full drive."""
        quarter_s = self._quarter_pulses * self._period_s
        size = min(_LARGEST_DRIVE, _LARGEST_RATE * min(map(norm, self._inertia)) / (torque * quarter_s))
        rising = (self._pulses // self._quarter_pulses) % 4 in (0, 3)
        self._pulses += 1
        return max(size - 1.0, min(1.0 - size, level)) + (size if rising else -size)

    def observe(self, t: float, rate_B: Vec, field_B: Vec, dipoles_B: Sequence[Vec], wheels_B: Vec) -> None:
        """Call every cycle, with each coil's dipole since the previous one."""
        total_B = add(apply(self._inertia, rate_B), wheels_B)
        turning_B = cross(total_B, rate_B)
        if self._last:
            seconds = t - self._last[0]
            self._known_B = add_scaled(self._known_B, add(turning_B, self._last[1]), 0.5 * seconds)
            for index, dipole_B in enumerate(dipoles_B):
                if index == self.index:
                    self._own_B = add_scaled(self._own_B, cross(dipole_B, field_B), seconds)
                else:
                    self._known_B = add_scaled(self._known_B, cross(dipole_B, field_B), seconds)
        self._last = (t, turning_B)
        self._rows.append((t, *self._own_B, *add_scaled(total_B, self._known_B, -1.0)))
        if t - self._rows[0][0] >= 4 * _WAVES_PER_BATCH * self._quarter_pulses * self._period_s:
            self._digest()
            self.finished = self.gain is not None or t > self._end_t

    def _digest(self) -> None:
        rows = np.array(self._rows)
        self._rows = []
        if len(rows) < 4 * _SMOOTH_DEGREE:
            return
        smooth = np.vander((rows[:, 0] - rows[0, 0]) / (rows[-1, 0] - rows[0, 0]), _SMOOTH_DEGREE + 1)
        rough = rows[:, 1:] - smooth @ np.linalg.lstsq(smooth, rows[:, 1:], rcond=None)[0]
        rates = rough.reshape(-1, 2, 3) @ np.array(self._inverse_inertia)
        self._normal += np.einsum("kia,kja->ij", rates, rates)
        self._freedom += 3 * (len(rows) - _SMOOTH_DEGREE - 1)
        (expected, both), (_, seen) = self._normal.tolist()
        if not expected > 0.0:
            return
        gain = both / expected
        variance = (seen - gain * both) / self._freedom
        if not variance > 0.0:
            return
        self._doubt.add_for_one(self.index, rates[:, 0], rates[:, 1], variance)
        sigma = math.sqrt(variance / expected)
        if gain > 0.5 and gain > 0.6 * _SIGMAS * sigma:
            self.gain = 1
        elif gain < -0.5 and gain < -_SIGMAS * sigma:
            self.gain = -1
        elif abs(gain) < 0.25 and 1.0 - abs(gain) > 1.4 * _SIGMAS * sigma:
            self.gain = 0
