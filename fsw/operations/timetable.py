"""Time-tagged commands."""

import math
from collections import deque
from collections.abc import Callable

from msgspec import Struct

from haltere.fsw.environment.utc import Trust, UtcClock
from haltere.fsw.errors import InputError
from haltere.fsw.events import EventLog
from haltere.fsw.link.command_text import parse_command
from haltere.fsw.link.commands.system import Resume, Silence
from haltere.fsw.storage.memory import Memory
from haltere.fsw.telemetry import ScheduleEntry

MAX_ENTRIES = 32
_SPACING_S = 0.9


class Due(Struct, frozen=True):
    """A command whose time has come. It runs once the state, which no longer lists it as waiting, has been stored."""

    label: str
    words: tuple[str, ...]
    on_refusal: Callable[[], None] = lambda: None
    entry: ScheduleEntry | None = None


class Timetable:
    def __init__(self, memory: Memory, events: EventLog) -> None:
        self._memory, self._state, self._events = memory, memory.state, events
        self.running: Due | None = None  # while its handler runs
        self.handed_over: deque[Due] = deque(maxlen=MAX_ENTRIES)  # by the plan
        self._next_t = -math.inf
        self._held = False
        self._queue_began_t: float | None = None

    def add(self, utc: float, words: tuple[str, ...]) -> ScheduleEntry:
        state = self._state
        state.scheduled_ever += 1
        entry = ScheduleEntry(state.scheduled_ever, utc, words)
        state.schedule = sorted([*state.schedule, entry], key=lambda each: each.utc)
        return entry

    def cancel(self, number: int) -> int:
        """How many were removed; number 0 removes all."""
        kept = [entry for entry in self._state.schedule if number not in (0, entry.number)]
        removed, self._state.schedule = len(self._state.schedule) - len(kept), kept
        if number and not removed:
            raise InputError(f"no time-tagged command {number} is waiting")
        return removed

    def cancel_all_but_silence(self, t: float) -> None:
        """An order to fall silent for good must be kept, and so must the `resume` that may follow it."""
        kept = [entry for entry in self._state.schedule if _is_about_silence(entry)]
        if cancelled := len(self._state.schedule) - len(kept):
            self._events.report(t, "schedule", f"cancelled {cancelled} for recovery")
        self._state.schedule = kept

    def take_due(self, t: float, clock: UtcClock, late_s: float) -> ScheduleEntry | None:
        """One a second at most. Those that are far behind are not run, and are dropped once the time is confirmed."""
        schedule, utc, trust = self._state.schedule, clock.at(t), clock.trust_at(t)
        self._report_hold(t, trust is Trust.STEPPED)
        if utc is None or trust is Trust.STEPPED or not schedule or schedule[0].utc > utc:
            self._queue_began_t = None
            return None
        if t < self._next_t:
            return None
        self._next_t = t + _SPACING_S
        if self._queue_began_t is None:
            self._queue_began_t = t
        late_s += t - self._queue_began_t  # waiting for one's turn is not lateness
        missed = sum(utc - entry.utc > late_s for entry in schedule)
        if missed and trust is Trust.CONFIRMED:
            numbers = ", ".join(str(entry.number) for entry in schedule[:missed])
            del schedule[:missed]
            self._events.report(t, "schedule", f"dropped as too late: {numbers}")
            self._memory.commit(t)
        elif missed < len(schedule) and schedule[missed].utc <= utc:
            return schedule.pop(missed)
        else:
            self._queue_began_t = None
        return None

    def _report_hold(self, t: float, held: bool) -> None:
        if held != self._held:
            self._held = held
            text = "held until the time is confirmed" if held else "the time is confirmed; running again"
            self._events.report(t, "schedule", text)


def _is_about_silence(entry: ScheduleEntry) -> bool:
    try:
        command = parse_command(entry.command)
    except InputError:
        return False
    return isinstance(command, Resume) or (isinstance(command, Silence) and command.is_for_good)
