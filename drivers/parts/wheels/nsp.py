"""Rocket Lab's (Sinclair's) reaction wheels, by the Nanosatellite Protocol on a serial line that they may share."""

import struct
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Annotated

import crcmod.predefined
from msgspec import Meta

from haltere.drivers.parts.part import Context, Part
from haltere.fsw.config.roles.wheel import WheelConfig
from haltere.fsw.config.slots import Slot
from haltere.fsw.config.table import Table, require
from haltere.fsw.errors import BusError, DeviceError, IdentityError, InputError

_END, _ESCAPE = b"\xc0", b"\xdb"
_ESCAPED_END, _ESCAPED_ESCAPE = b"\xdb\xdc", b"\xdb\xdd"
_WANTS_REPLY, _ACKNOWLEDGED, _COMMAND_BITS = 0x80, 0x20, 0x1F
_PING, _START_APPLICATION, _READ_FILE, _WRITE_FILE = 0x00, 0x01, 0x07, 0x08
_MODE_FILE = 0x00
_ENTRY = struct.Struct("<Bf")  # a file's or a mode's number, and its value
_USUAL_EXCHANGE_BYTES = 21
_REPLY_TIMEOUT_S = 0.03
_MOST_BYTES = 4096
_APPLICATION_START_S = 0.5
_START_TRIES = 10

_crc: Callable[[bytes], int] = crcmod.predefined.mkCrcFun("crc-16-mcrf4xx")
Byte = Annotated[int, Meta(ge=0, le=255)]


class NspSettings(Table, frozen=True):
    """The numbers differ from model to model: take them from your wheel's interface document."""

    host_address: Byte = 0x11  # this computer's, on the line
    application: Annotated[int, Meta(ge=0, lt=2**32)] = 0x1000  # where its program starts; 0x20050000 on an RW4-12
    speed_mode: Byte = 0x03  # the mode that holds a speed
    speed_file: Byte = 0x15  # the file that gives the speed


def encode(destination: int, source: int, control: int, data: bytes = b"") -> bytes:
    message = bytes((destination, source, control)) + data
    message += _crc(message).to_bytes(2, "little")
    return _END + message.replace(_ESCAPE, _ESCAPED_ESCAPE).replace(_END, _ESCAPED_END) + _END


class NspWheel:
    def __init__(self, context: Context[WheelConfig]) -> None:
        self._label = context.label
        self._port = context.serial()
        self._clock = context.clock
        self._address = context.config.address
        self._settings: NspSettings = context.settings
        on_line: dict[int, str] = context.once(("NSP", context.config.port), dict)
        if (first := on_line.setdefault(self._address, context.name)) != context.name:
            raise InputError(
                f"{self._label}: {first} already has address {self._address:#04x} on {context.config.port}"
            )
        self._poll_s = _USUAL_EXCHANGE_BYTES * 10.0 / context.config.baud

    def start(self) -> Iterator[float]:
        """A wheel whose program is already running is left at its speed."""
        self._ask(_PING)
        if self._ask(_READ_FILE, bytes((self._settings.speed_file,))) is None:
            yield from self._start_application()
        else:
            self.read()

    def read(self) -> float:
        data = self._ask(_READ_FILE, bytes((self._settings.speed_file,)))
        if data is None:
            raise DeviceError(
                f"{self._label}: will not give its speed; it has been reset, or settings.speed_file is wrong"
            )
        if len(data) != _ENTRY.size or data[0] != self._settings.speed_file:
            raise DeviceError(f"{self._label}: answered {data[:8].hex(' ')} when asked for its speed")
        return float(_ENTRY.unpack(data)[1])

    def set_speed(self, rad_s: float) -> None:
        """It asks for no reply: the next `read` shows whether the wheel has obeyed."""
        self._send(_WRITE_FILE, bytes((_MODE_FILE,)) + _ENTRY.pack(self._settings.speed_mode, rad_s))

    def _start_application(self) -> Iterator[float]:
        """A wheel may be silent for seconds while its program starts, and answer the start only then."""
        with suppress(BusError):
            if self._ask(_START_APPLICATION, self._settings.application.to_bytes(4, "little")) is None:
                raise IdentityError(f"{self._label}: will not start its program; check settings.application")
        for _ in range(_START_TRIES):
            yield _APPLICATION_START_S
            with suppress(DeviceError):
                self.read()
                return
        self.read()

    def _send(self, control: int, data: bytes) -> None:
        frame = encode(self._address, self._settings.host_address, control, data)
        try:
            written = self._port.write(frame)
        except OSError as error:
            raise BusError(f"{self._label}: {error.strerror or error}") from None
        if written not in (None, len(frame)):
            raise BusError(f"{self._label}: its port takes no more bytes")

    def _receive(self) -> bytes:
        try:
            return self._port.read(_MOST_BYTES)
        except OSError as error:
            raise BusError(f"{self._label}: {error.strerror or error}") from None

    def _ask(self, command: int, data: bytes = b"") -> bytes | None:
        """The reply's data; None if the wheel refuses."""
        self._receive()  # a late reply must not pass for this one
        self._send(_WANTS_REPLY | command, data)
        deadline = self._clock.monotonic() + _REPLY_TIMEOUT_S + self._poll_s
        received = b""
        while self._clock.monotonic() < deadline and len(received) < _MOST_BYTES:
            self._clock.sleep(self._poll_s)
            received += self._receive()
            for frame in received.split(_END)[:-1]:
                message = frame.replace(_ESCAPED_END, _END).replace(_ESCAPED_ESCAPE, _ESCAPE)
                if self._is_reply(message, command):
                    return message[3:-2] if message[2] & _ACKNOWLEDGED else None
        cause = f"no sound reply in {len(received)} bytes; check its baud rate" if received else "no answer"
        raise BusError(f"{self._label}: {cause}")

    def _is_reply(self, message: bytes, command: int) -> bool:
        """An RS-485 adapter may echo the request, which has the addresses the other way round."""
        return (
            len(message) >= 5
            and message[0] == self._settings.host_address
            and message[1] == self._address
            and message[2] & _COMMAND_BITS == command
            and _crc(message) == 0
        )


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
