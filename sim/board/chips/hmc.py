"""HMC5843 and HMC5883L."""

import math
import struct

from haltere.sim.board.chip import RegisterChip
from haltere.sim.board.chips.mount import Mount, Mounted

_OLD_PART = (
    (1620, 1300, 970, 780, 530, 460, 390, 280),
    (0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 50.0),
    (0.55, 0.55, 0.55),
)
_NEW_PART = (
    (1370, 1090, 820, 660, 440, 390, 330, 230),
    (0.75, 1.5, 3.0, 7.5, 15.0, 30.0, 75.0, 75.0),
    (1.16, 1.16, 1.08),
)
_ALL_SIX = 0b111111000  # a bit for each of registers 3 to 8
_OUTPUT = struct.Struct(">hhh")


class HmcChip(Mounted, RegisterChip):
    def __init__(self, mount: Mount) -> None:
        self._is_5883 = mount.slot.part == "HMC5883L"
        self._gains, self._rates_hz, self._strap_gauss = _NEW_PART if self._is_5883 else _OLD_PART
        super().__init__(mount)

    def reset(self) -> None:
        self.registers[:13] = b"\x10\x20\x02" + bytes(7) + b"H43"
        self._next_sample = self._old_gain_until = math.inf
        self._old_gain = self._gains[1]
        self._taken = 0

    def store(self, register: int, value: int) -> None:
        if register > 2:
            return
        self.registers[register] = value
        self._taken = 0
        if register == 2:
            period = self._period()
            self._next_sample = self.clock.monotonic() + (2 * period, 0.006, math.inf, math.inf)[value & 3]
        self._old_gain_until = self._next_sample + 1e-9

    def before_read(self, first: int, length: int) -> None:
        if not self._taken and (now := self.clock.monotonic()) >= self._next_sample:
            self._convert(now)
        self._taken |= ((1 << length) - 1) << first & _ALL_SIX
        if self._taken == _ALL_SIX:
            self._taken = 0
        self.registers[9] = self.registers[9] & 1 | (2 if self._taken else 0)

    def _period(self) -> float:
        return 1.0 / self._rates_hz[self.registers[0] >> 2 & 7]

    def _convert(self, now: float) -> None:
        registers = self.registers
        age = now - self._next_sample
        if registers[2] & 3 == 0:
            period = self._period()
            age %= period
            self._next_sample = now - age + period
        else:
            self._next_sample, registers[2] = math.inf, 2
        registers[9] = 1
        if self.troubled and self.frozen:
            return
        new_gain = self._gains[registers[1] >> 5]
        gain = self._old_gain if self._is_5883 and now - age <= self._old_gain_until else new_gain
        self._old_gain = new_gain
        x, y, z = self._signals.magnetic_field(age, self._index)
        x, y, z = x * 1e4, y * 1e4, z * 1e4
        if strap := (0, 1, -1, 0)[registers[0] & 3]:
            dx, dy, dz = self._strap_gauss
            x, y, z = x + strap * dx, y + strap * dy, z + strap * dz
        if self._is_5883:
            y, z = z, y
        _OUTPUT.pack_into(registers, 3, _counts(x * gain), _counts(y * gain), _counts(z * gain))


def _counts(value: float) -> int:
    return round(value) if -2048.5 < value < 2047.5 else -4096


MODELS = {"HMC5843": HmcChip, "HMC5883L": HmcChip}
