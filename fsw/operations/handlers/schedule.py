"""Time-tagged commands."""

from contextlib import suppress

from haltere.fsw.errors import InputError
from haltere.fsw.link.command_text import format_time, parse_command, parse_time
from haltere.fsw.link.commands.base import Command
from haltere.fsw.link.commands.navigation import SetTime
from haltere.fsw.link.commands.schedule import Cancel, ListSchedule, Schedule
from haltere.fsw.operations.handlers.base import check, check_command, handler
from haltere.fsw.operations.mission import Mission
from haltere.fsw.operations.outlook import Outlook
from haltere.fsw.operations.timetable import MAX_ENTRIES
from haltere.fsw.telemetry import ScheduleEntry

_MAX_TEXT_BYTES = 400


@check
def _check_schedule(outlook: Outlook, command: Schedule) -> None:
    later, utc = parse_command(command.command), parse_time(command.when, outlook.utc)
    if later.read_only or isinstance(later, Schedule | SetTime):
        raise InputError(f"{command.command[0]} cannot be time-tagged")
    if outlook.utc is not None and utc < outlook.utc:
        raise InputError(f"{format_time(utc)} has passed by the time this is on board, {format_time(outlook.utc)}")
    if len(outlook.schedule) >= MAX_ENTRIES:
        raise InputError(f"the schedule is full, with {MAX_ENTRIES} commands")
    if len("".join(command.command).encode()) > _MAX_TEXT_BYTES:
        raise InputError(f"a time-tagged command may have {_MAX_TEXT_BYTES} characters at most")
    try:
        check_command(outlook.at(utc), later)
    except InputError:  # the longer way is taken only now, since the loop waits for it
        _check_in_turn(outlook, later, utc)
    outlook.schedule += (ScheduleEntry(0, utc, command.command),)


def _check_in_turn(outlook: Outlook, later: Command, utc: float) -> None:
    """A time-tagged command may depend on those that fall due before it."""
    for entry in sorted(outlook.schedule, key=lambda each: each.utc):
        if entry.utc <= utc:
            outlook = outlook.at(entry.utc)
            with suppress(InputError):
                check_command(outlook, parse_command(entry.command))
    check_command(outlook.at(utc), later)


@handler
def _schedule(mission: Mission, t: float, command: Schedule) -> object:
    return mission.timetable.add(parse_time(command.when, mission.attitude.navigator.clock.at(t)), command.command)


@handler
def _list_schedule(mission: Mission, t: float, command: ListSchedule) -> object:
    return tuple(mission.state.schedule)


@check
def _check_cancel(outlook: Outlook, command: Cancel) -> None:
    outlook.schedule = tuple(entry for entry in outlook.schedule if command.number not in (0, entry.number))


@handler
def _cancel(mission: Mission, t: float, command: Cancel) -> object:
    return f"cancelled {mission.timetable.cancel(command.number)}"
