"""Stands between the client and the link, so that no frame passes unrecorded and any wait can be ended."""

import math
import threading
import time
from collections.abc import Callable

from haltere.fsw.link import kiss
from haltere.tools.ground.console.downlink import Downlink
from haltere.tools.ground.links import Link

_TICK_S = 0.5


class StoppedError(Exception):
    """The console is closing."""


class Tap:
    """A `SerialPort` and a `Clock`. While it is waited on, `on_tick` runs twice a second."""

    def __init__(self, link: Link, downlink: Downlink, on_tick: Callable[[], None]) -> None:
        self.stopping = threading.Event()
        self.heard_t = -math.inf  # when the spacecraft last was, on the monotonic clock
        self._link = link
        self._downlink = downlink
        self._on_tick = on_tick
        self._down = kiss.Decoder()
        self._up = kiss.Decoder()
        self._tick_t = 0.0

    def read(self, size: int, /) -> bytes:
        data = self._link.read(size)
        for frame in self._down.feed(data) if data else ():
            if self._downlink.hear(frame):
                self.heard_t = self.monotonic()
        return data

    def write(self, data: bytes, /) -> None:
        """What the port does not take at once is lost, as on the air: no command may go out after its time."""
        try:
            taken = self._link.write(data)
        except OSError:
            return
        for frame in self._up.feed(data[:taken]):
            self._downlink.note_sent(frame)

    def monotonic(self) -> float:
        return self._link.monotonic()

    def utc(self) -> float:
        return self._link.utc()

    def sleep(self, seconds: float) -> None:
        if self.stopping.is_set():
            raise StoppedError
        self._link.sleep(seconds)
        if time.monotonic() >= self._tick_t:
            self._tick_t = time.monotonic() + _TICK_S
            self._on_tick()
