"""What it takes to look at a target: the wheels' rate, the time to turn, and a roll at which a star tracker sees."""

import math

from msgspec import Struct

from haltere.fsw.config.goals import GoalConfig
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.control.goals.catalogue import named_goals
from haltere.fsw.control.goals.guidance import Place, goal_attitude, reference
from haltere.fsw.control.goals.looks import look_goal
from haltere.fsw.control.wheels.array import WheelArray
from haltere.fsw.control.wheels.pointing import WheelPointing
from haltere.fsw.environment.frames import local_attitude
from haltere.fsw.geometry.rotations import Quat, compose, from_rotation_vector, invert, rotation_angle
from haltere.fsw.geometry.vectors import Vec, norm, scale
from haltere.tools.ground.plan.targets import Target
from haltere.tools.ground.plan.track import Track, View
from haltere.tools.ground.plan.trackers import Sky, sees, sky_of

_USABLE_MOMENTUM = 0.9  # of the wheels'. The rest is for what the disturbances pile up
_FOLLOWING_MARGIN = 1.2  # on the target's own rate, to correct with
_SLEW_MARGIN = 1.15  # flight chases the target, and does not head for where it will be
_ROLLS_DEG = sorted(range(-170, 181, 10), key=abs)


class Shot(Struct, frozen=True):
    """A look that the spacecraft could make, if it had nothing else to do."""

    target: Target
    view: View
    roll_deg: float
    goal: GoalConfig
    ready_BN: Quat  # where the slew must end, for the body to settle in time
    last_BN: Quat
    lead_s: float  # from the usual attitude
    end_utc: float
    back_utc: float  # when it is in the usual attitude again

    @property
    def begin_utc(self) -> float:
        return self.view.utc - self.lead_s


class Turning:
    def __init__(self, spacecraft: Spacecraft, track: Track, axis_B: Vec, hold_s: float) -> None:
        wheels = WheelArray(spacecraft.wheels, [True] * len(spacecraft.wheels))
        inertia = spacecraft.body.inertia(False)
        pointing = WheelPointing(spacecraft.control, inertia, 1.0 / spacecraft.loop.rate_hz)
        limit = wheels.momentum_limit()
        free_rate = (_USABLE_MOMENTUM - spacecraft.control.wheel_bias) * limit / max(map(norm, inertia))
        self.rate = min(pointing.fastest_rate(limit), free_rate)
        self.settling_s = pointing.settling_s
        self.spare_momentum = (1.0 - _USABLE_MOMENTUM) * limit + (free_rate - self.rate) * max(map(norm, inertia))
        self.hold_s = hold_s
        self._trackers = spacecraft.trackers
        self._acceleration = pointing.acceleration(wheels.torque_limit())
        self._usual = named_goals(spacecraft)[spacecraft.control.goal.lower()]
        self._track = track
        self._axis_B = axis_B

    def usual_attitude(self, place: Place) -> Quat:
        return attitude_for(self._usual, place)

    def shot(self, target: Target, view: View) -> Shot | str:
        """Or what stands in the way."""
        where = (target.latitude_deg, target.longitude_deg, target.altitude_m)
        level = look_goal(self._axis_B, *where, 0.0)
        offsets_s = (-self.settling_s, -0.5 * self.settling_s, 0.0, self.hold_s)
        places = [self._track.place_at(view.utc + offset_s) for offset_s in offsets_s]
        references = [
            reference(level, place, local_attitude(place.position_N, place.velocity_N), 1.0) for place in places
        ]
        rate = max(norm(each.omega_RN_R) for each in references)
        if _FOLLOWING_MARGIN * rate > self.rate:
            return f"the wheels can turn the body at only {math.degrees(self.rate):.2g} deg/s, too slowly to follow it"
        skies = [sky_of(place, each.q_RN) for place, each in zip(places, references, strict=True)]
        roll_deg = self._roll_deg(skies, rate)
        if isinstance(roll_deg, str):
            return roll_deg
        ready_BN, last_BN = (compose(self._roll(roll_deg), references[index].q_RN) for index in (0, -1))
        lead_s = math.ceil(self.settling_s + self._slew_from_usual_s(ready_BN, places[0]))
        end_utc = places[-1].utc
        back_utc = end_utc + self._slew_from_usual_s(last_BN, places[-1])
        goal = look_goal(self._axis_B, *where, roll_deg)
        return Shot(target, view, roll_deg, goal, ready_BN, last_BN, lead_s, end_utc, back_utc)

    def lead_s(self, before: Shot | None, shot: Shot) -> float | None:
        """None if there is no time to turn from the one to the other."""
        if before is None or before.back_utc <= shot.begin_utc:
            return shot.lead_s
        gap_s = math.floor(shot.view.utc - before.end_utc)
        direct_s = math.ceil(self.settling_s + self._slew_s(_angle(before.last_BN, shot.ready_BN)))
        # On its way back, the body is no farther from the next look than it is at either end of that way.
        return min(gap_s, max(direct_s, shot.lead_s)) if direct_s <= gap_s else None

    def _roll_deg(self, skies: list[Sky], rate: float) -> float | str:
        """A tracker that sees while the body settles is best, and one that sees for the second half of that will do."""
        if not self._trackers:
            return 0.0
        trackers = [each for each in self._trackers if math.degrees(rate) < each.max_rate_deg_s]
        if not trackers:
            return f"following it takes {math.degrees(rate):.2g} deg/s, which is too fast for a star tracker"
        for watched in (skies, skies[1:]):
            for roll_deg in _ROLLS_DEG:
                if any(sees(each, self._roll(roll_deg), watched) for each in trackers):
                    return roll_deg
        return "no roll keeps a star tracker out of the sun, the Earth and the moon"

    def _roll(self, roll_deg: float) -> Quat:
        return from_rotation_vector(scale(self._axis_B, math.radians(roll_deg)))

    def _slew_from_usual_s(self, q_BN: Quat, place: Place) -> float:
        """A usual goal of one axis leaves the turn about it unknown."""
        return self._slew_s(_angle(self.usual_attitude(place), q_BN) if self._usual.second else math.pi)

    def _slew_s(self, angle: float) -> float:
        return _SLEW_MARGIN * angle / self.rate + 2.0 * self.rate / self._acceleration


def attitude_for(goal: GoalConfig, place: Place) -> Quat:
    return goal_attitude(goal, place, local_attitude(place.position_N, place.velocity_N))


def _angle(first: Quat, second: Quat) -> float:
    return rotation_angle(compose(second, invert(first)))
