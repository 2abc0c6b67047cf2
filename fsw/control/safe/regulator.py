"""How fast to spin about the axis of the cells, and the torque that brings that spin to the sun."""

import math

import numpy as np

from haltere.fsw.control.capture import turn_toward
from haltere.fsw.geometry.axes import skew
from haltere.fsw.geometry.vectors import Array, Mat, Vec, add, apply, cross, dot, limited, norm, scale, sub, unit, vec

_FASTEST_SPIN = math.radians(1.5)
_SPIN_UP_S = 450.0  # the spin is no more than the coils can give in this time
_MOST_EXCESS = math.radians(1.0)  # over the spin. Farther from it, a linear law could add energy
_FULL_DRIVE_TILT = 0.9
_LARGEST_TILT = 0.7  # a larger one is worked off as if it were this
_SPIN_WEIGHT = 0.1  # of an error as large as the spin, against a tilt of one radian
_REACH = 0.5  # the share of a torque that is given, on average, since none can lie along the field


class SpinRegulator:
    def __init__(self, inertia: Mat, axis_B: Vec, coil_torque: float) -> None:
        along_B = apply(inertia, axis_B)
        moment = dot(axis_B, along_B)
        least, _, greatest = np.linalg.eigvalsh(inertia)
        # A body wobbles about any axis but that of its greatest or its least moment, and the coils must hold that too.
        wobble = min(moment - least, greatest - moment) + norm(cross(axis_B, along_B))
        spin = min(_FASTEST_SPIN, coil_torque * _SPIN_UP_S / moment, math.sqrt(coil_torque / max(wobble, 1e-9)))
        self._inertia = inertia
        self._axis_B = axis_B
        self._spin_B = scale(axis_B, spin)
        self._momentum_B = scale(along_B, spin)
        self._gains = _gains(inertia, self._spin_B, coil_torque)

    def torque_B(self, omega_B: Vec, sun_B: Vec | None, wheels_B: Vec) -> Vec | None:
        """None if the body must first be slowed."""
        if norm(omega_B) > norm(self._spin_B) + _MOST_EXCESS:
            return None
        if sun_B:
            tilt_B = limited(cross(turn_toward(self._axis_B, sun_B), self._axis_B), _LARGEST_TILT)
        else:  # the axis is brought to wherever the momentum is
            momentum_B = add(apply(self._inertia, omega_B), wheels_B)
            tilt_B = scale(sub(momentum_B, self._momentum_B), 1.0 / norm(self._momentum_B))
        feedback_B = vec(self._gains @ (*sub(omega_B, self._spin_B), *tilt_B))
        return sub(cross(self._spin_B, self._momentum_B), feedback_B)


def _gains(inertia: Mat, spin_B: Vec, torque: float) -> Array:
    """The LQR of the rate's error and of the sun's tilt from the axis, linearised about the spin."""
    matrix, axis_B = np.array(inertia), np.array(unit(spin_B))
    along = np.outer(axis_B, axis_B)
    dynamics = np.zeros((6, 6))
    dynamics[:3, :3] = np.linalg.solve(matrix, skew(matrix @ spin_B) - skew(spin_B) @ matrix)
    dynamics[3:, :3] = skew(axis_B)
    dynamics[3:, 3:] = -skew(spin_B) - norm(spin_B) * along  # a tilt has no part along the axis, so that part may fade
    weights = np.zeros((6, 6))
    weights[:3, :3] = _SPIN_WEIGHT * along / dot(spin_B, spin_B)
    weights[3:, 3:] = np.eye(3) - along
    inputs = np.vstack([np.linalg.inv(matrix), np.zeros((3, 3))]) * torque / _FULL_DRIVE_TILT
    rates, modes = np.linalg.eig(np.block([[dynamics, -_REACH * inputs @ inputs.T], [-weights, -dynamics.T]]))
    stable = modes[:, rates.real < 0.0]
    cost = np.real(stable[6:] @ np.linalg.inv(stable[:6]))
    return np.asarray(torque / _FULL_DRIVE_TILT * inputs.T @ cost)
