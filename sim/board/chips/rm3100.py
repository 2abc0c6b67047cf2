"""RM3100."""

import math

from haltere.sim.board.chip import RegisterChip, quantise
from haltere.sim.board.chips.mount import Mounted

_CYCLE_S = 1.13e-5  # three axes of 200 cycles take 6.8 ms


class Rm3100Chip(Mounted, RegisterChip):
    def reset(self) -> None:
        self.registers[:] = bytes(256)
        self.registers[4:10] = b"\x00\xc8" * 3
        self.registers[0x0B] = 0x96
        self.registers[0x36] = 0x22
        self._done_at = math.inf
        self._period_s = 0.0  # zero for a single measurement

    def store(self, register: int, value: int) -> None:
        registers = self.registers
        registers[0x34] = 0
        if register <= 0x0B or register == 0x33:
            registers[register] = value & 0x8F if register == 0x33 else value
        conversion_s = _CYCLE_S * sum(self._cycles())
        if register == 1:
            self._period_s = max(conversion_s, 2.0 ** (registers[0x0B] - 0x92) / 600.0) if value & 1 else 0.0
            self._done_at = self.clock.monotonic() + conversion_s if value & 0x71 == 0x71 else math.inf
        elif register == 0 and value & 0x70 and not self._period_s:
            self._done_at = self.clock.monotonic() + conversion_s

    def before_read(self, first: int, length: int) -> None:
        if (now := self.clock.monotonic()) >= self._done_at:
            age = (now - self._done_at) % self._period_s if self._period_s else now - self._done_at
            self._done_at = now - age + self._period_s if self._period_s else math.inf
            self.registers[0x34] = 0x80
            if not (self.troubled and self.frozen):
                self._convert(age)
        if first <= 0x2C and first + length > 0x24:
            self.registers[0x34] = 0

    def _cycles(self) -> list[int]:
        return [self.registers[at] << 8 | self.registers[at + 1] for at in (4, 6, 8)]

    def _convert(self, age: float) -> None:
        if self.registers[0x33] & 0x80:
            self.registers[0x33] |= 0x70
            return
        at = 0x24
        for tesla, cycles in zip(self._signals.magnetic_field(age, self._index), self._cycles(), strict=True):
            per_microtesla = 1.5 + 73.5 * cycles / 200  # through the datasheet's 20, 38 and 75
            counts = quantise(1e6 * tesla * per_microtesla, -(1 << 23), (1 << 23) - 1)
            self.registers[at : at + 3] = counts.to_bytes(3, "big", signed=True)
            at += 3


MODELS = {"RM3100": Rm3100Chip}
