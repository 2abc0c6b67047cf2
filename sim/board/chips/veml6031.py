"""VEML6031X00, in its continuous mode. A volt of the diode's signal stands for 100 klx."""

import math

from haltere.sim.board.chip import RegisterChip, quantise
from haltere.sim.board.chips.mount import Mounted


class Veml6031Chip(Mounted, RegisterChip):
    def reset(self) -> None:
        self.registers[:] = bytes(256)
        self.registers[0:2] = b"\x01\x80"
        self.registers[0x14] = 0x01
        self._next_sample = math.inf

    def store(self, register: int, value: int) -> None:
        if register > 7:
            return
        self.registers[register] = value
        timing, gains = self.registers[0:2]
        self._exposure_s = 0.003125 * 2 ** (timing >> 4 & 7)
        sensitivity = (1.0, 2.0, 0.66, 0.5)[gains >> 3 & 3] * (0.25 if gains & 0x40 else 1.0)
        self._counts_per_lux = sensitivity * self._exposure_s / 0.1 / 0.0272
        running = not (timing & 0x09 or gains & 0x80)
        self._next_sample = self.clock.monotonic() + 1.1 * self._exposure_s if running else math.inf

    def before_read(self, first: int, length: int) -> None:
        if first == 0x10 and (now := self.clock.monotonic()) >= self._next_sample:
            self._next_sample = now + self._exposure_s
            if not (self.troubled and self.frozen):
                counts = quantise(1e5 * self._signals.diode_volts(self._index) * self._counts_per_lux, 0, 65535)
                self.registers[0x10:0x12] = counts.to_bytes(2, "little")


MODELS = {"VEML6031": Veml6031Chip}
