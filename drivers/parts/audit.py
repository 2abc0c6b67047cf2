"""Notices a chip that has reset, or had a bit flipped, by reading its settings back."""

from collections.abc import Mapping

from haltere.drivers.linux.i2c import I2cDevice
from haltere.fsw.errors import IdentityError, StaleDataError

READS_PER_AUDIT = 64


def require_identity(device: I2cDevice, register: int, expected: int) -> None:
    if (found := device.read_byte(register)) != expected:
        raise IdentityError(f"{device.label}: its identity is {found:#04x}, not {expected:#04x}; this is another chip")


def lost_settings(device: I2cDevice, detail: str = "") -> StaleDataError:
    return StaleDataError(f"{device.label}: has reset or lost its settings{detail}")


class Audit:
    """Of byte registers."""

    def __init__(self, device: I2cDevice, settings: Mapping[int, int]) -> None:
        self._device = device
        self._settings = settings
        self._reads_left = 0

    def write(self) -> None:
        for register, value in self._settings.items():
            self._device.write_byte(register, value)

    def check(self) -> None:
        self._reads_left = 0
        for register, value in self._settings.items():
            if (found := self._device.read_byte(register)) != value:
                raise lost_settings(self._device, f" (register {register:#04x} is {found:#04x}, not {value:#04x})")
        self._reads_left = READS_PER_AUDIT

    def after_read(self, suspicious: bool) -> None:
        """Checks now and then, and at once if the data is what a reset would leave."""
        self._reads_left -= 1
        if suspicious or self._reads_left < 0:
            self.check()
