"""QMC5883L, of the batches that give their identity only once register 0 has been read."""

import math
import struct

from haltere.sim.board.chip import RegisterChip, quantise
from haltere.sim.board.chips.mount import Mounted


class Qmc5883lChip(Mounted, RegisterChip):
    def reset(self) -> None:
        self.registers[:14] = bytes(14)
        self._next_sample = math.inf
        self._locked = False

    def store(self, register: int, value: int) -> None:
        if register == 0x0A and value & 0x80:
            self.reset()
        elif 0x09 <= register <= 0x0B:
            self.registers[register] = value
            if register == 0x09:
                self._locked = False
                self._next_sample = self.clock.monotonic() + self._period() if value & 3 == 1 else math.inf

    def before_read(self, first: int, length: int) -> None:
        now = self.clock.monotonic()
        if not self._locked and now >= self._next_sample and (first <= 5 or not self.registers[6] & 1):
            age = (now - self._next_sample) % self._period()
            self._next_sample = now - age + self._period()
            if not self.frozen:
                self._convert(age)
        if first == 0:
            self.registers[0x0D] = 0xFF
        if first <= 5:
            self._locked = first + length <= 5  # until the last data byte has been read
            self.registers[6] &= ~1

    def _period(self) -> float:
        return 1.0 / (10, 50, 100, 200)[self.registers[9] >> 2 & 3]

    def _convert(self, age: float) -> None:
        per_tesla = 3e7 if self.registers[9] & 0x10 else 12e7
        counts = [value * per_tesla for value in self._signals.magnetic_field(age, self._index)]
        status = 3 if max(map(abs, counts)) > 32767 else 1
        struct.pack_into("<hhhB", self.registers, 0, *(quantise(value, -32768, 32767) for value in counts), status)


MODELS = {"QMC5883L": Qmc5883lChip}
