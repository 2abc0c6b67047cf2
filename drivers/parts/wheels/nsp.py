"""Rocket Lab's (Sinclair's) reaction wheels, by the Nanosatellite Protocol on a serial line that they may share."""

import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import Annotated

from msgspec import Meta

from haltere.drivers.parts.nsp import PING, START_APPLICATION, Byte, NspLink
from haltere.drivers.parts.part import Context, Part
from haltere.fsw.config.roles.wheel import WheelConfig
from haltere.fsw.config.slots import Slot
from haltere.fsw.config.table import Table, require
from haltere.fsw.errors import BusError, DeviceError, IdentityError, InputError

_READ_FILE, _WRITE_FILE = 0x07, 0x08
_MODE_FILE = 0x00
_ENTRY = struct.Struct("<Bf")  # a file's or a mode's number, and its value
_APPLICATION_START_S = 0.5
_START_TRIES = 10


class NspSettings(Table, frozen=True):
    """The numbers differ from model to model: take them from your wheel's interface document."""

    host_address: Byte = 0x11  # this computer's, on the line
    application: Annotated[int, Meta(ge=0, lt=2**32)] = 0x1000  # where its program starts; 0x20050000 on an RW4-12
    speed_mode: Byte = 0x03  # the mode that holds a speed
    speed_file: Byte = 0x15  # the file that gives the speed


class NspWheel:
    def __init__(self, context: Context[WheelConfig]) -> None:
        self._label = context.label
        address = context.config.address
        self._link = NspLink(context, address)
        self._settings: NspSettings = context.settings
        on_line: dict[int, str] = context.once(("NSP", context.config.port), dict)
        if (first := on_line.setdefault(address, context.name)) != context.name:
            raise InputError(f"{self._label}: {first} already has address {address:#04x} on {context.config.port}")

    def start(self) -> Iterator[float]:
        """A wheel whose program is already running is left at its speed."""
        self._link.ask(PING)
        if self._link.ask(_READ_FILE, bytes((self._settings.speed_file,))) is None:
            yield from self._start_application()
        else:
            self.read()

    def read(self) -> float:
        data = self._link.ask(_READ_FILE, bytes((self._settings.speed_file,)))
        if data is None:
            raise DeviceError(
                f"{self._label}: will not give its speed; it has been reset, or settings.speed_file is wrong"
            )
        if len(data) != _ENTRY.size or data[0] != self._settings.speed_file:
            raise DeviceError(f"{self._label}: answered {data[:8].hex(' ')} when asked for its speed")
        return float(_ENTRY.unpack(data)[1])

    def set_speed(self, rad_s: float) -> None:
        """It asks for no reply: the next `read` shows whether the wheel has obeyed."""
        self._link.send(_WRITE_FILE, bytes((_MODE_FILE,)) + _ENTRY.pack(self._settings.speed_mode, rad_s))

    def _start_application(self) -> Iterator[float]:
        """A wheel may be silent for seconds while its program starts, and answer the start only then."""
        with suppress(BusError):
            if self._link.ask(START_APPLICATION, self._settings.application.to_bytes(4, "little")) is None:
                raise IdentityError(f"{self._label}: will not start its program; check settings.application")
        for _ in range(_START_TRIES):
            yield _APPLICATION_START_S
            with suppress(DeviceError):
                self.read()
                return
        self.read()


def _check(slot: Slot, settings: NspSettings) -> None:
    require(slot.table.address != settings.host_address, "address", "is this computer's own on the line")


PARTS = (
    Part(
        "wheel",
        "NSP",
        NspWheel,
        settings=NspSettings,
        check=_check,
        hint="check its port, baud rate and address",
        set_up="pings it, starts its program unless that is running, and commands speeds",
        doubts="the numbers of modes and files differ by model, so they are settings; the I2C models are not driven",
    ),
)
