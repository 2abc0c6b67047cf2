"""The corrections that the spacecraft file gives for a magnetometer, and the screen for its wild samples."""

import math

import numpy as np
from msgspec import Struct

from haltere.fsw.config.roles.magnetometer import MagnetometerConfig
from haltere.fsw.geometry.vectors import Vec, add_scaled, apply, mat, scale, sub

MICROTESLA = 1e-6
_LEAST_SPIKE = 3.0 * MICROTESLA  # a load that switches is no spike, however quiet the sensor

Usable = tuple[bool, bool, bool]
ALL_AXES: Usable = (True, True, True)


def masked(vector: Vec, usable: Usable) -> Vec:
    if usable == ALL_AXES:
        return vector
    x, y, z = (value if kept else 0.0 for value, kept in zip(vector, usable, strict=True))
    return (x, y, z)


class SpikeScreen(Struct):
    """Drops a field sample that jumps far more than those before it. A second such sample is believed."""

    last: Vec | None = None
    recent_step: float = 0.0
    dropped_last: bool = False
    dropped: int = 0
    stepped: bool = False

    def passes(self, field: Vec, noise: float) -> bool:
        step = math.dist(field, self.last or field)
        jumped = step > max(10.0 * noise, _LEAST_SPIKE) + 2.0 * self.recent_step
        if jumped and not self.dropped_last:
            self.dropped_last = True
            self.dropped += 1
            return False
        self.last = field
        self.dropped_last = False
        # The first samples of a tumble jump too, for want of any earlier step to compare with.
        self.stepped = jumped and self.recent_step > 0.0
        self.recent_step = max(step, 0.9 * self.recent_step)
        return True


class FieldCalibration:
    def __init__(self, config: MagnetometerConfig) -> None:
        self._matrix = config.matrix
        self._offset = scale(config.offset_ut, MICROTESLA)
        self._per_degree = scale(config.temperature_ut_per_c, MICROTESLA)
        self._reference_c = config.reference_temperature_c
        self._per_ampere = mat(np.array(config.current_ut_per_a) * MICROTESLA)

    def correct(self, raw_S: Vec, temperature_c: float | None, panel_a: Vec, usable: Usable = ALL_AXES) -> Vec:
        """Still in the sensor's axes. An axis that is not usable is kept out of the others."""
        warmer = 0.0 if temperature_c is None else temperature_c - self._reference_c
        offset_S = add_scaled(self._offset, self._per_degree, warmer)
        field_S = sub(sub(raw_S, offset_S), apply(self._per_ampere, panel_a))
        return apply(self._matrix, field_S if usable is ALL_AXES else masked(field_S, usable))
