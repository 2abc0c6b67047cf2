"""Whether a star tracker can see, in an attitude that is being considered."""

import math
from functools import lru_cache

import erfa
from msgspec import Struct

from haltere.fsw.config.roles.tracker import TrackerConfig
from haltere.fsw.control.goals.guidance import Place
from haltere.fsw.environment.frames import EARTH_RADIUS_M
from haltere.fsw.environment.sun import sunlight
from haltere.fsw.environment.timescales import terrestrial_date
from haltere.fsw.geometry.rotations import Quat, to_matrix
from haltere.fsw.geometry.vectors import Vec, angle_between, apply, apply_transposed, norm, scale, sub, vec

_MARGIN_DEG = 2.0
_MOON_STEP_S = 600.0


class Sky(Struct, frozen=True):
    """The bright things, in the axes of the body before it rolls."""

    earth_B: Vec
    earth_radius_deg: float
    sun_B: Vec | None  # None in eclipse
    moon_B: Vec


def sky_of(place: Place, q_BN: Quat) -> Sky:
    dcm_BN = to_matrix(q_BN)
    return Sky(
        apply(dcm_BN, scale(place.position_N, -1.0)),
        math.degrees(math.asin(min(EARTH_RADIUS_M / norm(place.position_N), 1.0))),
        apply(dcm_BN, place.sun_N) if sunlight(place.position_N, place.sun_N) else None,
        apply(dcm_BN, sub(_moon_N(round(place.utc / _MOON_STEP_S)), place.position_N)),
    )


def sees(tracker: TrackerConfig, roll: Quat, skies: list[Sky]) -> bool:
    """In every one of those skies."""
    axis_B = apply_transposed(to_matrix(roll), tracker.axis_B)

    def is_clear(direction_B: Vec | None, keep_out_deg: float) -> bool:
        return direction_B is None or math.degrees(angle_between(axis_B, direction_B)) > keep_out_deg + _MARGIN_DEG

    return all(
        is_clear(sky.earth_B, sky.earth_radius_deg + tracker.earth_keep_out_deg)
        and is_clear(sky.sun_B, tracker.sun_keep_out_deg)
        and is_clear(sky.moon_B, tracker.moon_keep_out_deg)
        for sky in skies
    )


@lru_cache(maxsize=4096)
def _moon_N(steps: int) -> Vec:
    date = terrestrial_date(steps * _MOON_STEP_S)
    return vec(erfa.c2i00b(*date) @ erfa.moon98(*date)["p"] * erfa.DAU)
