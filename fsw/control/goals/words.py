"""A goal as the `point` command gives it: NAME, or AXIS TARGET [AXIS TARGET]; then perhaps `offset ROLL,PITCH,YAW`."""

import math
import re

from msgspec import to_builtins

from haltere.fsw.config.convert import convert
from haltere.fsw.config.goals import Aim, GoalConfig
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.control.goals.catalogue import named_goals
from haltere.fsw.control.goals.guidance import LOCAL_DIRECTIONS
from haltere.fsw.errors import InputError
from haltere.fsw.geometry.vectors import Vec, unit, vec

_LONGEST_TEXT = 160
_GIVEN = "given"
_TARGETS = "nadir, velocity, orbit-normal, sun, ground:LAT,LON[,METRES], inertial:RA,DEC or a station's name"


def tidy(text: str) -> str:
    """Lower case, and single spaces that stand only between words."""
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"a goal may take {_LONGEST_TEXT} characters at most")
    return re.sub(r" ?([,:]) ?", r"\1", " ".join(text.lower().replace("\N{MINUS SIGN}", "-").split()))


def read_goal(text: str, spacecraft: Spacecraft) -> GoalConfig:
    aims, has_offset, offset = tidy(text).partition(" offset ")
    words = aims.split()
    goals = named_goals(spacecraft)
    if len(words) == 1 and words[0] in goals:
        table: dict[str, object] = to_builtins(goals[words[0]])
    elif len(words) in (2, 4):
        table = {"name": _GIVEN}
        for key, axis, target in zip(("first", "second"), words[::2], words[1::2], strict=False):
            table[key] = {"axis": _axis(axis), **_target(target, spacecraft)}
    else:
        raise InputError(f"{aims[:40]!r} is not a goal; give one of {', '.join(goals)}, or AXIS TARGET [AXIS TARGET]")
    if has_offset:
        table["name"] = _GIVEN
        table["offset_deg"] = _numbers(offset, (3,), "ROLL,PITCH,YAW in degrees")
    return convert(table, GoalConfig, "goal")


def _axis(word: str) -> Vec:
    if named := re.fullmatch(r"([+-]?)([xyz])", word):
        sign = -1.0 if named[1] == "-" else 1.0
        return vec([sign if letter == named[2] else 0.0 for letter in "xyz"])
    return unit(vec(_numbers(word, (3,), "a body axis, such as +z, -x or 0,0.6,0.8")))


def _target(word: str, spacecraft: Spacecraft) -> dict[str, object]:
    kind, _, numbers = word.partition(":")
    if kind == "ground":
        place = _numbers(numbers, (2, 3), "LAT,LON or LAT,LON,METRES")
        return {"at": kind, **dict(zip(("latitude_deg", "longitude_deg", "altitude_m"), place, strict=False))}
    if kind == "inertial":
        right_ascension, declination = _numbers(numbers, (2,), "RA,DEC in degrees")
        return {"at": kind, "right_ascension_deg": right_ascension, "declination_deg": declination}
    word = word.replace("_", "-")
    if word in (*LOCAL_DIRECTIONS, "sun"):
        return {"at": word}
    for station in spacecraft.stations:
        if re.sub(r"[\s_]+", "-", station.name.lower()) == word:
            return {
                "at": "ground",
                "latitude_deg": station.latitude_deg,
                "longitude_deg": station.longitude_deg,
                "altitude_m": station.altitude_m,
            }
    raise InputError(f"{word[:40]!r} is not a target; give {_TARGETS}")


def _numbers(text: str, counts: tuple[int, ...], wanted: str) -> list[float]:
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = []
    if len(numbers) not in counts or not all(map(math.isfinite, numbers)):
        raise InputError(f"{text[:40]!r} is not {wanted}")
    return numbers


def goal_in_words(goal: GoalConfig) -> str:
    """Its name, or for one that has none, the words that would give it."""
    if goal.name != _GIVEN:
        return goal.name
    aims = " ".join(_aim_in_words(aim) for aim in (goal.first, goal.second) if aim)
    return f"{aims} offset {_listed(goal.offset_deg)}" if any(goal.offset_deg) else aims


def _aim_in_words(aim: Aim) -> str:
    axis = next((word for word in ("+x", "-x", "+y", "-y", "+z", "-z") if _axis(word) == aim.axis), _listed(aim.axis))
    place = _listed((aim.latitude_deg, aim.longitude_deg, aim.right_ascension_deg, aim.declination_deg))
    return f"{axis} {aim.at}:{place}".removesuffix(":")


def _listed(numbers: tuple[float | None, ...]) -> str:
    return ",".join(f"{number:g}" for number in numbers if number is not None)
