"""The plan."""

from functools import partial

from haltere.fsw.control.goals.looks import boresight_B, look_goal
from haltere.fsw.errors import InputError, concerning
from haltere.fsw.link.command_text import format_time, parse_command
from haltere.fsw.link.commands.base import Command
from haltere.fsw.link.commands.plan import CancelPlan, GetPlan, RunPlan
from haltere.fsw.link.commands.pointing import SetMode
from haltere.fsw.link.commands.power import SwitchPower
from haltere.fsw.link.plan_file import Plan
from haltere.fsw.operations.activities.plan import RunningPlan
from haltere.fsw.operations.handlers.base import check_command, handler
from haltere.fsw.operations.handlers.pointing import HELD_MODES, require_holdable
from haltere.fsw.operations.mission import Mission
from haltere.fsw.operations.outlook import Outlook


def check_plan(outlook: Outlook, name: str, plan: Plan) -> None:
    """Raises InputError if flight would refuse the plan, or any step of it."""
    if not plan.steps:
        raise InputError(f"{name}: has no steps")
    if outlook.utc is not None and plan.steps[-1].utc <= outlook.utc:
        raise InputError(f"{name}: all its steps have passed; the time on board is {format_time(outlook.utc)}")
    aimed = set()
    for step in plan.steps:
        with concerning(f"{name}, line {step.line}"):
            if step.words:
                command = parse_command(step.words)
                check_command(outlook.at(step.utc), command)
                if step is not plan.steps[-1] and _holds_the_mode(command):
                    raise InputError("every later step would yield to this, so none could undo it; use `schedule`")
            if step.look and outlook.spacecraft and step.look.payload not in aimed:
                aimed.add(step.look.payload)
                require_holdable(outlook, look_goal(boresight_B(outlook.spacecraft, step.look.payload), 0, 0, 0, 0))


def _holds_the_mode(command: Command) -> bool:
    if isinstance(command, SwitchPower):
        return (command.load, command.state) == ("coils", "off")
    return isinstance(command, SetMode) and command.mode in HELD_MODES


@handler
def _run_plan(mission: Mission, t: float, command: RunPlan) -> object:
    attitude = mission.attitude
    wheels = attitude.wheels.sound  # taken now, since the check runs on the disk's thread
    outlook = Outlook(attitude.spacecraft, mission.tuning.file, attitude.navigator.clock.at(t), lambda: wheels)
    return mission.activity(RunningPlan).load(command.name, partial(check_plan, outlook, command.name))


@handler
def _cancel_plan(mission: Mission, t: float, command: CancelPlan) -> object:
    plan = mission.activity(RunningPlan)
    waiting = plan.report(t).waiting
    plan.cancel(t)
    return f"cancelled {waiting} steps"


@handler
def _get_plan(mission: Mission, t: float, command: GetPlan) -> object:
    return mission.activity(RunningPlan).report(t, command.first)
