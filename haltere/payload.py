"""How a payload's program talks to flight. docs/payloads.md describes it."""

import io
import math
import os
import socket
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, Self

import msgspec

from haltere.drivers.linux.payload_socket import SOCKET_NAME, SOCKET_VARIABLE, short_address
from haltere.fsw.errors import HaltereError, InputError
from haltere.fsw.link.payload_messages import PIECE_BYTES, Message, Pose, Spot, Status, Time

__all__ = ["Connection", "Message", "Pose", "RefusedError", "Spot", "Status", "Time", "connect"]

_RETRY_S = 0.1
_LONGEST_WAIT_S = 5.0  # so that systemd hears of us


class RefusedError(HaltereError):
    """Flight would not do it, and says why."""


def connect(path: str | os.PathLike[str] | None = None) -> "Connection":
    """Waits until flight is there. Without `path`, the socket is the one that HALTERE_SOCKET names."""
    if not (path := path or os.environ.get(SOCKET_VARIABLE)):
        raise InputError(f"{SOCKET_VARIABLE} is not set; `haltere fly --sim` prints its value for each payload")
    connection = Connection(Path(path))
    connection.time()
    return connection


class Connection:
    """It outlasts a restart of flight: a call then waits, and is made again. Threads take turns."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._stream: io.BufferedRWPair | None = None
        self._turn = threading.RLock()
        self._numbers: dict[str, float | None] = {}

    def time(self) -> Time:
        return msgspec.convert(self.request("time"), Time)

    def status(self) -> Status:
        return msgspec.convert(self.request("status"), Status)

    def pose(self, utc: float | None = None, *, monotonic_s: float | None = None) -> Pose:
        """At an instant of the last ten minutes, or else now."""
        return msgspec.convert(self.request("pose", utc=utc, monotonic_s=monotonic_s), Pose)

    def locate(
        self,
        utc: float | None = None,
        direction: Sequence[float] | None = None,
        height_m: float = 0.0,
        *,
        monotonic_s: float | None = None,
    ) -> Spot:
        """Where a direction in body axes, or else the payload's boresight, met the ground."""
        reply = self.request("locate", utc=utc, monotonic_s=monotonic_s, direction=direction, height_m=height_m)
        return msgspec.convert(reply, Spot)

    def wait(self, seconds: float = math.inf) -> Message | None:
        """The next message, or None after that long by flight's clock. Use it in place of `time.sleep`."""
        while True:
            message = msgspec.convert(self.request("wait", seconds=min(max(seconds, 0.0), _LONGEST_WAIT_S)), Message)
            if message.kind != "nothing":
                return message
            seconds -= _LONGEST_WAIT_S
            if seconds <= 0.0:
                return None

    def messages(self) -> Iterator[Message]:
        return iter(self.wait, None)

    def answer(self, command: Message, text: str) -> None:
        self.request("answer", id=command.id, text=text)

    def report(self, **numbers: float | None) -> None:
        """Each stands until it is given again. None, or a NaN, withdraws it."""
        self.request("report", numbers=numbers)
        self._numbers = {name: value for name, value in (self._numbers | numbers).items() if value is not None}

    def event(self, text: str) -> bool:
        """False if it was dropped, because there have been too many."""
        return bool(self.request("event", text=text)["kept"])

    def point(self, goal: str | None, seconds: float = 300.0) -> None:
        """`goal` is in the words of the `point` command. None gives the attitude back."""
        self.request("point", goal=goal, seconds=seconds)

    def send(self, name: str, content: bytes | BinaryIO, priority: int = 0) -> None:
        """Returns once the whole of it is in the outbox. `content` may be a file that is open for reading."""
        file = io.BytesIO(content) if isinstance(content, bytes | bytearray | memoryview) else content
        size, offset = file.seek(0, os.SEEK_END), 0
        with self._turn:
            while True:
                file.seek(offset)
                data = file.read(min(PIECE_BYTES, size - offset))
                if not data and offset < size:
                    raise InputError(f"{name}: the file has shrunk while it was being sent")
                reply = self.request("send", name=name, size=size, offset=offset, data=data, priority=priority)
                if (offset := reply["received"]) == size:
                    return

    def inbox(self) -> dict[str, int]:
        """The size of each upload that has come whole."""
        return dict(self.request("inbox")["files"])

    def read(self, name: str) -> bytes:
        content = bytearray()
        while data := msgspec.convert(self.request("read", name=name, offset=len(content))["data"], bytes):
            content += data
        return bytes(content)

    def remove(self, name: str) -> None:
        self.request("remove", name=name)

    def request(self, kind: str, /, **fields: object) -> dict[str, Any]:
        """Any request of the protocol, and its reply."""
        line = msgspec.json.encode({"type": kind, **fields}, enc_hook=_as_plain) + b"\n"
        with self._turn:
            while (reply := self._exchange(line)) is None:
                time.sleep(_RETRY_S)
        if "error" in reply:
            raise RefusedError(reply["error"])
        return reply

    def close(self) -> None:
        if self._stream:
            with suppress(OSError):
                self._stream.close()
            self._stream = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _exchange(self, line: bytes) -> dict[str, Any] | None:
        """None if flight is away."""
        _tell_systemd_that_we_live()
        reply = b""
        try:
            with suppress(ConnectionError, FileNotFoundError):
                if self._stream is None:
                    self._stream = self._open()
                    if self._numbers:
                        self.report(**self._numbers)
                self._stream.write(line)
                self._stream.flush()
                reply = self._stream.readline()
        finally:
            if not reply.endswith(b"\n"):  # also after an interrupt, or the next call would get this one's reply
                self.close()
        return dict(msgspec.json.decode(reply)) if self._stream else None

    def _open(self) -> io.BufferedRWPair:
        """Where only its folder is there, flight is yet to start."""
        if self._path.name != SOCKET_NAME or not os.access(self._path.parent, os.X_OK):
            raise InputError(f"{self._path}: is not a payload's socket, or is closed to this user")
        with short_address(self._path) as address, socket.socket(socket.AF_UNIX) as end:
            end.connect(address)
            return end.makefile("rwb")


def _as_plain(value: Any) -> object:
    """For numpy's numbers and arrays."""
    if not hasattr(value, "tolist"):
        raise TypeError(f"a {type(value).__name__} cannot be sent to flight")
    return value.tolist()


def _tell_systemd_that_we_live() -> None:
    if "WATCHDOG_USEC" in os.environ and (address := os.environ.get("NOTIFY_SOCKET")):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as end:
            end.sendto(b"WATCHDOG=1", socket.MSG_DONTWAIT, "\0" + address[1:] if address[0] == "@" else address)
