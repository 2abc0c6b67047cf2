"""What the digital light sensors share: one word of settings to guard, and readings that must not stand still."""

from haltere.drivers.linux.i2c import I2cDevice
from haltere.drivers.parts.audit import READS_PER_AUDIT, lost_settings
from haltere.drivers.parts.freshness import Freshness
from haltere.drivers.parts.light.inputs import FROZEN_REPEATS, LIT_V
from haltere.fsw.ports import Clock


class LightWatch:
    """Notices a light sensor that has reset or frozen."""

    def __init__(self, device: I2cDevice, clock: Clock, register: int, settings: int) -> None:
        self._device = device
        self._register = register
        self._settings = settings
        self._freshness = Freshness(device.label, clock, FROZEN_REPEATS)
        self.unaudited = 0  # reads since the settings were last read back

    def write_settings(self) -> None:
        self._device.write_word(self._register, self._settings)

    def audit(self) -> None:
        if self._device.read_word(self._register) != self._settings:
            raise lost_settings(self._device)
        self.unaudited = 0

    def check(self, raw: int, volts: float | None, suspicious: bool) -> None:
        """Call after each read; `volts` is None if saturated. A `suspicious` reading is what a reset would leave."""
        self.unaudited += 1
        if suspicious or self.unaudited >= READS_PER_AUDIT:
            self.audit()
        if volts is not None and volts > LIT_V:
            self._freshness.check(raw)
