"""What each command does, in a module for its subject. A new module here is found by itself.

A handler returns its reply, or raises a HaltereError to refuse.
A refusal that can be foreseen belongs in the command's check, which the ground runs too.
Handlers change the state in memory; the caller stores it together with the counter.
"""

import importlib
import pkgutil
from concurrent.futures import Future
from functools import partial

from msgspec import structs

from haltere.fsw.errors import HaltereError
from haltere.fsw.link.command_text import format_command
from haltere.fsw.link.commands.base import Command
from haltere.fsw.operations.handlers.base import HANDLERS, check_command
from haltere.fsw.operations.mission import Mission
from haltere.fsw.operations.outlook import Outlook
from haltere.fsw.operations.uplink import Result
from haltere.fsw.storage.log_records import CommandRun

__all__ = ["check_command", "run_command"]

_LONGEST_IDEMPOTENT_TEXT = 200  # the pieces of an upload must not fill the log

for _subject in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_subject.name}")


def run_command(mission: Mission, t: float, command: Command, counter: int | None) -> Result:
    """Never raises. `counter` is None for a time-tagged command."""
    try:
        check_command(_outlook(mission, t), command)
        reply = HANDLERS[type(command)](mission, t, command)
        result = reply if isinstance(reply, Result) else Result(reply)
        mission.state.commands += 1
    except HaltereError as error:
        result = Result(refusal=str(error))
    except Exception as error:
        result = Result(refusal=f"software error: {type(error).__name__}: {error}")
    text = format_command(command)
    if command.idempotent:
        text = text[:_LONGEST_IDEMPOTENT_TEXT]
    else:
        report = partial(_report, mission, "schedule" if counter is None else "command", text)
        if isinstance(result.reply, Future):
            result = structs.replace(result, report=report)
        else:
            report(t, result.refusal)
    if mission.log is not None:
        mission.log.append(CommandRun(t, mission.attitude.navigator.clock.at(t), counter, text, result.refusal))
    return result


def run_directly(mission: Mission, command: Command) -> None:
    """After a cycle, for a simulated ground, whose commands skip the radio."""
    t = mission.attitude.latest.samples.t
    result = run_command(mission, t, command, counter=0)
    mission.memory.commit(t)
    try:
        failure = result.finish(t) if result.finish else None
    except HaltereError as error:
        failure = str(error)
    if isinstance(failure, str):
        _report(mission, "command", format_command(command), t, failure)


def _outlook(mission: Mission, t: float) -> Outlook:
    attitude = mission.attitude
    utc = attitude.navigator.clock.at(t)
    schedule = tuple(mission.state.schedule)
    power = attitude.latest.samples.power
    battery_v = power.battery_v if power else None
    return Outlook(attitude.spacecraft, mission.tuning.file, utc, lambda: attitude.wheels.sound, schedule, battery_v)


def _report(mission: Mission, source: str, text: str, t: float, refusal: str | None) -> None:
    mission.events.report(t, source, text[:60] + ("" if refusal is None else f" was refused: {refusal}"))
