"""A navigation receiver on its serial port, which has something to say for each whole second of UTC."""

import math
from collections import deque
from typing import Self

from haltere.fsw.geometry.vectors import Vec
from haltere.fsw.ports import Clock
from haltere.sim.board.chips.mount import Mount
from haltere.sim.board.serial_port import BUFFER_BYTES, SimPort
from haltere.sim.truth.signals import Signals

Solution = tuple[Vec, Vec] | None
_OLDEST_S = 2.0  # the truth remembers no further back, so a reader that stays away loses epochs
_LONGEST_COMMAND = 256
_LATENCY_SPREAD_S = 0.02  # the work of a fix varies, above the latency that is stated


class Receiver(SimPort):
    epoch_bits = 1600  # one second's messages can be read once the last bit is in
    speed_limit_m_s = math.inf  # ordinary firmware gives no fix beyond it

    def __init__(self, baud: int, signals: Signals, clock: Clock, latency_s: float = 0.0) -> None:
        super().__init__(clock)
        self._signals = signals
        self._first_byte_s = latency_s
        self._last_byte_s = min(0.95, latency_s + _LATENCY_SPREAD_S + self.epoch_bits / baud)
        self._next_arrival = -math.inf
        self._second = -1
        self._epoch = b""
        self.reset()

    @classmethod
    def mounted(cls, mount: Mount) -> Self:
        return cls(mount.config.baud, mount.signals, mount.clock, mount.config.assumed_latency_s)

    def epoch(self, second: int, solution: Solution) -> bytes:
        raise NotImplementedError

    def hear(self) -> None:
        """Acts on `heard`, and may `say` a reply."""

    def reset(self) -> None:
        self._bursts: deque[tuple[bytes, float]] = deque()
        self.heard = b""

    def say(self, data: bytes, began_t: float | None = None) -> None:
        if data := data[: BUFFER_BYTES - sum(len(each) for each, _ in self._bursts)]:
            self._bursts.append((data, self.clock.monotonic() if began_t is None else began_t))

    def read(self, size: int, /) -> bytes:
        data = self.read_burst(size)[0]
        while data and self._bursts and len(data) < size:
            data += self._take(size - len(data))[0]
        return data

    def read_burst(self, size: int, /) -> tuple[bytes, float]:
        if self.troubled and not self.is_live(reading=True):
            return b"", 0.0
        if (now := self.clock.monotonic()) >= self._next_arrival:
            self._catch_up(now)
        return self._take(size) if self._bursts else (b"", 0.0)

    def write(self, data: bytes, /) -> int:
        if self.is_live(reading=False) and not self.frozen:
            self.heard = (self.heard + data)[-_LONGEST_COMMAND:]
            self.hear()
        return len(data)

    def _take(self, size: int) -> tuple[bytes, float]:
        data, began_t = self._bursts.popleft()
        if len(data) > size:
            self._bursts.appendleft((data[size:], began_t))
        return data[:size], self.clock.monotonic() - began_t

    def _catch_up(self, now: float) -> None:
        offset = self._signals.utc(now) - now
        newest = math.floor(now + offset - self._last_byte_s)
        first = math.ceil(now + offset - _OLDEST_S + 1e-3)
        for second in range(max(first, self._second + 1) if self._second <= newest else first, newest + 1):
            if not (self.troubled and self.frozen):
                solution = self._signals.gps_solution(second - offset)
                too_fast = solution and math.hypot(*solution[1]) > self.speed_limit_m_s
                self._epoch = self.epoch(second, None if too_fast else solution)
            slower_s = _LATENCY_SPREAD_S * (second * 7919 % 101) / 100
            self.say(self._epoch, second - offset + self._first_byte_s + slower_s)
        self._second = newest
        self._next_arrival = newest + 1 - offset + self._last_byte_s
