"""Switched outputs, each with one timer for on and one for off."""

import math
from collections.abc import Callable

from haltere.fsw.ports import Clock


class Outputs:
    def __init__(self, switched: Callable[[int, bool], None], clock: Clock) -> None:
        self.on: set[int] = set()
        self.due: dict[tuple[int, bool], float] = {}
        self._switched = switched
        self._clock = clock
        self._next_t = math.inf

    def set(self, channel: int, on: bool, delay_s: float = 0.0) -> None:
        now = self._clock.monotonic()
        self.due[channel, on] = now + delay_s
        self._next_t = now
        self.run_timers()

    def clear(self) -> None:
        self.due.clear()
        for channel in sorted(self.on):
            self._change(channel, False)

    def run_timers(self) -> None:
        if not self.due or (now := self._clock.monotonic()) < self._next_t:
            return
        for (channel, on), due in sorted(self.due.items(), key=lambda timer: timer[1]):
            if due <= now:
                del self.due[channel, on]
                self._change(channel, on)
        self._next_t = min(self.due.values(), default=math.inf)

    def _change(self, channel: int, on: bool) -> None:
        if on != (channel in self.on):
            self.on ^= {channel}
            self._switched(channel, on)
