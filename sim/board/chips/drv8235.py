"""DRV8235. It holds its last command for as long as it has power. Power-on values are assumed."""

import math

from haltere.sim.board.chip import RegisterChip
from haltere.sim.board.chips.mount import Mount, Mounted

_FAULT_BITS = {"overcurrent": 0x10, "overvoltage": 0x08, "overtemperature": 0x04}
_SUPPLY_SHARE = 1.5  # of the coil's rated voltage, which it gets when nothing regulates it
_RAMP_S_PER_CODE = 1.0  # soft start lasts TINRUSH times the target, by the DRV8215's datasheet


class Drv8235Chip(Mounted, RegisterChip):
    def __init__(self, mount: Mount) -> None:
        self._level_per_code = 42.67 / 255 / mount.config.rated_v
        self._cause = 0
        self._cause_until = -math.inf
        self.level = 0.0
        self._sign = 0
        self._closed_t = 0.0
        super().__init__(mount)

    def fault(self, kind: str = "overcurrent", seconds: float = 0.0) -> None:
        """The bridge opens until the fault is cleared, and trips again on any drive within `seconds`."""
        self._cause = 0x80 | _FAULT_BITS[kind]
        self._cause_until = self.clock.monotonic() + seconds
        self.registers[0] |= self._cause
        self._apply()

    def reset(self) -> None:
        self.registers[:0x10] = bytes(9) + b"\x60\x00\x00\x63\x38\x27\xff"
        self._apply()

    def run_timers(self) -> None:
        if self._sign and self.registers[0x0E] & 0x20:
            self._apply()

    def store(self, register: int, value: int) -> None:
        registers = self.registers
        if register < 0x09 or self.frozen:
            return
        if register == 0x09 and value & 0x02:
            registers[0] = 0x02
            value &= ~0x02
        locked = {0x0C: 0xFF, 0x0D: 0x0C, 0x0E: 0x18}.get(register, 0) if registers[0x09] & 0x80 else 0
        registers[register] = value & ~locked | registers[register] & locked
        self._apply()

    def _apply(self) -> None:
        registers = self.registers
        obeys = registers[0x09] & 0x80 and registers[0x0D] & 0x0C == 0x0C
        sign = (0, -1, 1, 0)[registers[0x0D] & 3] if obeys else 0
        regulated = registers[0x0E] & 0x18 == 0x18
        if sign != self._sign:
            self._sign, self._closed_t = sign, self.clock.monotonic()
        target: float = registers[0x0F]
        if registers[0x0E] & 0x20:
            target = min(target, (self.clock.monotonic() - self._closed_t) / _RAMP_S_PER_CODE)
        level = sign * (min(target * self._level_per_code, _SUPPLY_SHARE) if regulated else _SUPPLY_SHARE)
        if level and self.clock.monotonic() < self._cause_until:
            registers[0] |= self._cause
        if registers[0] & 0x80:
            level = 0.0
        if level != self.level:
            self.level = level
            self._signals.drive_coil(self._index, level)


MODELS = {"DRV8235": Drv8235Chip}
