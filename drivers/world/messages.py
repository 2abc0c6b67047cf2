"""What flight and the world say to each other. Flight asks, and the world gives one `Reply` to each request.

An update flies against a world that is already running, so add fields with defaults, or else raise `PROTOCOL`.
"""

from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

from haltere.drivers.world.account import Account
from haltere.fsw.config.roles.gyro import GyroSample
from haltere.fsw.events import Event

PROTOCOL = 1
PATIENCE_S = 10.0  # of the wall, after which the world takes a silent flight for lost

Time = Annotated[float, Meta(ge=0, le=1e10)]  # the world's, in seconds from its start
Text = Annotated[str, Meta(max_length=200)]
Kind = Literal["bus", "port", "lines", "host", "generic"]


class Join(Struct, frozen=True):
    """The first message. Every protocol keeps its first two fields, so that a refusal can name them."""

    protocol: int
    version: Text
    spacecraft: dict[str, Any] = {}


class Welcome(Struct, frozen=True):
    world: str  # differs from one run of `haltere world` to the next
    speed: float | None  # None in real time
    bus_functions: int
    generic: dict[str, float]  # each generic part's name, and its `may_wait_s`


class Request(Struct, frozen=True, tag=True):
    t: Time  # the world first runs on to this


class Look(Request, frozen=True):
    """Answered with a `Computer`."""

    begins_cycle: bool = False


class Computer(Struct, frozen=True):
    """What became of the simulated computer, as far as a real one would know."""

    life: int | None  # changes when it is reset or its program is killed; None until it is up again
    boot_id: str
    boot_t: float
    system_offset: float | None
    stop_cause: str | None


class Call(Request, frozen=True):
    """One method of a bus, a port, a chip of GPIO lines, the kernel's files or a generic part."""

    kind: Kind
    name: int | Text
    method: Text
    arguments: list[Any]


class Done(Request, frozen=True):
    """Ends a cycle. Answered with `Orders`."""

    began_t: Time
    next_t: Time
    running: bool
    knows_time: bool
    new_events: list[Event]
    new_errors: Annotated[int, Meta(ge=0)]


class Orders(Struct, frozen=True):
    commands: list[bytes]  # from the simulated ground
    wants_account: bool


class Tell(Request, frozen=True):
    account: Account


class Failure(Struct, frozen=True):
    kind: str  # OSError, or a DeviceError's class; or, to a `Join`, "refused" for good or "busy" for now
    text: str
    errno: int | None = None
    sample: GyroSample | None = None  # of a clipped rate


class Reply(Struct, frozen=True, omit_defaults=True):
    t: Time
    value: Any = None
    failure: Failure | None = None
    ended: bool = False


AnyRequest = Look | Call | Done | Tell
