"""LIS2MDL. Its x axis runs against that of the right-handed frame in which the mounting is given."""

import math
import struct

from haltere.sim.board.chip import RegisterChip, quantise
from haltere.sim.board.chips.mount import Mounted

_TEST_MILLIGAUSS = (210.0, 190.0, 160.0)


class Lis2mdlChip(Mounted, RegisterChip):
    def reset(self) -> None:
        self.registers[0x4F] = 0x40
        self.registers[0x60:0x63] = b"\x03\0\0"
        self._next_sample = math.inf

    def store(self, register: int, value: int) -> None:
        if register == 0x60 and value & 0x20:
            self.reset()
        elif 0x60 <= register <= 0x62:
            self.registers[register] = value
            if register == 0x60:
                self._next_sample = math.inf if value & 2 else self.clock.monotonic() + 0.0094 + self._period()

    def before_read(self, first: int, length: int) -> None:
        if first > 0x68 or first + length <= 0x68 or (now := self.clock.monotonic()) < self._next_sample:
            return
        age = (now - self._next_sample) % self._period()
        self._next_sample = math.inf if self.registers[0x60] & 1 else now - age + self._period()
        if self.troubled and self.frozen:
            return
        x, y, z = self._signals.magnetic_field(age, self._index)
        milligauss = [-1e7 * x, 1e7 * y, 1e7 * z]
        if self.registers[0x62] & 2:
            milligauss = [field + push for field, push in zip(milligauss, _TEST_MILLIGAUSS, strict=True)]
        struct.pack_into("<hhh", self.registers, 0x68, *[quantise(each / 1.5, -32768, 32767) for each in milligauss])

    def _period(self) -> float:
        return 1.0 / (10, 20, 50, 100)[self.registers[0x60] >> 2 & 3]


MODELS = {"LIS2MDL": Lis2mdlChip}
