"""One version of the software, running as a child process. The launcher is its watchdog, in systemd's own protocol."""

import math
import os
import select
import signal
import socket
import subprocess
import time
from contextlib import suppress
from pathlib import Path

from haltere.tools.onboard.launcher.systemd import Systemd

_TIME_TO_START_S = 180.0
_TIME_TO_CLOSE_S = 60.0
_TIME_TO_STOP_S = 15.0
_TIME_TO_DIE_S = 5.0
_POLL_S = 0.1


class Child:
    def __init__(self, process: subprocess.Popen[bytes], channel: socket.socket, systemd: Systemd) -> None:
        self.code: int | None = None  # once it has ended; below zero for a signal
        self.was_ready = False
        self._process = process
        self._channel = channel
        self._systemd = systemd
        self._cause: str | None = None
        self._starves_t = time.monotonic() + _TIME_TO_START_S if systemd.watchdog_s else math.inf
        self._killed_t = math.inf

    @property
    def cause(self) -> str:
        """What ended it."""
        code = self.code or 0
        return self._cause or (f"signal {signal.Signals(-code).name[3:]}" if -32 < code < 0 else f"exit code {code}")

    @property
    def lingers(self) -> bool:
        """A thread that waits for a hung disk cannot be killed, and keeps open what the process had open."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_TIME_TO_DIE_S)
        return self._process.returncode is None

    def stop(self, number: int, cause: str | None = None) -> None:
        self._cause = self._cause or cause
        self._killed_t = min(self._killed_t, time.monotonic() + _TIME_TO_STOP_S)
        self._process.send_signal(number)

    def wait(self, seconds: float = math.inf) -> bool:
        """Returns whether it has ended."""
        end = time.monotonic() + seconds
        while self.code is None and time.monotonic() < end:
            select.select([self._channel], [], [], _POLL_S)
            self.code = self._exit_code()
            self._listen()
            self._systemd.note_alive()
            if self.code is None and time.monotonic() >= min(self._starves_t, self._killed_t):
                self._cause = self._cause or ("the watchdog" if self._starves_t < self._killed_t else None)
                self._process.kill()
                self.code = -signal.SIGKILL
        return self.code is not None

    def _listen(self) -> None:
        with suppress(BlockingIOError):
            while True:
                name, _, value = self._channel.recv(500).decode(errors="replace").partition("=")
                self.was_ready |= name == "READY"
                if name == "CRASH":
                    self._cause = self._cause or value
                elif name == "EXTEND_TIMEOUT_USEC" and self._systemd.watchdog_s:  # it is closing its files
                    self._starves_t = time.monotonic() + _TIME_TO_CLOSE_S
                elif name in ("READY", "WATCHDOG") and self._systemd.watchdog_s:
                    self._starves_t = time.monotonic() + self._systemd.watchdog_s

    def _exit_code(self) -> int | None:
        """While it lingers, only /proc tells that its main thread has ended, and how."""
        if self._process.poll() is None:
            with suppress(OSError):
                status = Path(f"/proc/{self._process.pid}/stat").read_text().rpartition(")")[2].split()
                if status[0] == "Z" and self.lingers:
                    return os.waitstatus_to_exitcode(int(status[49]))
        return self._process.returncode
