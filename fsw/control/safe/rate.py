"""The body's rate, from how the field turns in it, and from the gyro if there is one: a small Kalman filter.

Neither is enough alone. A gyro's bias may be larger than the rate that is wanted, and the field turns by itself.
"""

import math

import numpy as np

from haltere.fsw.control.riccati import TYPICAL_FIELD
from haltere.fsw.geometry.axes import skew
from haltere.fsw.geometry.rigid_body import advance
from haltere.fsw.geometry.rotations import from_rotation_vector, to_matrix
from haltere.fsw.geometry.vectors import Array, Mat, Vec, add, cross, inverse, limited, norm, scale, unit, vec

_STATES = 18
_RATE, _FIELD, _SWING, _BIAS, _DIPOLE, _PUSH = (slice(first, first + 3) for first in range(0, _STATES, 3))
_FIRST_RATE = math.radians(2.0)
_FIRST_BIAS = math.radians(2.0)
_FIELD_NOISE = 0.02  # radians
_FIELD_WALK = 3e-3  # per root second: an offset in the magnetometer makes the field wobble as the body spins
_GYRO_NOISE = math.radians(0.05)
_BIAS_WALK = math.radians(3e-3)  # per root second, as the temperature changes
_SWING_RATE = 1.3e-3  # of the field's direction in space, about each axis, in any low orbit
_FASTEST_SWING = 3.5e-3
_SWING_MEMORY_S = 1000.0
# As shares of what the coils can give.
_DIPOLE_SHARE = 0.15
_PUSH_SHARE = 0.03
_JOLT_SHARE = 0.1  # over a few seconds, mostly from errors in the coils' strength and in the inertia
_DIPOLE_MEMORY_S = 3000.0
_PUSH_MEMORY_S = 600.0
_JOLT_S = 10.0


class RateFilter:
    """Its states are in body axes.

    They are the rate, the field's direction, the field's own rate, the gyro's bias, the spacecraft's own dipole, and a
    push that changes slowly in space, as that of the air does.
    """

    def __init__(self, inertia: Mat, coil_dipole: float, field_B: Vec) -> None:
        self._inertia = inertia
        self._inverse_inertia = inverse(inertia)
        self._field_strength = norm(field_B)
        self._state = np.zeros(_STATES)
        self._state[_FIELD] = unit(field_B)
        dipole, push = _DIPOLE_SHARE * coil_dipole, _PUSH_SHARE * coil_dipole * TYPICAL_FIELD
        sigmas = [_FIRST_RATE, _FIELD_NOISE, _SWING_RATE, _FIRST_BIAS, dipole, push]
        self._covariance = np.diag(np.repeat(sigmas, 3) ** 2)
        memories_s = [math.inf, math.inf, _SWING_MEMORY_S, math.inf, _DIPOLE_MEMORY_S, _PUSH_MEMORY_S]
        self._fading = 1.0 / np.repeat(memories_s, 3)
        self._walk = 2.0 * self._fading * self._covariance
        self._walk[_FIELD, _FIELD] = _FIELD_WALK**2 * np.eye(3)
        self._walk[_BIAS, _BIAS] = _BIAS_WALK**2 * np.eye(3)
        jolt = _JOLT_SHARE * coil_dipole * TYPICAL_FIELD * np.array(self._inverse_inertia)
        self._walk[_RATE, _RATE] = _JOLT_S * jolt @ jolt

    @property
    def omega_B(self) -> Vec:
        return vec(self._state[_RATE])

    @property
    def disturbance_B(self) -> Vec:
        """All the torque that is not the coils'."""
        return add(cross(vec(self._state[_DIPOLE]), self._field_B), vec(self._state[_PUSH]))

    @property
    def _field_B(self) -> Vec:
        return scale(vec(self._state[_FIELD]), self._field_strength)

    def predict(self, seconds: float, coil_torque_B: Vec, wheels_B: Vec) -> Array:
        """Returns the matrix that takes a direction fixed in space from the old body axes to the new."""
        state, inertia = self._state, np.array(self._inertia)
        torque_B = add(coil_torque_B, self.disturbance_B)
        omega_B, turn_B = advance(self.omega_B, self._inertia, self._inverse_inertia, torque_B, seconds, wheels_B)
        turned = np.array(to_matrix(from_rotation_vector(turn_B)))
        across_field = skew(state[_FIELD])

        # These states are carried on by the matrix alone.
        transition = np.eye(_STATES)
        transition[_FIELD, _FIELD] = transition[_SWING, _SWING] = transition[_PUSH, _PUSH] = turned
        transition[_FIELD, _SWING] = -seconds * across_field
        transition *= np.exp(-seconds * self._fading)
        self._state = transition @ state
        self._state[_RATE] = omega_B

        response = seconds * np.array(self._inverse_inertia)
        transition[_RATE, _RATE] += response @ (skew(inertia @ omega_B + wheels_B) - skew(omega_B) @ inertia)
        transition[_RATE, _DIPOLE] = -response @ skew(self._field_B)
        transition[_RATE, _PUSH] = response
        transition[_FIELD, _RATE] = seconds * across_field
        self._covariance = transition @ self._covariance @ transition.T + seconds * self._walk
        return turned

    def correct(self, field_B: Vec, gyro_B: Vec | None) -> None:
        self._field_strength = norm(field_B)
        self._measure(unit(field_B), (_FIELD,), _FIELD_NOISE)
        if gyro_B is not None:
            self._measure(gyro_B, (_RATE, _BIAS), _GYRO_NOISE)
        self._state[_FIELD] = unit(vec(self._state[_FIELD]))
        self._state[_SWING] = limited(vec(self._state[_SWING]), _FASTEST_SWING)

    def _measure(self, reading: Vec, summed: tuple[slice, ...], noise: float) -> None:
        sensitivity = np.zeros((3, _STATES))
        for states in summed:
            sensitivity[:, states] = np.eye(3)
        shared = sensitivity @ self._covariance
        gain = np.linalg.solve(shared @ sensitivity.T + noise**2 * np.eye(3), shared).T
        self._state += gain @ (reading - sensitivity @ self._state)
        shrunk = self._covariance - gain @ shared
        self._covariance = 0.5 * (shrunk + shrunk.T)
