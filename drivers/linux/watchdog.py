"""The watchdogs that restart a stuck loop: the launcher, which speaks systemd's protocol, or /dev/watchdog."""

import os
import socket
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from haltere.fsw.errors import HaltereError

_FEED_PERIOD_S = 1.0


class Watchdog:
    """Tells whoever listens at NOTIFY_SOCKET, and a hardware watchdog, if one is given. It never blocks or raises."""

    def __init__(self, device: Path | None = None, environment: Mapping[str, str] = os.environ) -> None:
        self._socket: socket.socket | None = None
        self._address = environment.get("NOTIFY_SOCKET", "")
        self._listener_watches = False
        self._period_s = _FEED_PERIOD_S
        self._due = 0.0
        self._device = None if device is None else _open_device(device)
        if self._address.startswith(("/", "@")):
            self._address = self._address.replace("@", "\0", 1) if self._address[0] == "@" else self._address
            self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
            self._socket.setblocking(False)
            microseconds = environment.get("WATCHDOG_USEC", "")
            if microseconds.isdecimal() and environment.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid()):
                self._listener_watches = True
                self._period_s = min(_FEED_PERIOD_S, int(microseconds) / 4e6)

    @property
    def present(self) -> bool:
        return self._listener_watches or self._device is not None

    @property
    def is_supervised(self) -> bool:
        return self._socket is not None

    def ready(self) -> None:
        self._notify(b"READY=1")

    def feed(self) -> None:
        now = time.monotonic()
        if now < self._due:
            return
        self._due = now + self._period_s
        if self._listener_watches:
            self._notify(b"WATCHDOG=1")
        if self._device is not None:
            with suppress(OSError):
                os.write(self._device, b".")

    def allow_time_to_stop(self) -> None:
        """Closing the files on a hung disk takes longer than a cycle may."""
        self._notify(b"EXTEND_TIMEOUT_USEC=60000000")

    def close(self, disarm: bool) -> None:
        """Left armed, the hardware watchdog reboots the board unless flight starts again in time.

        It never says STOPPING=1. The launcher of release 0.2 lets that reach systemd, which kills the next version.
        """
        if self._socket is not None:
            self._socket.close()
        if self._device is not None:
            with suppress(OSError):
                if disarm:
                    os.write(self._device, b"V")
                os.close(self._device)
        self._socket = self._device = None

    def _notify(self, message: bytes) -> None:
        if self._socket is not None:
            with suppress(OSError):
                self._socket.sendto(message, self._address)


def _open_device(path: Path) -> int:
    try:
        return os.open(path, os.O_WRONLY | os.O_NONBLOCK)
    except OSError as error:
        raise HaltereError(f"{path}: {error.strerror}") from None
