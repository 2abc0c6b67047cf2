"""The goal of a plan's look: an instrument's boresight on a place, with a chosen roll about the line of sight."""

import math

from haltere.fsw.config.goals import Aim, GoalConfig
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.control.goals.guidance import normal_B
from haltere.fsw.errors import InputError
from haltere.fsw.geometry.vectors import Vec, add_scaled, cross, scale, unit

LOOK = "look"  # the name of every such goal


def boresight_B(spacecraft: Spacecraft, payload: str) -> Vec:
    """+z, if no payload is named."""
    boresights = {"": (0.0, 0.0, 1.0)} | {each.name: unit(each.boresight) for each in spacecraft.payloads}
    if payload not in boresights:
        raise InputError(f"the spacecraft file has no payload {payload[:20]!r}")
    return boresights[payload]


def look_goal(axis_B: Vec, latitude_deg: float, longitude_deg: float, altitude_m: float, roll_deg: float) -> GoalConfig:
    """With no roll, a place straight below is seen by the least turn from the local frame."""
    level_B = normal_B(GoalConfig(LOOK, Aim(axis_B, "nadir")))
    roll = math.radians(roll_deg)
    side_B = add_scaled(scale(level_B, math.cos(roll)), cross(axis_B, level_B), -math.sin(roll))
    return GoalConfig(LOOK, Aim(axis_B, "ground", latitude_deg, longitude_deg, altitude_m), Aim(side_B, "orbit-normal"))
