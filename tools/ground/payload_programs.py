"""Payloads' programs beside a flight in simulated time, which stands still whenever one of them is at work."""

import os
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path

from haltere.drivers.linux.payload_socket import SOCKET_VARIABLE, PayloadSocket
from haltere.tools.common.output import note

_LOOK_S = 0.05  # at whether it has ended


class PayloadProgram:
    def __init__(self, name: str, command: Sequence[str | Path], socket: Path, patience_s: float) -> None:
        self.name = name
        self.process = subprocess.Popen(command, env=os.environ | {SOCKET_VARIABLE: str(socket)})
        self._patience_s = patience_s
        self._is_hung = False

    def await_turn(self, socket: PayloadSocket) -> bool:
        """False if it has ended or hung. One that has hung is not waited for until it speaks again."""
        if self._is_hung:
            self._is_hung = not socket.await_program(0.0)
            return not self._is_hung
        end = time.monotonic() + self._patience_s
        while self.process.poll() is None:
            if socket.await_program(_LOOK_S):
                return True
            if time.monotonic() >= end:
                note(f"notice: {self.name} has not called flight for {self._patience_s:g} s; flying on without it")
                self._is_hung = True
                break
        return False

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
