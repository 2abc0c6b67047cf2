"""The magnetometer at the end of the boom: its errors, and what is left there of the spacecraft's own field."""

import math

import numpy as np

from haltere.fsw.config.roles.magnetometer import MagnetometerConfig
from haltere.fsw.geometry.rotations import from_rotation_vector, to_matrix
from haltere.fsw.geometry.vectors import Vec, vec
from haltere.sim.truth import chance

_MU_0_OVER_4_PI = 1e-7
_STOWED_M, _OUT_M = 0.1, 0.6  # from the centre of the body
_BOOM_AXIS_B = np.array((0.0, 0.0, -1.0))
_BEND = math.radians(0.5)
_GAIN = 3e-4
_DRIFT_T_PER_C = 0.5e-9
_REFERENCE_C = 20.0


class BoomTruth:
    def __init__(self, config: MagnetometerConfig, seed: int) -> None:
        self._random = random = chance.stream(seed, "boom magnetometer")
        bend = np.array(to_matrix(from_rotation_vector(vec(random.normal(0.0, _BEND, 3)))))
        gains = np.eye(3) + random.normal(0.0, _GAIN, (3, 3))
        self._from_body = np.linalg.inv(config.matrix) @ gains @ np.transpose(config.mounting) @ bend
        self._offset = 1e-6 * (config.offset_ut + random.normal(0.0, config.bias_sigma_ut, 3))
        self._drift = random.normal(0.0, _DRIFT_T_PER_C, 3)
        self._noise = 1e-6 * config.noise_ut

    def field_S(self, outside_B: Vec, dipole_B: Vec, boom_out: bool, temperature_c: float) -> Vec:
        """`dipole_B` is the spacecraft's whole dipole, coils included."""
        pattern_B = 3.0 * (_BOOM_AXIS_B @ dipole_B) * _BOOM_AXIS_B - dipole_B
        own_B = _MU_0_OVER_4_PI * pattern_B / (_OUT_M if boom_out else _STOWED_M) ** 3
        offset = self._offset + self._drift * (temperature_c - _REFERENCE_C)
        return vec(self._from_body @ (own_B + outside_B) + offset + self._random.normal(0.0, self._noise, 3))
