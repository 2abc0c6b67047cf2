"""From a goal to the attitude and the rate that it asks for now."""

import math
from collections.abc import Callable
from functools import lru_cache

import erfa
from msgspec import Struct

from haltere.fsw.config.goals import Aim, GoalConfig
from haltere.fsw.control.capture import turn_toward
from haltere.fsw.environment.frames import local_frame, to_inertial
from haltere.fsw.environment.orbit import coast
from haltere.fsw.environment.timescales import DAY_S, terrestrial_date
from haltere.fsw.geometry.rotations import (
    NO_ROTATION,
    Quat,
    compose,
    from_rotation_vector,
    invert,
    to_matrix,
    to_rotation_vector,
)
from haltere.fsw.geometry.vectors import Vec, add_scaled, apply, cross, dot, norm, scale, sub, unit, vec

# The targets that stand still in the local frame. The velocity of a round orbit is along the track.
LOCAL_DIRECTIONS: dict[str, Vec] = {
    "nadir": (0.0, 0.0, 1.0),
    "velocity": (1.0, 0.0, 0.0),
    "orbit-normal": (0.0, -1.0, 0.0),
}
_LEAST_SINE = 0.02  # a second target this near the line of the first cannot fix the turn about it


class Place(Struct, frozen=True):
    """All that guidance needs to know."""

    position_N: Vec
    velocity_N: Vec
    sun_N: Vec
    utc: float

    def later(self, seconds: float) -> "Place":
        position_N, velocity_N = coast(self.position_N, self.velocity_N, seconds)
        return Place(position_N, velocity_N, self.sun_N, self.utc + seconds)


class Reference(Struct, frozen=True):
    """R is the frame that the body should lie in."""

    q_RN: Quat
    omega_RN_R: Vec


@lru_cache(maxsize=8)
def is_local(goal: GoalConfig) -> bool:
    """Whether the goal stands still in the local frame."""
    return all(aim.at in LOCAL_DIRECTIONS for aim in (goal.first, goal.second) if aim)


@lru_cache(maxsize=8)
def local_goal_attitude(goal: GoalConfig) -> Quat:
    """q_RL of a goal that `is_local`. With one axis only, it is the least turn from the local frame."""
    return _aligned(goal, lambda aim: LOCAL_DIRECTIONS[aim.at], NO_ROTATION)


@lru_cache(maxsize=8)
def normal_B(goal: GoalConfig) -> Vec:
    """The body direction that a local goal puts along the orbit normal."""
    return apply(to_matrix(local_goal_attitude(goal)), LOCAL_DIRECTIONS["orbit-normal"])


def goal_attitude(goal: GoalConfig, place: Place, near_BN: Quat) -> Quat:
    """q_RN. Where the goal leaves a turn free, it is the attitude nearest to `near_BN`."""
    if is_local(goal):
        return compose(local_goal_attitude(goal), local_frame.run(place.position_N, place.velocity_N))
    return _aligned(goal, lambda aim: direction_N(aim, place), near_BN)


def reference(goal: GoalConfig, place: Place, near_BN: Quat, seconds: float) -> Reference:
    """The rate is the mean over the coming `seconds`."""
    q_RN = goal_attitude(goal, place, near_BN)
    if is_local(goal):
        orbit_rate = norm(cross(place.position_N, place.velocity_N)) / dot(place.position_N, place.position_N)
        return Reference(q_RN, scale(normal_B(goal), orbit_rate))
    turn_R = to_rotation_vector(compose(goal_attitude(goal, place.later(seconds), q_RN), invert(q_RN)))
    return Reference(q_RN, scale(turn_R, 1.0 / seconds))


def goal_error_B(goal: GoalConfig, place: Place, q_BN: Quat) -> Vec:
    """The rotation vector from the goal to the body. A turn that the goal leaves free is no error."""
    if goal.second is None:
        return turn_toward(aimed_axis_B(goal, goal.first), apply(to_matrix(q_BN), direction_N(goal.first, place)))
    return to_rotation_vector(compose(q_BN, invert(goal_attitude(goal, place, q_BN))))


def direction_N(aim: Aim, place: Place) -> Vec:
    """The unit vector toward an aim's target."""
    match aim.at:
        case "nadir":
            return unit(scale(place.position_N, -1.0))
        case "velocity":
            return unit(cross(cross(place.position_N, place.velocity_N), place.position_N))
        case "orbit-normal":
            return unit(cross(place.position_N, place.velocity_N))
        case "sun":
            return place.sun_N
        case "inertial":
            return _star_N(aim, round(place.utc / DAY_S) * DAY_S)
        case "ground":
            return unit(sub(to_inertial(_ground_E(aim), place.utc), place.position_N))


@lru_cache(maxsize=8)
def aimed_axis_B(goal: GoalConfig, aim: Aim) -> Vec:
    """The body direction that lies on the target once the goal's offset has turned the body."""
    roll, pitch, yaw = map(math.radians, goal.offset_deg)
    offset = NO_ROTATION
    for turn in ((0.0, 0.0, yaw), (0.0, pitch, 0.0), (roll, 0.0, 0.0)):
        offset = compose(from_rotation_vector(turn), offset)
    return apply(to_matrix(offset), unit(aim.axis))


def _aligned(goal: GoalConfig, direction_of: Callable[[Aim], Vec], near: Quat) -> Quat:
    """Turns `near` until the first axis is on its target, then about that axis as the second asks."""
    first_B = aimed_axis_B(goal, goal.first)
    turn_B = turn_toward(first_B, apply(to_matrix(near), direction_of(goal.first)))
    attitude = compose(from_rotation_vector(turn_B), near)
    if goal.second is None:
        return attitude
    second_B = aimed_axis_B(goal, goal.second)
    target_B = apply(to_matrix(attitude), direction_of(goal.second))
    across_B = add_scaled(target_B, first_B, -dot(target_B, first_B))
    if norm(across_B) < _LEAST_SINE:
        return attitude
    angle = math.atan2(dot(cross(second_B, across_B), first_B), dot(second_B, across_B))
    return compose(from_rotation_vector(scale(first_B, angle)), attitude)


@lru_cache(maxsize=4)
def _ground_E(aim: Aim) -> Vec:
    longitude = math.radians(aim.longitude_deg or 0.0)
    latitude = math.radians(aim.latitude_deg or 0.0)
    return vec(erfa.gd2gc(erfa.WGS84, longitude, latitude, aim.altitude_m))


@lru_cache(maxsize=4)
def _star_N(aim: Aim, utc: float) -> Vec:
    """Catalogues are in J2000, from which N has precessed by a sixth of a degree."""
    catalogued = erfa.s2c(math.radians(aim.right_ascension_deg or 0.0), math.radians(aim.declination_deg or 0.0))
    return vec(erfa.c2i00b(*terrestrial_date(utc)) @ catalogued)
