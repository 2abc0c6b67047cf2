"""The BMI088's gyro die."""

import math
import struct

from haltere.sim.board.chip import RegisterChip, quantise
from haltere.sim.board.chips.mount import Mounted

_RATE_AND_CUT_OFF_HZ = ((2000, 532), (2000, 230), (1000, 116), (400, 47), (200, 23), (100, 12), (200, 64), (100, 32))


class Bmi088Chip(Mounted, RegisterChip):
    _output = bytes(6)

    def reset(self) -> None:
        self.registers[:] = bytes(256)
        self.registers[0x00] = 0x0F
        self.registers[0x10] = 0x80
        self.registers[0x3C] = 0x10
        self._awake_at = self._next_sample = self.clock.monotonic() + 0.03

    def store(self, register: int, value: int) -> None:
        if self.clock.monotonic() < self._awake_at:
            return
        if register == 0x14 and value == 0xB6:
            self.reset()
        elif register == 0x3C and value & 1:
            self.registers[0x3C] = 0x06 if self.frozen else 0x12
        elif register in (0x0F, 0x10, 0x11):
            self.registers[register] = value | 0x80 if register == 0x10 else value

    def before_read(self, first: int, length: int) -> None:
        suspended = self.registers[0x11]
        if first > 7 or first + length <= 2 or suspended or (now := self.clock.monotonic()) < self._next_sample:
            return
        rate_hz, cut_off_hz = _RATE_AND_CUT_OFF_HZ[self.registers[0x10] & 7]
        self._next_sample = now + 1.0 / rate_hz - (now - self._next_sample) % (1.0 / rate_hz)
        if not (self.troubled and self.frozen):
            per_deg_s = 16.384 * 2 ** (self.registers[0x0F] & 7)
            rates = self._signals.gyro_rate(cut_off_hz, self._index)
            self._output = struct.pack(
                "<hhh", *[quantise(math.degrees(each) * per_deg_s, -32768, 32767) for each in rates]
            )
        self.registers[2:8] = self._output


MODELS = {"BMI088": Bmi088Chip}
