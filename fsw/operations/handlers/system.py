"""The link, the computer and their reports."""

from haltere.fsw.errors import InputError
from haltere.fsw.link.commands.system import GetEvents, GetStatus, Ping, Reboot, Restart, Resume, Silence
from haltere.fsw.operations.handlers.base import check, handler
from haltere.fsw.operations.mission import Mission
from haltere.fsw.operations.outlook import Outlook
from haltere.fsw.operations.status import report_events, report_status
from haltere.fsw.operations.uplink import Result
from haltere.fsw.telemetry import Pong

_FAREWELL_S = 30.0
_LONGEST_SILENCE_H = 720.0


@handler
def _ping(mission: Mission, t: float, command: Ping) -> object:
    return Pong(mission.attitude.spacecraft.name, mission.state.boots, t - mission.started_t)


@handler
def _status(mission: Mission, t: float, command: GetStatus) -> object:
    return report_status(mission, t)


@handler
def _events(mission: Mission, t: float, command: GetEvents) -> object:
    return report_events(mission, command.after, 40)


@check
def _check_silence(outlook: Outlook, command: Silence) -> None:
    if command.hours and not command.is_for_good:
        _silence_s(command.hours)


@handler
def _silence(mission: Mission, t: float, command: Silence) -> object:
    seconds = None
    if not command.is_for_good:
        seconds = _silence_s(command.hours) if command.hours else mission.no_contact_s
    mission.state.silenced = True
    mission.state.silence_left_s = seconds
    mission.farewell_until_t = t + _FAREWELL_S
    mission.radio.discard()
    return "silent until resume" if seconds is None else f"silent for {seconds / 3600:.3g} h, or until resume"


@handler
def _resume(mission: Mission, t: float, command: Resume) -> object:
    mission.state.silenced = False
    mission.state.silence_left_s = None
    return "transmitting"


@handler
def _restart(mission: Mission, t: float, command: Restart) -> object:
    return Result("restarting", finish=lambda later: mission.request_restart(later, "process", "restart command"))


@check
def _check_reboot(outlook: Outlook, command: Reboot) -> None:
    if command.what == "satellite" and outlook.spacecraft:
        power = outlook.spacecraft.power
        if power is None or (power.part == "gpio" and "reset_line" not in power.settings):
            raise InputError("this spacecraft has no power board that can cycle its power; send `reboot`")


@handler
def _reboot(mission: Mission, t: float, command: Reboot) -> object:
    if command.what == "satellite":
        cause = "power cycle command"
        return Result("cycling the power", finish=lambda later: mission.request_restart(later, "power", cause))
    if not mission.services.can_reboot:
        raise InputError("flight runs under neither systemd nor a watchdog, so nothing would reboot; send `restart`")
    return Result("rebooting", finish=lambda later: mission.request_restart(later, "reboot", "reboot command"))


def _silence_s(text: str) -> float:
    try:
        hours = float(text)
    except ValueError:
        hours = 0.0
    if not 0.0 < hours <= _LONGEST_SILENCE_H:
        raise InputError(f"{text!r}: give hours, above 0 and up to {_LONGEST_SILENCE_H:g}, or `forever`")
    return hours * 3600.0
