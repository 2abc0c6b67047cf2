"""The gyro of the LSM6DSO, LSM6DSOX and ISM330DHCX. The low-pass filter sets the noise, but has no delay."""

import math
import random
import struct

from haltere.sim.board.chip import RegisterChip, quantise
from haltere.sim.board.chips.mount import Mount, Mounted

_RATE_HZ = (0.0, 12.5, 26.0, 52.0, 104.0, 208.0, 416.0)
_CUT_OFF_HZ = (0.0, 4.2, 8.3, 16.6, 33.0, 67.0, 136.0)
_MILLIDEGREES = (8.75, 17.5, 35.0, 70.0)
_TEST_DEG_S = (380.0, 410.0, 350.0)


class Lsm6dsoChip(Mounted, RegisterChip):
    def __init__(self, mount: Mount) -> None:
        self._industrial = mount.slot.part == "ISM330DHCX"
        self._thermometer_noise = random.Random(0).random  # assumed to span eight counts
        self._output = bytes(8)
        super().__init__(mount)

    def reset(self) -> None:
        self.registers[:] = bytes(256)
        self.registers[0x0F] = 0x6B if self._industrial else 0x6C
        self.registers[0x12] = 0x04
        self.registers[0x18] = 0xE0
        self._next_sample = math.inf

    def store(self, register: int, value: int) -> None:
        if register == 0x12 and value & 1:
            self.reset()
        elif 0x10 <= register <= 0x19:
            self.registers[register] = value
            if register == 0x11:
                self._next_sample = self.clock.monotonic() + 0.07 if value >> 4 else math.inf

    def query(self, command: int, length: int) -> bytes:
        if self.registers[0x12] & 0x04:
            return super().query(command, length)
        return super().query(command, 1) * length

    def before_read(self, first: int, length: int) -> None:
        if first > 0x27 or first + length <= 0x20 or (now := self.clock.monotonic()) < self._next_sample:
            return
        speed = min(self.registers[0x11] >> 4, 6)
        period = 1.0 / _RATE_HZ[speed]
        self._next_sample = now + period - (now - self._next_sample) % period
        if not (self.troubled and self.frozen):
            self._output = self._measure(_CUT_OFF_HZ[speed], self.registers[0x11])
        self.registers[0x20:0x28] = self._output

    def _measure(self, bandwidth_hz: float, setting: int) -> bytes:
        if setting & 1 and self._industrial:
            millidegrees = 140.0
        else:
            millidegrees = 4.375 if setting & 2 else _MILLIDEGREES[setting >> 2 & 3]
        deg_s = [math.degrees(rate) for rate in self._signals.gyro_rate(bandwidth_hz, self._index)]
        if sign := (0, 1, 0, -1)[self.registers[0x14] >> 2 & 3]:
            deg_s = [rate + sign * push for rate, push in zip(deg_s, _TEST_DEG_S, strict=True)]
        warmth = (self._signals.temperature_c("computer") - 25.0) * 256.0 + 8.0 * self._thermometer_noise() - 4.0
        counts = [quantise(1e3 * rate / millidegrees, -32768, 32767) for rate in deg_s]
        return struct.pack("<hhhh", quantise(warmth, -32768, 32767), *counts)


MODELS = dict.fromkeys(("LSM6DSO", "LSM6DSOX", "ISM330DHCX"), Lsm6dsoChip)
