"""Loads and release mechanisms."""

import math

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError
from haltere.fsw.link.commands.power import Arm, Fire, Mark, SwitchPower
from haltere.fsw.operations.handlers.base import check, handler
from haltere.fsw.operations.loads import holds_the_state
from haltere.fsw.operations.mission import Mission
from haltere.fsw.operations.outlook import Outlook
from haltere.fsw.operations.uplink import Result

_CYCLE_NOTICE_S = 2.0  # so that the acknowledgement can leave the radio


def _require_output(spacecraft: Spacecraft | None, load: str) -> None:
    if spacecraft and not (spacecraft.power and load in spacecraft.power.channels()):
        raise InputError(f"{load} has no channel in power.outputs")


@check
def _check_power(outlook: Outlook, command: SwitchPower) -> None:
    _require_output(outlook.spacecraft, command.load)
    if command.load == "radio" and command.state == "off":
        raise InputError("the radio could never be switched on again; use `power radio cycle` or `silence`")
    if command.state != "on" and outlook.spacecraft and holds_the_state(outlook.spacecraft, command.load):
        raise InputError("storage feeds the state's disk; if it does not, the file needs state_on_storage = false")


@handler
def _power(mission: Mission, t: float, command: SwitchPower) -> object:
    if command.state == "cycle":
        if not mission.loads.is_on(command.load):
            raise InputError(f"{command.load} is off")
        notice_s = mission.radio.short_reply_s + _CYCLE_NOTICE_S
        return Result(
            f"cycling {command.load}", finish=lambda later: mission.loads.cycle(later, command.load, notice_s)
        )
    mission.loads.command(t, command.load, command.state == "on", time_tagged=mission.timetable.running is not None)
    return f"{command.load} is {command.state}"


@check
def _check_arm(outlook: Outlook, command: Arm) -> None:
    _require_output(outlook.spacecraft, command.part)
    if outlook.armed_until is not None and outlook.utc is not None:
        armed_s = outlook.spacecraft.operations.armed_s if outlook.spacecraft else math.inf
        outlook.armed_until[command.part] = outlook.utc + armed_s


@handler
def _arm(mission: Mission, t: float, command: Arm) -> object:
    mission.deployment.arm(t, command.part)
    return f"the {command.part} is armed for {mission.attitude.spacecraft.operations.armed_s:g} s"


@check
def _check_fire(outlook: Outlook, command: Fire) -> None:
    _require_output(outlook.spacecraft, command.part)
    if outlook.armed_until is None or outlook.utc is None:
        return
    if command.part not in outlook.armed_until:
        raise InputError(f"fire: needs `arm {command.part}` on an earlier line")
    if outlook.utc >= outlook.armed_until.pop(command.part):
        raise InputError(f"fire: needs `arm {command.part}` again, since the last will have run out")


@handler
def _fire(mission: Mission, t: float, command: Fire) -> object:
    burn = mission.deployment.fire(t, command.part)
    return Result(f"burning the {command.part}, attempt {mission.deployment.attempts(command.part)}", finish=burn)


@handler
def _mark(mission: Mission, t: float, command: Mark) -> object:
    mission.deployment.mark(command.part, command.state == "out")
    return f"the {command.part} is taken to be {command.state}"
