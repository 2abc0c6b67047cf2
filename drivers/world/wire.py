"""Messages on a TCP connection: a mark, a length, and that many bytes of MessagePack, read into declared types."""

import socket
import struct
from functools import cache
from typing import Any
from urllib.parse import urlsplit

import msgspec

from haltere.fsw.errors import InputError

MOST_BYTES = 1 << 18  # in one message
LOOPBACK = "127.0.0.1"

_MARK = b"HW"
_HEADER = struct.Struct(">2sI")
_ENCODER = msgspec.msgpack.Encoder(enc_hook=float)  # numpy's numbers


def parse_address(option: str, text: str) -> tuple[str, int]:
    """This computer alone, unless a host is named."""
    try:
        parts = urlsplit(f"//{text if ':' in text else f':{text}'}")
        if parts.port is None or parts.path or parts.username:
            raise ValueError(text)
        host = parts.hostname or LOOPBACK
        host.encode("idna")
    except ValueError:
        raise InputError(f"{option} {text[:60]}: write it as HOST:PORT, such as {LOOPBACK}:7300") from None
    return host, parts.port


def address_text(address: tuple[Any, ...]) -> str:
    host, port = address[:2]
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def cause_of(error: OSError) -> str:
    return "no answer in time" if isinstance(error, TimeoutError) else (error.strerror or str(error)).lower()


@cache
def _decoder(kind: Any) -> msgspec.msgpack.Decoder[Any]:
    return msgspec.msgpack.Decoder(kind)


class Wire:
    """Every failure is an OSError, after which the connection is of no more use."""

    def __init__(self, connection: socket.socket) -> None:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket = connection
        self._arrived = bytearray()

    def send(self, message: object) -> None:
        body = _ENCODER.encode(message)
        self.socket.sendall(_HEADER.pack(_MARK, len(body)) + body)

    def receive(self, kind: Any) -> Any:
        while (message := self.take(kind)) is None:
            self.fill()
        return message

    def fill(self) -> None:
        """Waits for some bytes. Call `take` until it gives None before calling this again."""
        data = self.socket.recv(1 << 16)
        if not data:
            raise ConnectionError("the other end closed the connection")
        self._arrived += data

    def take(self, kind: Any) -> Any:
        """The next message, or None if it has not all arrived."""
        if len(self._arrived) < _HEADER.size:
            return None
        mark, length = _HEADER.unpack_from(self._arrived)
        if mark != _MARK:
            raise ConnectionError("the other end is some other program")
        if length > MOST_BYTES:
            raise ConnectionError(f"a message of {length:,} bytes is over the limit of {MOST_BYTES:,}")
        end = _HEADER.size + length
        if len(self._arrived) < end:
            return None
        body = self._arrived[_HEADER.size : end]
        del self._arrived[:end]
        try:
            return _decoder(kind).decode(body)
        except (msgspec.DecodeError, ValueError, TypeError, RecursionError) as error:
            raise ConnectionError(f"an unreadable message: {str(error)[:120]}") from None

    def close(self) -> None:
        self.socket.close()
