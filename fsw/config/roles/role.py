"""What is said once about a kind of device. docs/architecture.md says what follows from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from msgspec import Meta

from haltere.fsw.config.table import NoSettings, Table


class Pace(Enum):
    """When flight reads a device."""

    EACH_CYCLE = auto()
    COILS_OFF = auto()  # in each cycle in which no coil disturbs it
    OWN = auto()  # by a sampler of its own, in fsw/sensing
    ON_DEMAND = auto()  # by the code that uses it, which also supervises it


@dataclass(frozen=True, eq=False)
class Role:
    """The defaults suit an attitude sensor. `device` and `supply` are formats, in which {0} is the device's table."""

    name: str
    key: str  # the path in the spacecraft file of its table, or of its list of tables
    sample: Any  # the type that a driver's `read` gives; None if there is nothing to read
    generic: type[Table] = NoSettings  # the settings of its generic part
    device: str = ""  # each one's name; left out, that of its table, such as gyro or gyro2
    pace: Pace = Pace.EACH_CYCLE
    fused: bool = True  # the filter has a measurement source for it
    commands: tuple[str, ...] = ()  # a driver's methods besides `start` and `read`
    arguments: Callable[[Any, str], tuple[Any, ...]] | None = None  # of `read`, from the part's table and device's name
    check: Callable[..., None] | None = None  # of a plug-in's sample, given the table and those arguments too
    figures: tuple[str, ...] = ()  # the keys of its table that describe the part's noise
    example: Any = None  # a sample for `check-driver` to feed a chip model, if its truth is an instrument
    supply: str = ""  # the load in power.outputs that feeds it
    part_key: str = ""  # the path of a table that names one part for all of them
    only_part: str = ""  # the table names no part, so there is no generic one and no plug-in
    first_index: int = 0
    rank: int = 100  # devices are listed, and started, from the lowest

    @property
    def methods(self) -> tuple[str, ...]:
        """Those that a driver must have."""
        return ("start", *(("read",) if self.sample else ()), *self.commands)


def quantity(what: str, under: float = math.inf) -> Meta:
    """Annotates numbers in a sample's type. One from outside is refused as not `what`, unless it is of that size."""
    return Meta(extra={"what": what, "under": under})


def numbered(key: str, index: int) -> str:
    """The name of a table that may be repeated, and of its device: gyro, gyro2, gyro3."""
    return f"{key}{index + 1}" if index else key
