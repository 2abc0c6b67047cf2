"""Payloads: a team's own programs, which run beside flight and talk to it over a socket."""

from typing import Annotated, Literal, get_args

from msgspec import Meta

from haltere.fsw.config.table import NonNegative, Table, require, require_direction
from haltere.fsw.geometry.vectors import Vec

PayloadLoad = Literal["payload", "payload2", "payload3", "payload4"]
PAYLOAD_LOADS: tuple[str, ...] = get_args(PayloadLoad)

_Name = Annotated[str, Meta(pattern=r"^[a-z][a-z0-9_]{0,15}\Z")]
_Word = Annotated[str, Meta(pattern=r"^[^\x00-\x1f]{0,200}\Z")]
_Device = Annotated[str, Meta(pattern=r"^(/dev/|char-)[\w/.:+-]{1,100}\Z")]
_Group = Annotated[str, Meta(pattern=r"^[a-z_][a-z0-9_-]{0,30}\Z")]


class PayloadConfig(Table, frozen=True):
    """A program of your own, and the instrument that it works."""

    name: _Name  # up to 16 small letters, digits and underscores
    program: tuple[_Word, ...] = ()  # its path on the board, and its arguments; `haltere install` makes a unit of it
    load: PayloadLoad | None = None  # the entry of power.outputs that feeds the instrument; left out: it is always on
    power_w: NonNegative = 0.0  # what the instrument draws while it is on, for the simulator
    notice_s: Annotated[float, Meta(ge=0, le=60)] = 10.0  # how long before its load is shed the program is told
    boresight: Vec = (0.0, 0.0, 1.0)  # where the instrument looks, in body axes
    may_point: bool = False  # true if the program may ask for a pointing goal
    outbox_mb: Annotated[float, Meta(ge=0.01, le=100_000)] = 256.0  # the most that its files for the ground may take
    inbox_mb: Annotated[float, Meta(ge=0.01, le=1000)] = 8.0  # the most that uploads to it may take
    devices: tuple[_Device, ...] = ()  # all that the program may open, such as /dev/video0 or char-video4linux
    groups: tuple[_Group, ...] = ()  # those that own the devices, such as video
    memory_mb: Annotated[int, Meta(ge=16, le=64_000)] = 256  # beyond this the program is killed and started again
    hang_s: Annotated[int, Meta(ge=10, le=86_400)] | None = None  # so it is after this long without calling flight

    def __post_init__(self) -> None:
        require_direction(self.boresight, "boresight")
        require(not self.program or self.program[0].startswith("/"), "program", "must begin with an absolute path")


Payloads = Annotated[tuple[PayloadConfig, ...], Meta(max_length=4)]
