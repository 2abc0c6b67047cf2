"""All that is ever said to systemd. What a flight says stops at the launcher."""

import os
import socket
import threading
import time
from contextlib import suppress

_LONGEST_STEP_S = 600.0  # checking every version on a slow disk takes less


class Systemd:
    """A thread feeds its watchdog for as long as the launcher keeps calling `note_alive`."""

    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self.is_there = bool(address)
        self.watchdog_s = int(os.environ.get("WATCHDOG_USEC", 0)) / 1e6
        self._address = f"\0{address[1:]}" if address.startswith("@") else address
        self.note_alive()
        self.tell("READY=1")
        if self.watchdog_s:
            threading.Thread(target=self._feed, daemon=True).start()

    def note_alive(self) -> None:
        self._alive_t = time.monotonic()

    def tell(self, message: str) -> None:
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK) as channel:
            if self.is_there:
                channel.sendto(message.encode(), self._address)

    def _feed(self) -> None:
        while time.monotonic() - self._alive_t < _LONGEST_STEP_S:
            self.tell("WATCHDOG=1")
            time.sleep(min(1.0, self.watchdog_s / 4))
