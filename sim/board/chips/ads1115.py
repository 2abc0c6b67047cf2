"""ADS1115, with its oscillator 5% slow. Differential inputs read zero."""

import math

from haltere.sim.board.chip import Chip, quantise
from haltere.sim.board.chips.mount import Mount, Mounted

_FULL_SCALE_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)
_PER_SECOND = (8, 16, 32, 64, 128, 250, 475, 860)


class Ads1115Chip(Mounted, Chip):
    def __init__(self, mount: Mount) -> None:
        self._diode_of_input = mount.diode_of_input
        super().__init__(mount)

    def reset(self) -> None:
        self.words = [0x0000, 0x8583, 0x8000, 0x7FFF]
        self._pointer = 0
        self._done_at = math.inf

    def write(self, data: bytes) -> None:
        self._finish()
        if data:
            self._pointer = data[0] & 3
        if len(data) < 3 or self._pointer == 0:
            return
        word = self.words[self._pointer] = data[1] << 8 | data[2]
        if self._pointer == 1:
            if word & 0x8000 or not word & 0x0100:
                self._done_at = self.clock.monotonic() + self._period()
            self.words[1] = word | 0x8000 if self._done_at == math.inf else word & 0x7FFF

    def read(self, length: int) -> bytes:
        self._finish()
        return self.words[self._pointer].to_bytes(2, "big").ljust(length, b"\xff")[:length]

    def input_volts(self, pin: int) -> float:
        diode = self._diode_of_input.get(pin)
        return 0.0 if diode is None else self._signals.diode_volts(diode)

    def _period(self) -> float:
        return 1.05 / _PER_SECOND[self.words[1] >> 5 & 7]

    def _finish(self) -> None:
        if (now := self.clock.monotonic()) < self._done_at:
            return
        setting = self.words[1]
        if setting & 0x0100:
            self._done_at, self.words[1] = math.inf, setting | 0x8000
        else:
            self._done_at = now + self._period()
        if not self.frozen:
            volts = self.input_volts((setting >> 12 & 7) - 4)
            self.words[0] = quantise(volts / _FULL_SCALE_V[setting >> 9 & 7] * 32768, -32768, 32767) & 0xFFFF


MODELS = {"ADS1115": Ads1115Chip}
