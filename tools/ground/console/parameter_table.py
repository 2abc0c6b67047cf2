"""The ground's copy of the parameters: when each was read, and whether anything may have changed it since."""

import math
from collections.abc import Iterable
from contextlib import suppress

from msgspec import Struct, convert, to_builtins

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError
from haltere.fsw.link.command_text import format_command, parse_command, split_line
from haltere.fsw.link.commands import COMMANDS
from haltere.fsw.link.commands.base import Command
from haltere.fsw.link.commands.parameters import GetParameter, ListParameters, SaveParameters
from haltere.fsw.link.commands.schedule import Cancel, ListSchedule
from haltere.fsw.operations import parameters
from haltere.fsw.telemetry import EventReport, Parameter, ScheduleEntry, Status
from haltere.tools.ground.console.archive import Entry
from haltere.tools.ground.console.journal import Journal
from haltere.tools.ground.console.parameter_notes import notes_on

_UNREAD = "not read"
_DUE_WITHIN_S = 5.0  # the two clocks are compared no better than this


class _Awaited(Struct, frozen=True):
    """A time-tagged command that will change parameters."""

    number: int
    on_board_utc: float
    key: str
    text: str


class ParameterTable:
    """For the link's thread; any may ask for the `spacecraft`. The file's values stand in until others are read."""

    def __init__(self, journal: Journal, file: Spacecraft | None) -> None:
        self.file = file
        self._journal = journal
        stored = journal.last("parameters")
        self._rows: dict[str, Entry] = {row["key"]: row for row in stored.get("rows", ())}
        self._awaited = convert(stored.get("awaited", ()), list[_Awaited])
        if file:
            self._rows = {key: row for key, row in self._rows.items() if row["read"] or row.get("doubt")}
            values = parameters.settable_values(file).items()
            self._rows = {key: _row(Parameter(key, value, _UNREAD), None) for key, value in values} | self._rows
            self._show()

    @property
    def spacecraft(self) -> Spacecraft | None:
        """The file, with the changes that are known to be in force. None if they show that another file is."""
        if self.file is None:
            return None
        values = parameters.settable_values(self.file)
        rows = self._journal.last("parameters").get("rows", ())
        changes = {row["key"]: row["value"] for row in rows if row["value"] != values.get(row["key"])}
        try:
            return parameters.with_changes(self.file, changes)
        except InputError:
            return None

    def next_question(self) -> Command | None:
        """What to ask in order to settle a doubt."""
        keys = [key for key, row in self._rows.items() if row.get("doubt")]
        if not keys:
            return None
        if len(keys) == 1:
            return GetParameter(keys[0])
        tables = {key.partition(".")[0] for key in keys}
        return GetParameter(tables.pop()) if len(tables) == 1 else ListParameters()

    def doubt(self, key: str, cause: str, since_utc: float | None = None) -> None:
        """Of a parameter, a table, or with no key all that were read. What was read after `since_utc` stands."""
        key = parameters.normal_key(key)
        self._change(
            row | {"doubt": cause}
            for each, row in self._rows.items()
            if (f"{each}.".startswith(f"{key}.") if key else row["read"])
            and (row["read"] or 0.0) < (since_utc or math.inf)
            and not row.get("doubt")
        )

    def note_time(self, on_board_utc: float) -> None:
        """A time-tagged command keeps its parameters in doubt for as long as it may be running."""
        for each in self._awaited:
            if on_board_utc > each.on_board_utc - _DUE_WITHIN_S:
                self.doubt(each.key, f"`{each.text}` has fallen due")
        self._await(each for each in self._awaited if on_board_utc < each.on_board_utc + _DUE_WITHIN_S)

    def note_sent(self, command: Command) -> None:
        """It has run, or may have."""
        if (key := command.changed_parameters) is not None:
            self.doubt(key, f"`{format_command(command)[:60]}` was sent")

    def note_event(self, event: EventReport, utc: float | None) -> None:
        """Events tell of other stations' commands, of the schedule, and of what flight undoes by itself."""
        if event.source in ("parameters", "recovery"):
            self.doubt("", event.text, utc)
        elif event.source in ("command", "schedule") and " was refused: " not in event.text:
            try:
                key = parse_command(split_line(event.text)).changed_parameters
            except InputError:  # it is cut short, or no command at all
                kind = COMMANDS.get(event.text.partition(" ")[0], Command)
                key = None if kind.changed_parameters is Command.changed_parameters else ""
            if key is not None:
                self.doubt(key, f"`{event.text}` has run", utc)

    def note_reply(self, command: Command, reply: object, utc: float) -> None:
        records = reply if isinstance(reply, tuple) else (reply,)
        if isinstance(command, ListParameters) and not command.prefix:
            self._rows = {}
        self._change(_row(each, utc) for each in records if isinstance(each, Parameter))
        unsaved = [row for row in self._rows.values() if row["origin"] == "unsaved"]
        if isinstance(command, SaveParameters):
            self._change(row | {"origin": "saved"} for row in unsaved)
        elif isinstance(reply, Status) and not reply.unsaved_parameters:
            for row in unsaved:
                self.doubt(row["key"], "the status says that nothing is unsaved")
        kept = [] if isinstance(command, ListSchedule) else self._awaited
        if isinstance(command, Cancel):
            kept = [each for each in kept if command.number not in (0, each.number)]
        self._await([*kept, *_awaited_among(each for each in records if isinstance(each, ScheduleEntry))])

    def _await(self, awaited: Iterable[_Awaited]) -> None:
        if (awaited := list(awaited)) != self._awaited:
            self._awaited = awaited
            self._show()

    def _change(self, rows: Iterable[Entry]) -> None:
        if changed := {row["key"]: row for row in rows}:
            self._rows |= changed
            self._show()

    def _show(self) -> None:
        self._journal.replace("parameters", rows=list(self._rows.values()), awaited=to_builtins(self._awaited))


def _awaited_among(entries: Iterable[ScheduleEntry]) -> list[_Awaited]:
    found = []
    for entry in entries:
        with suppress(InputError):  # a command of another version
            command = parse_command(entry.command)
            if (key := command.changed_parameters) is not None:
                found.append(_Awaited(entry.number, entry.utc, parameters.normal_key(key), format_command(command)))
    return found


def _row(parameter: Parameter, utc: float | None) -> Entry:
    row = {"key": parameter.key, "value": parameter.value, "origin": parameter.origin, "read": utc, "doubt": ""}
    return row | notes_on(parameter.key)
