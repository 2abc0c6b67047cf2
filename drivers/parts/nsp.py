"""The Nanosatellite Protocol, which Rocket Lab's (Sinclair's) wheels and star trackers speak on a serial line."""

from collections.abc import Callable
from typing import Annotated, Any

import crcmod.predefined
from msgspec import Meta

from haltere.drivers.parts.part import Context
from haltere.fsw.errors import BusError

PING, START_APPLICATION = 0x00, 0x01
_END, _ESCAPE = b"\xc0", b"\xdb"
_ESCAPED_END, _ESCAPED_ESCAPE = b"\xdb\xdc", b"\xdb\xdd"
_WANTS_REPLY, _ACKNOWLEDGED, _COMMAND_BITS = 0x80, 0x20, 0x1F
_USUAL_EXCHANGE_BYTES = 21
_REPLY_TIMEOUT_S = 0.03
_MOST_BYTES = 4096

_crc: Callable[[bytes], int] = crcmod.predefined.mkCrcFun("crc-16-mcrf4xx")
Byte = Annotated[int, Meta(ge=0, le=255)]


def encode(destination: int, source: int, control: int, data: bytes = b"") -> bytes:
    message = bytes((destination, source, control)) + data
    message += _crc(message).to_bytes(2, "little")
    return _END + message.replace(_ESCAPE, _ESCAPED_ESCAPE).replace(_END, _ESCAPED_END) + _END


class NspLink:
    """To one device. A reply is its data, or None if the device refuses."""

    def __init__(self, context: Context[Any], address: int) -> None:
        self._label = context.label
        self._port = context.serial()
        self._clock = context.clock
        self._address = address
        self._host_address: int = context.settings.host_address
        self._poll_s = _USUAL_EXCHANGE_BYTES * 10.0 / context.config.baud
        self._received = b""

    def send(self, control: int, data: bytes) -> None:
        frame = encode(self._address, self._host_address, control, data)
        try:
            written = self._port.write(frame)
        except OSError as error:
            raise BusError(f"{self._label}: {error.strerror or error}") from None
        if written not in (None, len(frame)):
            raise BusError(f"{self._label}: its port takes no more bytes")

    def request(self, command: int, data: bytes = b"") -> None:
        self._receive()  # a late reply must not pass for this one
        self._received = b""
        self.send(_WANTS_REPLY | command, data)

    def replies(self, command: int) -> list[bytes | None]:
        """Those that have come since the request. It does not wait."""
        self._received = (self._received + self._receive())[-_MOST_BYTES:]
        replies = []
        for frame in filter(None, self._received.split(_END)[:-1]):
            message = frame.replace(_ESCAPED_END, _END).replace(_ESCAPED_ESCAPE, _ESCAPE)
            if self._is_reply(message, command):
                replies.append(message[3:-2] if message[2] & _ACKNOWLEDGED else None)
        return replies

    def ask(self, command: int, data: bytes = b"") -> bytes | None:
        self.request(command, data)
        deadline = self._clock.monotonic() + _REPLY_TIMEOUT_S + self._poll_s
        while self._clock.monotonic() < deadline and len(self._received) < _MOST_BYTES:
            self._clock.sleep(self._poll_s)
            if replies := self.replies(command):
                return replies[0]
        raise self.silence()

    def silence(self) -> BusError:
        count = len(self._received)
        cause = f"no sound reply in {count} bytes; check its baud rate" if count else "no answer"
        return BusError(f"{self._label}: {cause}")

    def _receive(self) -> bytes:
        try:
            return self._port.read(_MOST_BYTES)
        except OSError as error:
            raise BusError(f"{self._label}: {error.strerror or error}") from None

    def _is_reply(self, message: bytes, command: int) -> bool:
        """An RS-485 adapter may echo the request, which has the addresses the other way round."""
        return (
            len(message) >= 5
            and message[0] == self._host_address
            and message[1] == self._address
            and message[2] & _COMMAND_BITS == command
            and _crc(message) == 0
        )
