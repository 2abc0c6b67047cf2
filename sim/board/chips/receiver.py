"""A navigation receiver on its serial port, which has something to say for each whole second of UTC."""

import math

from haltere.fsw.geometry.vectors import Vec
from haltere.fsw.ports import Clock
from haltere.sim.board.serial_port import BUFFER_BYTES, SimPort
from haltere.sim.truth.signals import Signals

Solution = tuple[Vec, Vec] | None
_OLDEST_S = 2.0  # the truth remembers no further back, so a reader that stays away loses epochs
_LONGEST_COMMAND = 256


class Receiver(SimPort):
    epoch_bits = 1600  # one second's messages can be read once the last bit is in
    speed_limit_m_s = math.inf  # ordinary firmware gives no fix beyond it

    def __init__(self, baud: int, signals: Signals, clock: Clock) -> None:
        super().__init__(clock)
        self._signals = signals
        self._latency_s = min(0.9, self.epoch_bits / baud)
        self._next_arrival = -math.inf
        self._second = -1
        self._epoch = b""
        self.reset()

    def epoch(self, second: int, solution: Solution) -> bytes:
        raise NotImplementedError

    def hear(self) -> None:
        """Acts on `heard`, and may add a reply to `waiting`."""

    def reset(self) -> None:
        self.waiting = b""
        self.heard = b""

    def read(self, size: int, /) -> bytes:
        if self.troubled and not self.is_live(reading=True):
            return b""
        if (now := self.clock.monotonic()) >= self._next_arrival:
            self._catch_up(now)
        data = self.waiting[:size]
        self.waiting = self.waiting[size:]
        return data

    def write(self, data: bytes, /) -> int:
        if self.is_live(reading=False) and not self.frozen:
            self.heard = (self.heard + data)[-_LONGEST_COMMAND:]
            self.hear()
        return len(data)

    def _catch_up(self, now: float) -> None:
        offset = self._signals.utc(now) - now
        newest = math.floor(now + offset - self._latency_s)
        first = math.ceil(now + offset - _OLDEST_S + 1e-3)
        for second in range(max(first, self._second + 1) if self._second <= newest else first, newest + 1):
            if not (self.troubled and self.frozen):
                solution = self._signals.gps_solution(second - offset)
                too_fast = solution and math.hypot(*solution[1]) > self.speed_limit_m_s
                self._epoch = self.epoch(second, None if too_fast else solution)
            self.waiting = (self.waiting + self._epoch)[:BUFFER_BYTES]
        self._second = newest
        self._next_arrival = newest + 1 - offset + self._latency_s
