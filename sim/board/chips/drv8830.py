"""DRV8830. It holds its last command for as long as it has power."""

import math

from haltere.sim.board.chip import Chip
from haltere.sim.board.chips.mount import Mount

FAULT_BITS = {"overcurrent": 0x02, "undervoltage": 0x04, "overtemperature": 0x08, "current limit": 0x10}
_BRIDGE_SIGN = (0, 1, -1, 0)


class Drv8830Chip(Chip):
    def __init__(self, mount: Mount) -> None:
        super().__init__(mount.clock)
        self._signals = mount.signals
        self._coil = mount.index
        self._level_per_code = 0.0803 / mount.config.rated_v
        self._cause, self._cause_until = 0, -math.inf
        self._pointer = 0
        self.level = 0.0
        self.control = self.faults = 0

    def fault(self, kind: str = "overcurrent", seconds: float = 0.0) -> None:
        """The bridge opens until the fault is cleared, and trips again on any drive within `seconds`."""
        self._cause, self._cause_until = FAULT_BITS[kind] | 1, self.clock.monotonic() + seconds
        self.faults = self._cause
        self._apply()

    def reset(self) -> None:
        self.control = self.faults = 0
        self._apply()

    def write(self, data: bytes) -> None:
        if data:
            self._pointer = data[0] & 1
        if len(data) < 2 or (self.troubled and self.frozen):
            return
        if self._pointer == 0:
            self.control = data[1]
        elif data[1] & 0x80:
            self.faults = 0
        self._apply()

    def read(self, length: int) -> bytes:
        return self.query(self._pointer, length)

    def query(self, command: int, length: int) -> bytes:
        self._pointer = command & 1
        return bytes((self.faults if command & 1 else self.control,)) * length

    def _apply(self) -> None:
        code = self.control >> 2
        level = _BRIDGE_SIGN[self.control & 3] * code * self._level_per_code if code >= 6 else 0.0
        if level and self._cause and self.clock.monotonic() < self._cause_until:
            self.faults = self._cause
        if self.faults:
            level = 0.0
        if level != self.level:
            self.level = level
            self._signals.drive_coil(self._coil, level)


MODELS = {"DRV8830": Drv8830Chip}
