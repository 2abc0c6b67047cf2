"""How well the loop keeps time, in constant memory."""

import math

_BIN_RATIO = 1.02
_BINS = 1000  # up to 400 s


class LoopTiming:
    def __init__(self) -> None:
        self.overruns = 0
        self.worst_us = 0.0
        self._count = 0
        self._wakeups = [0] * _BINS

    def record(self, lateness_s: float) -> None:
        lateness_us = lateness_s * 1e6
        self.worst_us = max(self.worst_us, lateness_us)
        self._count += 1
        self._wakeups[min(math.ceil(math.log(max(lateness_us, 1.0), _BIN_RATIO)), _BINS - 1)] += 1

    def percentile_us(self, percent: float) -> float:
        """Wake-up lateness, rounded up by at most 2%."""
        left = math.ceil(self._count * percent / 100)
        for index, count in enumerate(self._wakeups):
            left -= count
            if left <= 0:
                return round(min(_BIN_RATIO**index, self.worst_us), 1)
        return self.worst_us
