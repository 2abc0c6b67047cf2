"""LM75 thermometers and their clones, read to the half degree that all of them give."""

from collections.abc import Iterator

from haltere.drivers.parts.part import Context, Part
from haltere.fsw.config.roles.thermometer import ThermometerConfig
from haltere.fsw.errors import IdentityError, SaturationError, StaleDataError

_TEMPERATURE, _CONFIGURATION, _ALARM_LIMIT = 0, 1, 3
_SHUTDOWN = 0x01
_POWER_ON_LIMIT = 80 << 8


class Lm75:
    """A steady temperature is normal, so only the shutdown bit can tell that it has stopped."""

    def __init__(self, context: Context[ThermometerConfig]) -> None:
        self._device = context.i2c()

    def start(self) -> Iterator[float]:
        device = self._device
        device.require_bytes()
        device.require_words()
        # It has no identity register, but it keeps its alarm limit.
        device.write_word(_ALARM_LIMIT, _POWER_ON_LIMIT)
        if (found := device.read_word(_ALARM_LIMIT)) & 0xFF80 != _POWER_ON_LIMIT:
            raise IdentityError(f"{device.label}: its alarm limit reads {found:#06x}; this is another chip")
        device.write_byte(_CONFIGURATION, 0)
        yield 0.3

    def read(self) -> float:
        if self._device.read_byte(_CONFIGURATION) & _SHUTDOWN:
            raise StaleDataError(f"{self._device.label}: has shut down")
        celsius = (((self._device.read_word(_TEMPERATURE) ^ 0x8000) - 0x8000) >> 7) / 2.0
        if not -55.0 < celsius < 125.0:
            raise SaturationError(f"{self._device.label}: the temperature is beyond -55 to 125 C")
        return celsius


PARTS = (Part("thermometer", "LM75", Lm75, addresses=range(0x48, 0x50), set_up="read to half a degree"),)
