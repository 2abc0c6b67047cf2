"""The most recent things that happened on board, and what flight holds against its parts."""

from collections import deque
from collections.abc import Iterable
from typing import Literal

from msgspec import Struct

_KEPT = 200
LONGEST_TEXT = 160

ORBIT = "orbit"  # the part that stands for the orbit and the time

FindingKind = Literal[
    "miswired",  # a gyro's or magnetometer's axes are reversed, or in another order
    "exchanged",  # with another photodiode, coil or wheel, which has a finding too
    "reversed",  # a coil or a wheel
    "dead",  # it answers, but senses nothing or gives no torque
    "stuck",  # its value, its speed or its current does not change
    "silent",  # it gives no reading, or does not answer
    "wrong",  # in some other way
    "excluded",  # by the ground
]


class Finding(Struct, frozen=True):
    """Where flight cannot tell which of several parts is at fault, each is suspected, in the same words."""

    part: str  # a device's name, as "gyro2" or "coil x"; or "photodiode +x", "photodiodes", "coils" or ORBIT
    kind: FindingKind
    sure: Literal["suspected", "convicted"]
    text: str


def in_words(findings: Iterable[Finding]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(finding.text for finding in findings))


class Event(Struct, frozen=True):
    number: int  # counts from 1 at each start
    t: float  # monotonic seconds
    source: str
    text: str


class EventLog:
    def __init__(self) -> None:
        self.count = 0
        self._events: deque[Event] = deque(maxlen=_KEPT)

    def report(self, t: float, source: str, text: str) -> None:
        self.count += 1
        self._events.append(Event(self.count, t, source, text[:LONGEST_TEXT]))

    def since(self, number: int) -> list[Event]:
        """Those still kept that came after event `number`."""
        return [event for event in self._events if event.number > number] if number < self.count else []


class Trouble:
    """A failure that may last. It is reported once, and again only after things have worked."""

    def __init__(self, events: EventLog, source: str, consequence: str = "failed") -> None:
        self._events = events
        self._source = source
        self._consequence = consequence
        self._is_present = False

    def note(self, t: float, cause: object) -> None:
        """None says that it works."""
        if cause is not None and not self._is_present:
            self._events.report(t, self._source, f"{self._consequence}: {cause}")
        self._is_present = cause is not None
