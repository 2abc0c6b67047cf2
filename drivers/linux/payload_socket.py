"""The Unix socket on which one payload's program reaches flight."""

import os
import select
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from haltere.fsw.link.payload_messages import LONGEST_LINE

SOCKET_VARIABLE = "HALTERE_SOCKET"  # tells a program where its socket is
SOCKET_NAME = "socket"
BOARD_SOCKETS = Path("/run/haltere")


def socket_path(sockets: Path, name: str) -> Path:
    """Each has a folder of its own, so that a unit can be shown just that one."""
    return sockets / name / SOCKET_NAME


@contextmanager
def short_address(path: Path) -> Iterator[str]:
    """An address may have only 107 bytes, which a deep folder exceeds."""
    folder = os.open(path.parent, os.O_PATH | os.O_DIRECTORY)
    try:
        yield f"/proc/self/fd/{folder}/{path.name}"
    finally:
        os.close(folder)


class PayloadSocket:
    """A `PayloadPort`. It holds one line each way at most. A second program waits until the first has gone."""

    def __init__(self, path: Path) -> None:
        self.connection: int | None = None
        self._connections = 0
        self._peer: socket.socket | None = None
        self._unread = self._unsent = b""
        self._owes_reply = self._skipping = False
        path.parent.parent.mkdir(0o700, parents=True, exist_ok=True)  # this is what keeps other users out
        path.parent.mkdir(exist_ok=True)
        path.unlink(missing_ok=True)
        self._listener = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM | socket.SOCK_NONBLOCK)
        try:
            with short_address(path) as address:
                self._listener.bind(address)
            path.chmod(0o666)
            self._listener.listen(1)
        except OSError:
            self._listener.close()
            raise

    def receive(self) -> bytes | None:
        if not self._has_request():
            return None
        line, ending, self._unread = self._unread.partition(b"\n")
        self._skipping = not ending
        self._owes_reply = True
        return line

    def reply(self, line: bytes) -> None:
        self._owes_reply = False
        self._unsent = line + b"\n"
        self._flush()

    def await_program(self, seconds: float) -> bool:
        """For simulated time, which stands still while the program works. Whether it is now flight's turn."""
        end = time.monotonic() + seconds
        while not (self._has_request() or self._owes_reply):
            if (left_s := end - time.monotonic()) <= 0.0:
                return False
            _is_ready(self._peer or self._listener, select.POLLOUT if self._unsent else select.POLLIN, left_s)
        return True

    def close(self) -> None:
        self._drop()
        self._listener.close()

    def _has_request(self) -> bool:
        if self._peer is None:
            with suppress(OSError):
                self._peer = self._listener.accept()[0]
                self._peer.setblocking(False)
                self.connection = self._connections = self._connections + 1
        if self._peer is None:
            return False
        if self._owes_reply:
            if _is_ready(self._peer, select.POLLHUP):
                self._drop()
            return False
        self._flush()
        if not (self._unsent or self._holds_line):
            self._read(self._peer)
        return not self._unsent and self._holds_line

    @property
    def _holds_line(self) -> bool:
        return len(self._unread) > LONGEST_LINE or b"\n" in self._unread

    def _read(self, peer: socket.socket) -> None:
        try:
            data = peer.recv(LONGEST_LINE)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if not data:
            self._drop()
        elif self._skipping:  # the rest of a line that was too long
            _, ending, self._unread = data.partition(b"\n")
            self._skipping = not ending
        else:
            self._unread += data

    def _flush(self) -> None:
        if self._peer and self._unsent:
            try:
                self._unsent = self._unsent[self._peer.send(self._unsent, socket.MSG_NOSIGNAL) :]
            except BlockingIOError:
                pass
            except OSError:  # it has gone, but what it wrote first is still read
                self._unsent = b""

    def _drop(self) -> None:
        if self._peer:
            self._peer.close()
        self._peer = self.connection = None
        self._unread = self._unsent = b""
        self._owes_reply = self._skipping = False


def _is_ready(end: socket.socket, events: int, seconds: float = 0.0) -> bool:
    poll = select.poll()
    poll.register(end, events)
    return bool(poll.poll(1000.0 * seconds))
