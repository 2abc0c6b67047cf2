"""What a part says about itself, and what its driver is given."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from haltere.drivers.host import Host
from haltere.drivers.linux.i2c import Bus, I2cDevice
from haltere.fsw.config.slots import Slot
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.config.table import NoSettings, Table
from haltere.fsw.errors import InputError
from haltere.fsw.ports import Clock, SerialPort

C = TypeVar("C")
T = TypeVar("T")
Figures = Mapping[str, float]


def wait_out(steps: Iterator[float], clock: Clock) -> Any:
    """Runs a driver's generator to its end, as a bench tool may, and gives what it returns."""
    try:
        while True:
            clock.sleep(next(steps))
    except StopIteration as end:
        return end.value


@dataclass(frozen=True)
class Context(Generic[C]):
    """All that a driver is made from. `config` is the device's table in the spacecraft file."""

    name: str
    part: str
    config: C
    settings: Any
    spacecraft: Spacecraft
    clock: Clock
    bus: Bus  # already on the right adapter and multiplexer channel
    given_host: Host | None = None
    given_port: SerialPort | None = None
    shared: dict[object, Any] = field(default_factory=dict)  # one for the whole board

    @property
    def label(self) -> str:
        """How to begin a message."""
        return f"{self.name} ({self.part})"

    @property
    def host(self) -> Host:
        if self.given_host is None:
            raise InputError(
                f"{self.label}: is not on the main bus; give build_board a host=, as docs/api.md describes"
            )
        return self.given_host

    def i2c(self) -> I2cDevice:
        table: Any = self.config
        return I2cDevice(self.bus, table.address, f"{self.name.partition(' 0x')[0]} ({self.part})")

    def serial(self) -> SerialPort:
        table: Any = self.config
        return self.given_port or self.host.serial(table.port, table.baud)

    def once(self, key: object, make: Callable[[], T]) -> T:
        """One object for all the drivers that ask with this key: the state of a chip or port that they share."""
        if key not in self.shared:
            self.shared[key] = make()
        made: T = self.shared[key]
        return made


@dataclass(frozen=True)
class Part:
    """A module under drivers/parts lists its parts in `PARTS`, and is found by itself."""

    role: str
    name: str
    driver: Callable[[Context[Any]], Any] | None  # None: it exists only in the simulator
    addresses: Sequence[int] = ()  # on I2C, the usual one first; empty for a part that is not on the bus
    settings: type[Table] = NoSettings
    typical: Figures | Callable[[Any], Figures] = field(default_factory=dict)  # defaults, perhaps from its settings
    check: Callable[[Slot, Any], None] | None = None  # given its settings too; refuses with `require`
    shares_chip: bool = False  # several devices may have one address
    outputs: int | None = None  # of a power board: how many are loads
    hint: str = ""  # what `doctor` adds when it does not answer
    set_up: str = ""  # for the manual: how the driver runs it, and recognises it
    doubts: str = ""  # for the manual: facts that rest on one source, or on none

    def figures(self, settings: Any) -> Figures:
        return self.typical(settings) if callable(self.typical) else self.typical
