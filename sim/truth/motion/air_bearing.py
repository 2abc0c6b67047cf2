"""A spacecraft on a spherical air bearing, moved by hand."""

import math

from haltere.fsw.config.spacecraft import LabConfig
from haltere.fsw.geometry.rotations import from_rotation_vector
from haltere.fsw.geometry.vectors import ZERO, Vec, add, add_scaled, cross, norm, scale, sub, vec
from haltere.sim.spec.hand_motion import HandMotion
from haltere.sim.truth import chance
from haltere.sim.truth.plant import Bench, room_state
from haltere.sim.truth.wheels.rotors import WheelMotion

_PEAK_OVER_MEAN = 1.875  # of a minimum-jerk move's speed
_SHORTEST_MOVE_S = 0.4
_SLOWEST_SHARE = 0.2  # of the highest rate
_LONGEST_PAUSE_S = 0.5


class AirBearing(Bench):
    """Hands move from pose to pose with the least jerk (Flash and Hogan, 1985), and so does this.

    A pose is a rotation vector from the rest attitude. The hand is far stronger than any coil.
    """

    def __init__(self, lab: LabConfig, motion: HandMotion, seed: int) -> None:
        self._lab, self._motion = lab, motion
        self._random = chance.stream(seed, "hand")
        self._from = self._to = ZERO
        self._start_t, self._move_s, self._end_t = 0.0, 1.0, 1.0
        self._return_t: float | None = None
        self.advance(0.0, ZERO)

    def advance(self, t: float, dipole_B: Vec, wheels: WheelMotion | None = None) -> None:
        while t >= self._end_t:
            self._plan_move()
        x = min((t - self._start_t) / self._move_s, 1.0)
        way = sub(self._to, self._from)
        pose = add_scaled(self._from, way, x**3 * (10.0 - 15.0 * x + 6.0 * x * x))
        change = scale(way, 30.0 * (x * (1.0 - x)) ** 2 / self._move_s)
        self.state = room_state(self._lab, t, from_rotation_vector(pose), _body_rate(pose, change))

    def _plan_move(self) -> None:
        motion, random, away = self._motion, self._random, self._motion.look_away
        self._from, self._start_t = self._to, self._end_t
        sway = math.radians(motion.sway_deg)
        self._to = vec(random.uniform(-sway, sway, 3))
        leaving = away is not None and self._return_t is None and self._start_t >= away.at_s
        staying = self._return_t is not None and self._start_t < self._return_t
        if away and (leaving or staying):
            self._to = add(self._to, (0.0, 0.0, math.radians(away.yaw_deg)))
        peak = motion.max_rate_rad_s * min(random.uniform(_SLOWEST_SHARE, 1.2), 1.0)
        self._move_s = max(_PEAK_OVER_MEAN * norm(sub(self._to, self._from)) / peak, _SHORTEST_MOVE_S)
        self._end_t = self._start_t + self._move_s + random.uniform(0.0, _LONGEST_PAUSE_S)
        if away and leaving:
            self._return_t = self._start_t + self._move_s + away.duration_s


def _body_rate(pose: Vec, change: Vec) -> Vec:
    angle = max(norm(pose), 1e-4)
    once = cross(pose, change)
    rate_B = add_scaled(change, once, (math.cos(angle) - 1.0) / angle**2)
    return add_scaled(rate_B, cross(pose, once), (angle - math.sin(angle)) / angle**3)
