"""The I2C bus, and the keys that every device's table shares: its part's own settings, and its way to the bus."""

from typing import Annotated, Any

from msgspec import Meta, field

from haltere.fsw.config.table import Table

PartName = Annotated[str, Meta(min_length=1, max_length=120)]
BusName = Annotated[int, Meta(ge=0, le=255)] | Annotated[str, Meta(min_length=1, max_length=200)]
Channel = Annotated[int, Meta(ge=0, le=7)]
Baud = Annotated[int, Meta(ge=300, le=4_000_000)]


class BusConfig(Table, frozen=True):
    """The I2C bus that a device is on unless it names another."""

    i2c: BusName = 1  # N of /dev/i2c-N; or the adapter's path, or part of its name in `i2cdetect -l`
    speed_hz: Annotated[int, Meta(ge=10_000, le=1_000_000)] = 100_000  # as set in the kernel; used to budget its time


class PartTable(Table, frozen=True, kw_only=True):
    """The table of a device that names its part."""

    settings: dict[str, Any] = field(default_factory=dict)  # the part's own, listed in docs/devices.md


class OnI2c(Table, frozen=True, kw_only=True):
    """The table of a device that may be on another bus, or behind a multiplexer."""

    i2c: BusName | None = None  # another bus, given as bus.i2c is
    mux_channel: Annotated[int, Meta(ge=0, le=7)] | None = None  # of the TCA9548A multiplexer that it sits behind
    mux_address: Annotated[int, Meta(ge=0x70, le=0x77)] = 0x70  # of that multiplexer

    @property
    def branch(self) -> tuple[int, int] | None:
        """The multiplexer's address and channel, if it is behind one."""
        return None if self.mux_channel is None else (self.mux_address, self.mux_channel)

    def bus(self, main: BusConfig) -> int | str:
        return main.i2c if self.i2c is None else self.i2c

    @property
    def route(self) -> str:
        """Words that tell it from a device with the same address elsewhere. Empty on the main bus itself."""
        bus = "" if self.i2c is None else f" bus {self.i2c}"
        return bus if self.mux_channel is None else f"{bus} mux {self.mux_address:#04x}/{self.mux_channel}"


class I2cPartTable(OnI2c, frozen=True, kw_only=True):
    """The table of an I2C device that names its part."""

    settings: dict[str, Any] = field(default_factory=dict)  # the part's own, listed in docs/devices.md
