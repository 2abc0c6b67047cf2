"""A star tracker that is a payload's program, such as `haltere stars track`. Its solutions come over the socket."""

from collections.abc import Iterator

from msgspec.structs import replace

from haltere.drivers.parts.part import Context, Part
from haltere.fsw.config.roles.tracker import StarSample, TrackerConfig
from haltere.fsw.config.table import Table
from haltere.fsw.errors import InputError, StaleDataError

_SILENCE_S = 120.0  # the first start makes a table of patterns


class MailboxSettings(Table, frozen=True):
    payload: str = "stars"  # the only one that is listened to


class Mailbox:
    def __init__(self, context: Context[TrackerConfig]) -> None:
        self.payload: str = context.settings.payload
        if self.payload not in [each.name for each in context.spacecraft.payloads]:
            raise InputError(f"{context.label}: settings.payload: there is no payload named {self.payload!r}")
        self._label = context.label
        self._clock = context.clock
        self._heard_t = context.clock.monotonic()
        self._waiting: StarSample | None = None

    def deliver(self, sample: StarSample | None) -> None:
        """None, for a frame that did not solve, shows that the program is alive."""
        self._heard_t = self._clock.monotonic()
        self._waiting = sample

    def start(self) -> Iterator[float]:
        self.read()
        yield from ()

    def read(self) -> StarSample | None:
        sample, self._waiting = self._waiting, None
        silent_s = self._clock.monotonic() - self._heard_t
        if silent_s > _SILENCE_S:
            raise StaleDataError(f"{self._label}: payload {self.payload} sends no frames")
        return sample and replace(sample, age_s=sample.age_s + silent_s)


PARTS = (
    Part(
        "tracker",
        "socket",
        Mailbox,
        settings=MailboxSettings,
        set_up="takes what a payload's program sends; it has failed after two minutes without a frame",
    ),
)
