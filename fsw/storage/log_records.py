"""What the flight log holds. Floats are kept exactly. New fields go at the end, with a default."""

import msgspec
from msgspec import Struct

from haltere.fsw.config.convert import convert
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError
from haltere.fsw.records import Environment, Estimate, Mode
from haltere.fsw.storage.logged_samples import LoggedSamples


class Cycle(Struct, frozen=True, array_like=True, tag=1):
    samples: LoggedSamples
    environment: Environment | None
    estimate: Estimate | None
    mode: Mode
    utc: float | None


class Checkpoint(Struct, frozen=True, array_like=True, tag=2):
    """All that the estimator knew just before the next `Cycle`. Every segment starts with one."""

    t: float
    utc: float | None
    configuration: bytes  # the Spacecraft in force, as JSON
    snapshot: bytes  # empty in a thinned copy, which cannot be replayed
    boom_out: bool = False
    boot: int = 0

    def spacecraft(self) -> Spacecraft:
        try:
            tables = msgspec.json.decode(self.configuration)
        except (msgspec.DecodeError, RecursionError):
            raise InputError("the log's configuration is unreadable") from None
        return convert(tables, Spacecraft)


class CommandRun(Struct, frozen=True, array_like=True, tag=3):
    t: float
    utc: float | None
    counter: int | None  # None for a time-tagged command
    command: str
    refusal: str | None


class Event(Struct, frozen=True, array_like=True, tag=4):
    t: float
    utc: float | None
    text: str


class Gap(Struct, frozen=True, array_like=True, tag=5):
    """Records are missing here, so a replay is exact again only from the next `Checkpoint`."""

    cause: str


LogRecord = Cycle | Checkpoint | CommandRun | Event | Gap
