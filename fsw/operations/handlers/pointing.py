"""The attitude mode, and where to point."""

from haltere.fsw.config.goals import GoalConfig
from haltere.fsw.control.goals.ability import method_for, refusal
from haltere.fsw.control.goals.catalogue import named_goals
from haltere.fsw.control.goals.words import read_goal, tidy
from haltere.fsw.control.wheels.array import WheelArray
from haltere.fsw.errors import InputError
from haltere.fsw.link.commands.pointing import GoalReport, ListGoals, Point, SetMode
from haltere.fsw.operations.activities.pointing import FILES_GOAL, Pointing
from haltere.fsw.operations.handlers.base import check, handler
from haltere.fsw.operations.mission import Mission
from haltere.fsw.operations.outlook import Outlook

HELD_MODES = ("safe", "detumble")


@check
def _check_mode(outlook: Outlook, command: SetMode) -> None:
    if command.mode == "observe" and outlook.spacecraft and outlook.spacecraft.science is None:
        raise InputError("there is nothing to observe with: the spacecraft file has no [science] table")


@handler
def _set_mode(mission: Mission, t: float, command: SetMode) -> object:
    state, due = mission.state, mission.timetable.running
    entry = due.entry if due else None
    if entry is None:
        state.scheduled_before_mode = state.scheduled_ever if command.mode in HELD_MODES else 0
    elif entry.number <= state.scheduled_before_mode and state.mode in HELD_MODES and command.mode != "safe":
        raise InputError(f"the ground has set the mode to {state.mode} since this was scheduled")
    mission.request_mode(command.mode)
    return f"requested mode: {command.mode}"


def require_holdable(outlook: Outlook, goal: GoalConfig) -> None:
    if spacecraft := outlook.spacecraft:
        sound = outlook.sound_wheels
        wheels = sound() if sound else WheelArray(spacecraft.wheels, [True] * len(spacecraft.wheels))
        if cause := refusal(goal, spacecraft, wheels):
            raise InputError(f"that goal cannot be held: {cause}")


@check
def _check_point(outlook: Outlook, command: Point) -> None:
    text = " ".join(command.goal)
    if outlook.spacecraft and tidy(text) != FILES_GOAL:
        require_holdable(outlook, read_goal(text, outlook.spacecraft))


@handler
def _point(mission: Mission, t: float, command: Point) -> object:
    pointing = mission.activity(Pointing)
    pointing.command(t, " ".join(command.goal))
    # A time-tagged goal must not take the spacecraft out of a mode that the ground chose for its safety.
    if mission.state.mode in HELD_MODES:
        return f"goal: {pointing.goal_name}, but the mode is held at {mission.state.mode} until `set-mode auto`"
    mission.request_mode("auto")
    return f"goal: {pointing.goal_name}"


@handler
def _list_goals(mission: Mission, t: float, command: ListGoals) -> object:
    spacecraft = mission.attitude.spacecraft
    wheels = mission.attitude.wheels.sound
    reports = []
    for goal in named_goals(spacecraft).values():
        method = method_for(goal, wheels)
        hindrance = refusal(goal, spacecraft, wheels)
        reports.append(GoalReport(goal.name, method.value if method and not hindrance else "", hindrance or ""))
    return tuple(reports)
