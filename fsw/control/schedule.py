"""The alternation of sensing and actuation, counted in cycles."""

from haltere.fsw.config.algorithms import LoopConfig


class Schedule:
    def __init__(self, loop: LoopConfig) -> None:
        self._pulse_cycles = round(loop.actuate_s * loop.rate_hz)
        self._period_cycles = self._pulse_cycles + round(loop.sense_s * loop.rate_hz)
        self.pulse_s = self._pulse_cycles / loop.rate_hz
        self.period_s = self._period_cycles / loop.rate_hz
        self.duty = self.pulse_s / self.period_s
        self.settling_s = 0.5 * (self.period_s - self.pulse_s)
        self.pulse_starts = False
        self.sensing = False  # the coils must be off from this cycle to the next
        self._phase = -1

    def tick(self) -> None:
        self._phase = (self._phase + 1) % self._period_cycles
        self.pulse_starts = self._phase == 0
        self.sensing = self._phase >= self._pulse_cycles
