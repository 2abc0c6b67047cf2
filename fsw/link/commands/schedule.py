"""Time-tagged commands."""

from typing import Annotated

from msgspec import Meta

from haltere.fsw.link.commands.base import Command, Count, Query
from haltere.fsw.telemetry import ScheduleEntry, about


class Schedule(Command, frozen=True, tag="schedule"):
    """Run a command later, at most once. The schedule survives a restart."""

    dangerous = True
    reply = ScheduleEntry
    when: Annotated[str, Meta(max_length=40, description="ISO 8601, POSIX seconds, or +SECONDS from now on board")]
    command: Annotated[tuple[str, ...], Meta(min_length=1, max_length=8, description="its name and arguments")]


class ListSchedule(Query, frozen=True, tag="list-schedule"):
    """List the time-tagged commands that are waiting."""

    reply = tuple[ScheduleEntry, ...]


class Cancel(Command, frozen=True, tag="cancel"):
    """Remove a time-tagged command."""

    dangerous = True
    number: Annotated[Count, about("from `list-schedule`; 0 removes all")]
