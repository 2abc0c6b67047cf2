"""A serial port that a thread keeps empty, to note when each burst of bytes began. A cycle would look too seldom."""

import math
import threading
from collections import deque

from haltere.fsw.ports import Clock, SerialPort

_LOOK_S = 0.01
_SILENCE_S = 0.04  # longer than a USB adapter holds bytes back
_UART_FIFO_BYTES = 16
_BITS_PER_BYTE = 10
_READ_SIZE = 4096
_KEPT_BYTES = 16_384


class Bursts:
    """The newest bytes, parted wherever the line fell silent."""

    def __init__(self, baud: int) -> None:
        self._byte_s = _BITS_PER_BYTE / baud
        self._waiting: deque[tuple[float, bytearray]] = deque()
        self._began_t = self._heard_t = -math.inf

    def add(self, t: float, data: bytes) -> None:
        first_byte_t = t - len(data) * self._byte_s
        if first_byte_t - self._heard_t > _SILENCE_S + _UART_FIFO_BYTES * self._byte_s:
            self._began_t = first_byte_t
        self._heard_t = t
        if not self._waiting or self._waiting[-1][0] != self._began_t:
            self._waiting.append((self._began_t, bytearray()))
        self._waiting[-1][1].extend(data)
        excess = sum(len(each) for _, each in self._waiting) - _KEPT_BYTES
        while excess > 0:
            excess -= len(self.take(excess)[0])

    def take(self, size: int) -> tuple[bytes, float]:
        """Of the oldest burst, with the time at which that began."""
        if not self._waiting:
            return b"", self._began_t
        began_t, waiting = self._waiting[0]
        data = bytes(waiting[:size])
        del waiting[:size]
        if not waiting:
            self._waiting.popleft()
        return data, began_t


class ListeningPort:
    """Satisfies `TimedPort`. The thread starts with the first read, and its failure is raised by the next."""

    def __init__(self, port: SerialPort, baud: int, clock: Clock) -> None:
        self._port = port
        self._clock = clock
        self._bursts = Bursts(baud)
        self._failure: OSError | None = None
        self._lock = threading.Lock()
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._listen, name="haltere gps", daemon=True)

    def read(self, size: int, /) -> bytes:
        return self.read_burst(size)[0]

    def read_burst(self, size: int, /) -> tuple[bytes, float]:
        if self._thread.ident is None:
            self._look()
            self._thread.start()
        with self._lock:
            failure, self._failure = self._failure, None
            if failure:
                raise failure
            data, began_t = self._bursts.take(size)
        return data, self._clock.monotonic() - began_t

    def write(self, data: bytes, /) -> int | None:
        with self._lock:
            return self._port.write(data)

    def close(self) -> None:
        self._closed.set()
        if self._thread.is_alive():
            self._thread.join(timeout=1.0)

    def _listen(self) -> None:
        while not self._closed.wait(_LOOK_S):
            self._look()

    def _look(self) -> None:
        with self._lock:
            try:
                if data := self._port.read(_READ_SIZE):
                    self._bursts.add(self._clock.monotonic(), data)
            except OSError as error:
                self._failure = error
