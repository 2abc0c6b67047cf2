"""MMC5983MA, whose offset follows temperature, and whose film a strong field upsets until the next pulse."""

import math
import struct

from haltere.sim.board.chip import RegisterChip, quantise
from haltere.sim.board.chips.mount import Mounted

_OFFSET_GAUSS = (0.31, -0.22, 0.44)
_OFFSET_SHARE_PER_C = 0.004
_TEST_GAUSS = 0.8  # assumed
_UPSETTING_GAUSS = 10.0


class Mmc5983maChip(Mounted, RegisterChip):
    _film = 1.0  # how it is magnetised: 1 after SET, -1 after RESET

    def reset(self) -> None:
        self.registers[0x08] = 0x10
        self.registers[0x2F] = 0x30
        self._conversion_s = 0.008
        self._test_sign = 0
        self._done_at = math.inf
        self._busy_until = -math.inf

    def store(self, register: int, value: int) -> None:
        now = self.clock.monotonic()
        if now < self._busy_until:
            return
        if register == 0x09 and value & 0x18:
            self._film = 1.0 if value & 0x08 else -1.0
            self._busy_until = now + 0.0005
        elif register == 0x09 and value & 0x03 == 0x01:
            self.registers[0x08] &= ~1
            self._done_at = now + self._conversion_s
        elif register == 0x0A and value & 0x80:
            self.reset()
            self._busy_until = now + 0.01
        elif register == 0x0A:
            self._conversion_s = (0.008, 0.004, 0.002, 0.0005)[value & 3]
        elif register == 0x0C:
            self._test_sign = (value >> 1 & 1) - (value >> 2 & 1)

    def before_read(self, first: int, length: int) -> None:
        if (now := self.clock.monotonic()) < self._done_at:
            return
        if not (self.troubled and self.frozen):
            self._convert(now - self._done_at)
        self._done_at = math.inf
        self.registers[0x08] |= 1

    def _convert(self, age: float) -> None:
        gauss = [
            1e4 * tesla + self._test_sign * _TEST_GAUSS for tesla in self._signals.magnetic_field(age, self._index)
        ]
        warmth = 1.0 + _OFFSET_SHARE_PER_C * (self._signals.temperature_c("computer") - 25.0)
        x, y, z = [
            quantise(131072 + 16384 * (self._film * field + warmth * offset), 0, 262143)
            for field, offset in zip(gauss, _OFFSET_GAUSS, strict=True)
        ]
        struct.pack_into(">HHHB", self.registers, 0, x // 4, y // 4, z // 4, x % 4 * 64 + y % 4 * 16 + z % 4 * 4)
        if math.hypot(*gauss) > _UPSETTING_GAUSS:
            self._film *= 0.5


MODELS = {"MMC5983MA": Mmc5983maChip}
