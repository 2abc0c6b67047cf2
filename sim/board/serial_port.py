"""Simulated serial ports, which never block, and the radio behind one of them."""

import errno
import math
import re
from collections import deque
from collections.abc import Callable

from msgspec import Struct

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.ports import Clock
from haltere.sim.board.chip import Part

BUFFER_BYTES = 4096  # as in a Linux terminal
_INBOX_BYTES = 1 << 16
_UNCOLLECTED_BYTES = 1 << 20
_BITS_PER_BYTE = 10.0
_TNC_DEFAULT_KEY_UP_S = 0.5
_SHORTEST_KEY_UP_S = 0.1  # with less, the ground cannot lock on, unless the spacecraft's file says that it can
_GROUND_KEY_UP_S = 0.3
_KISS_SETTING = re.compile(rb"\xc0([\x01-\x05])([^\xc0]{1,2})\xc0")
_KISS_FRAME = re.compile(rb"\xc0?[^\xc0]+\xc0?|\xc0")
_UNESCAPED = {b"\xdb\xdc": 0xC0, b"\xdb\xdd": 0xDB}


class SimPort(Part):
    """While it has vanished, reads and writes raise OSError. Without power, its device is only silent."""

    def vanish(self, seconds: float = math.inf) -> None:
        self.nack(seconds)

    def nack(self, seconds: float = math.inf) -> None:
        self.reset()
        super().nack(seconds)

    def is_live(self, reading: bool) -> bool:
        if not self.answers(reading):
            raise OSError(errno.EIO, "the serial port has vanished")
        return self.powered


class _Rising(Struct):
    """A frame on its way up."""

    start_t: float
    end_t: float
    data: bytes
    lost: bool


class LinkPort(SimPort):
    """`read` and `write` are flight's end; `take_written`, `send_up` and `inject` are the ground's.

    It is a plain wire until `fit_radio`. Frozen, the radio neither sends nor hears until its power is cycled.
    """

    def __init__(self, baud: int, clock: Clock) -> None:
        super().__init__(clock)
        self.in_view: Callable[[], bool] = lambda: True  # of a ground station; while not, both directions are lost
        self._byte_s = _BITS_PER_BYTE / baud
        self._half_duplex = self._has_tnc = False
        self._key_up_s = self._default_key_up_s = self._needed_key_up_s = self._ground_key_up_s = 0.0
        self._hung_until = -math.inf
        self._inbox = bytearray()
        self._rising: deque[_Rising] = deque()
        self._queued = bytearray()
        self._sent = bytearray()
        self._sent_up_to = 0.0

    def fit_radio(self, spacecraft: Spacecraft) -> None:
        operations = spacecraft.operations
        self._byte_s = _BITS_PER_BYTE / min(spacecraft.link.baud, operations.air_baud)
        self._half_duplex = not operations.full_duplex
        self._has_tnc = spacecraft.link.framing == "kiss"
        self._key_up_s = self._default_key_up_s = _TNC_DEFAULT_KEY_UP_S if self._has_tnc else operations.key_up_s
        self._needed_key_up_s = min(_SHORTEST_KEY_UP_S, operations.key_up_s) - 0.005
        self._ground_key_up_s = min(_GROUND_KEY_UP_S, operations.key_up_s)

    def hang(self, seconds: float = math.inf) -> None:
        """The computer's side of the port hangs, so cycling the radio's power does not help."""
        self._hung_until = self.clock.monotonic() + seconds

    def reset(self) -> None:
        self._drain()
        self._queued.clear()
        self._inbox.clear()
        self._rising.clear()
        self._key_up_s = self._default_key_up_s

    def forget_input(self) -> None:
        """What arrives while no program has the port open is lost."""
        self._land()
        self._inbox.clear()

    def set_power(self, on: bool) -> None:
        if not on:
            self.freeze(0.0)
        super().set_power(on)

    def read(self, size: int, /) -> bytes:
        if self._rising:
            self._land()
        if (self.troubled and not self.is_live(reading=True)) or not self._inbox:
            return b""
        data = bytes(self._inbox[:size])
        del self._inbox[:size]
        return data

    def write(self, data: bytes, /) -> int:
        now = self.clock.monotonic()
        if now < self._hung_until:
            return 0
        if self.troubled and (not self.is_live(reading=False) or self.frozen):
            return len(data)
        self._drain()
        taken = data[: BUFFER_BYTES - len(self._queued)]
        for_the_air = _KISS_SETTING.sub(self._take_setting, taken) if self._has_tnc else taken
        if for_the_air and not self._queued:
            self._sent_up_to = now + self._key_up_s
        self._queued += for_the_air
        for frame in self._rising:
            frame.lost |= frame.end_t > now and frame.start_t < self._deaf_until
        return len(taken)

    def take_written(self) -> bytes:
        """What has reached the ground since the last call, up to the newest mebibyte."""
        self._drain()
        if not self._sent:
            return b""
        data = bytes(self._sent)
        self._sent.clear()
        return data

    def send_up(self, data: bytes) -> None:
        """Takes its time on the air. A frame is lost if the spacecraft transmits during any of it."""
        if not data:
            return
        now = self.clock.monotonic()
        self._land()
        busy_until = self._rising[-1].end_t if self._rising else now + self._ground_key_up_s
        for frame in _KISS_FRAME.findall(data) if self._has_tnc else [data]:
            if busy_until - now > _INBOX_BYTES * self._byte_s:
                return  # the ground's own TNC is full
            start_t = busy_until
            busy_until += len(frame) * self._byte_s
            lost = start_t < self._deaf_until or not self.in_view()
            self._rising.append(_Rising(start_t, busy_until, frame, lost))

    def inject(self, data: bytes) -> None:
        """Arrives at once, past the air. Lost if the radio is off, the port is out of order, or 64 KiB already wait."""
        hears = not self.troubled or (self.powered and self.answers(reading=False) and not self.frozen)
        if hears and data and self.clock.monotonic() >= self._hung_until and self.in_view():
            self._inbox += data[: _INBOX_BYTES - len(self._inbox)]

    @property
    def _deaf_until(self) -> float:
        if self._half_duplex and self._queued:
            return self._sent_up_to + len(self._queued) * self._byte_s
        return -math.inf

    def _take_setting(self, setting: re.Match[bytes]) -> bytes:
        if setting[1] == b"\x01":
            self._key_up_s = _UNESCAPED.get(setting[2], setting[2][0]) / 100.0
        return b""

    def _land(self) -> None:
        now = self.clock.monotonic()
        while self._rising and self._rising[0].end_t <= now:
            frame = self._rising.popleft()
            if not frame.lost:
                self.inject(frame.data)

    def _drain(self) -> None:
        if not self._queued:
            return
        count = int((self.clock.monotonic() - self._sent_up_to) / self._byte_s + 1e-6)
        if count <= 0:
            return
        self._sent_up_to += count * self._byte_s
        if self._key_up_s >= self._needed_key_up_s and self.in_view():
            self._sent += self._queued[:count]
            del self._sent[:-_UNCOLLECTED_BYTES]
        del self._queued[:count]


class GroundPort:
    """The ground's end of the simulated radio."""

    def __init__(self, radio: LinkPort) -> None:
        self._radio = radio
        self._arrived = b""

    def read(self, size: int = 1 << 20, /) -> bytes:
        arrived = self._arrived or self._radio.take_written()
        self._arrived = arrived[size:]
        return arrived[:size]

    def write(self, data: bytes, /) -> None:
        self._radio.send_up(data)
