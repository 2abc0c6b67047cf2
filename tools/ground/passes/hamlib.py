"""Hamlib's network daemons: rigctld for a radio, and rotctld for an antenna's rotator."""

import socket
from urllib.parse import urlsplit

from haltere.fsw.errors import HaltereError, InputError

RIG_PORT = 4532
ROTATOR_PORT = 4533

_TIMEOUT_S = 3.0
_LONGEST_REPLY = 1000
_CAUSES = {1: "the value is out of its range", 5: "the device does not answer", 11: "the device cannot do that"}


class RefusedError(HaltereError):
    """The daemon understood, and said no."""


class Daemon:
    """Connects when it is first needed, and again after any failure."""

    def __init__(self, option: str, address: str, usual_port: int) -> None:
        try:
            parts = urlsplit(f"//localhost:{address}" if address.isdecimal() else f"//{address.removeprefix('tcp://')}")
            if not parts.hostname or parts.path.strip("/"):
                raise ValueError(address)
            self._address = (parts.hostname, parts.port or usual_port)
        except ValueError:
            raise InputError(
                f"{option}: {address[:60]!r}: write it as HOST:PORT, such as localhost:{usual_port}"
            ) from None
        self.name = f"{option} {address}"
        self._connection: socket.socket | None = None

    def order(self, line: str) -> None:
        """Raises HaltereError unless the daemon reports success."""
        if (reply := self.ask(line)) == "RPRT 0":
            return
        code = reply.removeprefix("RPRT -")
        if not code.isdecimal():
            self.close()
            raise HaltereError(f"{self.name}: does not answer as Hamlib does")
        raise RefusedError(f"{self.name}: refused {line!r}: {_CAUSES.get(int(code), f'Hamlib error {code}')}")

    def ask(self, line: str) -> str:
        """The reply, which is one line. After a `+` it has labels and several lines, up to one with RPRT."""
        try:
            return self._exchange(line)
        except (OSError, UnicodeError) as error:
            self.close()
            raise HaltereError(f"{self.name}: {getattr(error, 'strerror', None) or error}") from None

    def close(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None

    def _exchange(self, line: str) -> str:
        if self._connection is None:
            self._connection = socket.create_connection(self._address, _TIMEOUT_S)
        self._connection.sendall(f"{line}\n".encode())
        reply = b""
        last_line = b"RPRT" if line.startswith("+") else b""
        while not (reply.endswith(b"\n") and last_line in reply) and len(reply) < _LONGEST_REPLY:
            if not (more := self._connection.recv(_LONGEST_REPLY)):
                raise ConnectionError("the connection has closed")
            reply += more
        return reply.decode("ascii", "replace").strip()
