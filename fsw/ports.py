"""What flight logic needs from the board. Drivers satisfy these, and fail only with `DeviceError`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from haltere.fsw.config.roles.gyro import GyroSample
from haltere.fsw.config.roles.power import PowerSample
from haltere.fsw.errors import SaturationError


class Clock(Protocol):
    def monotonic(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...


class SerialPort(Protocol):
    """A port that never blocks. It may raise OSError."""

    def read(self, size: int, /) -> bytes:
        """Up to `size` bytes that have already arrived."""

    def write(self, data: bytes, /) -> int | None:
        """How many bytes were taken; None means all."""


class TimedPort(SerialPort, Protocol):
    """A port that notes when each burst of bytes began, after a silence."""

    def read_burst(self, size: int, /) -> tuple[bytes, float]:
        """As `read`, but never past the end of a burst; and how many seconds ago that burst began."""


class PayloadPort(Protocol):
    """Where one payload's program connects. No call blocks or raises."""

    connection: int | None  # another number for each connection; None while there is none

    def receive(self) -> bytes | None:
        """The next request, once the last has had its reply. Of a line that is too long, it gives the start."""

    def reply(self, line: bytes) -> None: ...


class Device(Protocol):
    def start(self) -> Iterator[float]:
        """Identify and set up the chip, yielding the seconds to wait between steps so that no cycle has to."""


class ClippedRateError(SaturationError):
    """One of a gyro's axes is at full scale. The others may be sound, so the sample comes with it."""

    def __init__(self, message: str, sample: GyroSample) -> None:
        super().__init__(message)
        self.sample = sample


class Coil(Device, Protocol):
    def nearest_level(self, level: float) -> float:
        """The closest drive, -1 to 1 of the rated dipole, that the chip can give."""

    def drive(self, level: float) -> None:
        """Hold `nearest_level(level)` until the next call.

        Zero works even before `start`, and fails unless the chip reads back as off.
        """


class Wheel(Device, Protocol):
    def read(self) -> float:
        """The rotor's speed in rad/s."""

    def set_speed(self, rad_s: float) -> None:
        """Held until the next call, also if the computer dies."""


class PowerBoard(Device, Protocol):
    def read(self) -> PowerSample: ...

    def switch(self, channel: int, on: bool, delay_s: int = 0) -> None:
        """The delay is counted outside the loop, so it holds even if flight hangs."""

    def feed_watchdog(self) -> None: ...

    def hard_reset(self) -> None:
        """Cuts the power to the whole satellite for a moment. Fails if the board cannot."""


class Rtc(Device, Protocol):
    """It may be used without `start`."""

    def read(self) -> float | None:
        """POSIX seconds, at the middle of the second that it shows; None if it has lost power since it was last set."""

    def set(self, utc: float) -> None: ...


@dataclass(frozen=True)
class Board:
    """Every device of one spacecraft. A sensor's `read` gives the sample that its role declares."""

    clock: Clock
    devices: Mapping[str, Any] = field(default_factory=dict)  # by name
    link: SerialPort | None = None
    bulk_link: SerialPort | None = None
    # Those of the devices that flight commands.
    coils: tuple[Coil, ...] = ()
    wheels: tuple[Wheel, ...] = ()
    power: PowerBoard | None = None
    rtc: Rtc | None = None
