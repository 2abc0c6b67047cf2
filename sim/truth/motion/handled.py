"""An assembled spacecraft in a room, which a person lays down, turns, lights and hangs from a thread."""

import math

import numpy as np
from msgspec.structs import replace

from haltere.fsw.config.spacecraft import LabConfig, Spacecraft
from haltere.fsw.geometry.rotations import NO_ROTATION, Quat, compose, from_matrix, from_rotation_vector
from haltere.fsw.geometry.vectors import ZERO, Vec, apply, cross, dot, mat, scale, sub, vec
from haltere.sim.truth.plant import Bench, room_state
from haltere.sim.truth.wheels.rotors import WheelMotion

_ROOM = LabConfig(field_ut=(20.0, 0.0, -44.0))  # north, west and up, at a middle latitude
_LAMP_SUNS = 0.3
_THREAD_PERIOD_S = 90.0


class Handled(Bench):
    """Between one pose and the next, it turns only about the vertical."""

    def __init__(self, spacecraft: Spacecraft) -> None:
        super().__init__(_ROOM)
        self.lamp_B: Vec | None = None
        self._inertia = spacecraft.body.inertia()
        self._laid_q_BN: Quat = NO_ROTATION
        self._up_B: Vec = (0.0, 0.0, 1.0)
        self._angle = self._rate = 0.0
        self._hangs = False

    def lay(self, up_B: Vec, north_B: Vec, hanging: bool = False) -> None:
        self._laid_q_BN = from_matrix(mat(np.column_stack((north_B, cross(up_B, north_B), up_B))))
        self._up_B, self._hangs = up_B, hanging
        self._angle = self._rate = 0.0

    def turn(self, rad_s: float) -> None:
        self._rate = rad_s

    def advance(self, t: float, dipole_B: Vec, wheels: WheelMotion | None = None) -> None:
        seconds, up_B = t - self.state.t, self._up_B
        if self._hangs and wheels:
            self._rate -= dot(sub(wheels.end_B, wheels.start_B), up_B) / dot(apply(self._inertia, up_B), up_B)
            self._rate -= (math.tau / _THREAD_PERIOD_S) ** 2 * self._angle * seconds
        self._angle += self._rate * seconds
        q_BN = compose(from_rotation_vector(scale(up_B, self._angle)), self._laid_q_BN)
        dark = room_state(_ROOM, t, q_BN, scale(up_B, self._rate))
        lamp_N = vec(np.dot(self.lamp_B or ZERO, dark.dcm_BN))
        self.state = replace(dark, sun_N=lamp_N, sunlight=_LAMP_SUNS if self.lamp_B else 0.0)
