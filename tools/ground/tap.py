"""Stands between a client and the link, so that no frame passes unseen and any wait can be ended."""

import math
import threading
import time
from collections.abc import Callable

from haltere.fsw.link import kiss
from haltere.tools.ground.client import Client
from haltere.tools.ground.links import Link
from haltere.tools.ground.sender import Sender


class StoppedError(Exception):
    """The program is closing."""


class Tap:
    """A `SerialPort` and a `Clock`. While it is waited on, `on_tick` runs every `tick_s` of the wall's time.

    `hear` gets each frame that comes down, and says whether it is the spacecraft's.
    """

    def __init__(
        self,
        link: Link,
        tick_s: float,
        on_tick: Callable[[], None],
        hear: Callable[[bytes], bool],
        note_sent: Callable[[bytes], None] = lambda frame: None,
    ) -> None:
        self.stopping = threading.Event()
        self.heard_t = -math.inf  # when the spacecraft last was, on the monotonic clock
        self._link = link
        self._hear = hear
        self._note_sent = note_sent
        self._tick_s = tick_s
        self._on_tick = on_tick
        self._down = kiss.Decoder()
        self._up = kiss.Decoder()
        self._tick_t = 0.0

    def client(self, sender: Sender) -> Client:
        return sender.client(self, clock=self, utc=self.utc, timeout_s=max(20.0, 5.0 * sender.retry_s))

    def read(self, size: int, /) -> bytes:
        data = self._link.read(size)
        for frame in self._down.feed(data) if data else ():
            if self._hear(frame):
                self.heard_t = self.monotonic()
        return data

    def write(self, data: bytes, /) -> None:
        """What the port does not take at once is lost, as on the air: no command may go out after its time."""
        try:
            taken = self._link.write(data)
        except OSError:
            return
        for frame in self._up.feed(data[:taken]):
            self._note_sent(frame)

    def monotonic(self) -> float:
        return self._link.monotonic()

    def utc(self) -> float:
        return self._link.utc()

    def sleep(self, seconds: float) -> None:
        if self.stopping.is_set():
            raise StoppedError
        self._link.sleep(seconds)
        if time.monotonic() >= self._tick_t:
            self._tick_t = time.monotonic() + self._tick_s
            self._on_tick()
