"""MPU-3300 and MPU-6050. The low-pass filter sets the noise, but its delay is not modelled."""

import math
import random
import struct

from haltere.sim.board.chip import RegisterChip, quantise
from haltere.sim.board.chips.mount import Mount, Mounted

_SENSITIVITY = {"MPU-3300": (145.6, 72.8, 72.8, 72.8), "MPU-6050": (131.0, 65.5, 32.8, 16.4)}
_BANDWIDTH_HZ = (256.0, 188.0, 98.0, 42.0, 20.0, 10.0, 5.0, 256.0)
_TRIMS = (12, 15, 18)
_OUTPUT = struct.Struct(">hhhh")
_DEGREES = 180.0 / math.pi


class MpuChip(Mounted, RegisterChip):
    def __init__(self, mount: Mount) -> None:
        self.identity = 0x68  # a look-alike has another
        self._sensitivity = _SENSITIVITY[mount.slot.part]
        self._thermometer_noise = random.Random(0).random  # assumed to span eight counts
        self._output = bytes(8)
        super().__init__(mount)

    def reset(self) -> None:
        self.registers[:] = bytes(256)
        self.registers[0x0D:0x10] = _TRIMS
        self.registers[0x6B] = 0x40
        self.registers[0x75] = self.identity
        self._next_sample = math.inf
        self._deaf_until = -math.inf

    def store(self, register: int, value: int) -> None:
        now = self.clock.monotonic()
        if now < self._deaf_until or register == 0x75 or 0x3A <= register <= 0x60:
            return
        if register == 0x6B:
            if value & 0x80:
                self.reset()
                self._deaf_until = now + 0.099
                return
            if value & 0x40:
                self._next_sample = math.inf
            elif self.registers[0x6B] & 0x40:
                self._next_sample = now + 0.06
        self.registers[register] = value

    def before_read(self, first: int, length: int) -> None:
        if first > 0x48 or first + length <= 0x41 or (now := self.clock.monotonic()) < self._next_sample:
            return
        registers = self.registers
        low_pass = registers[0x1A] & 7
        period = (1 + registers[0x19]) / (1000.0 if 0 < low_pass < 7 else 8000.0)
        self._next_sample = now + period - (now - self._next_sample) % period
        if not (self.troubled and self.frozen):
            self._output = self._measure(_BANDWIDTH_HZ[low_pass], registers[0x1B])
        registers[0x41:0x49] = self._output

    def _measure(self, bandwidth_hz: float, setting: int) -> bytes:
        x, y, z = self._signals.gyro_rate(bandwidth_hz, self._index)
        sensitivity = self._sensitivity[setting >> 3 & 3]
        k = sensitivity * _DEGREES
        x, y, z = x * k, y * k, z * k
        if setting & 0xE0:
            dx, dy, dz = (3275 * 1.046 ** (n - 1) * sensitivity / self._sensitivity[0] for n in _TRIMS)
            x, y, z = x + dx * (setting >> 7), y - dy * (setting >> 6 & 1), z + dz * (setting >> 5 & 1)
        warmth = (self._signals.temperature_c("computer") - 36.53) * 340.0 + 8.0 * self._thermometer_noise() - 4.0
        try:
            return _OUTPUT.pack(round(warmth), round(x), round(y), round(z))
        except struct.error:
            return _OUTPUT.pack(*(quantise(value, -32768, 32767) for value in (warmth, x, y, z)))


MODELS = dict.fromkeys(_SENSITIVITY, MpuChip)
