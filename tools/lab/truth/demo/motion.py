"""The demo's motion, which is both rendered and flown."""

import math

import numpy as np

from haltere.fsw.config.spacecraft import LabConfig
from haltere.fsw.geometry.rotations import Quat, compose, to_matrix
from haltere.fsw.geometry.vectors import Vec, apply, scale
from haltere.sim.truth.plant import Bench, TruthState, room_state
from haltere.sim.truth.wheels.rotors import WheelMotion
from haltere.tools.lab.truth.geometry import from_euler, turn_between

PEAK_YAW_RATE_DEG_S = 30.0
_INSTANT_S = 1e-4


class Swing:
    """A platform that rocks like a pendulum while it is spun up to 30 deg/s, stopped and turned back.

    The motion is prescribed, so it is driven by torques that no filter here knows. At t = 0 the video starts, and
    yaw passes 180 degrees soon after.
    """

    def __init__(self, seed: int) -> None:
        random = np.random.default_rng([seed, 1])
        self._tilts_deg = random.uniform(3.0, 6.0, 2)
        self._rocking = 2.0 * math.pi / random.uniform(4.5, 6.5, 2)
        self._phases = random.uniform(0.0, 2.0 * math.pi, 2)
        self._surging = 2.0 * math.pi / random.uniform(13.0, 17.0)
        self._first_yaw_deg = random.uniform(130.0, 160.0)

    def attitude(self, t: float) -> Quat:
        roll, pitch = self._tilts_deg * np.sin(self._rocking * t + self._phases)
        surge = (1.0 - math.cos(self._surging * t)) / self._surging
        return from_euler(
            np.radians([roll, pitch, self._first_yaw_deg + PEAK_YAW_RATE_DEG_S * (t + 2.0 * surge) / 3.0])
        )

    def rate(self, t: float) -> Vec:
        return scale(turn_between(self.attitude(t - _INSTANT_S), self.attitude(t + _INSTANT_S)), 0.5 / _INSTANT_S)


class MountedOnSwing:
    """The simulator's plant: a spacecraft fixed to the deck at `q_FB`, its clock `offset_s` ahead of the video's."""

    start_utc = Bench.start_utc

    def __init__(self, swing: Swing, lab: LabConfig, q_FB: Quat, offset_s: float) -> None:
        self._swing, self._lab, self.q_FB, self.offset_s = swing, lab, q_FB, offset_s
        self.state = self.state_at(0.0)

    def state_at(self, t: float) -> TruthState:
        q_FL = compose(self.q_FB, self._swing.attitude(t - self.offset_s))
        return room_state(self._lab, t, q_FL, apply(to_matrix(self.q_FB), self._swing.rate(t - self.offset_s)))

    def advance(self, t: float, dipole_B: Vec, wheels: WheelMotion | None = None) -> None:
        self.state = self.state_at(t)

    def release_boom(self) -> None:
        """There is none."""
