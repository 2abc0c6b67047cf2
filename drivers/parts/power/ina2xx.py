"""Texas Instruments INA219 and INA226 monitors.

The current comes from the shunt's voltage, since the chip's own current register needs a calibration that a reset
erases. Both chips keep measuring after a reset. A current beyond the range is clipped, so that the voltage is not lost.
"""

import math
from collections.abc import Iterator

from haltere.drivers.parts.part import Context, Part
from haltere.fsw.config.roles.power import MonitorConfig
from haltere.fsw.errors import IdentityError, StaleDataError

_CONFIGURATION, _SHUNT, _BUS, _POWER, _FLAGS, _MAKER, _DIE = 0, 1, 2, 3, 6, 0xFE, 0xFF
_CONVERSION_S = 0.05


class _Monitor:
    settings: int
    volts_per_shunt_count: float

    def __init__(self, context: Context[MonitorConfig]) -> None:
        self._device = context.i2c()
        self._clock = context.clock
        self._amperes_per_count = self.volts_per_shunt_count / context.config.shunt_ohm
        self._last = (0.0, 0)
        self._cleared_t = -math.inf

    def start(self) -> Iterator[float]:
        device = self._device
        device.require_words()
        self._identify()
        device.write_word(_CONFIGURATION, self.settings)
        yield _CONVERSION_S
        if (found := device.read_word(_CONFIGURATION)) != self.settings:
            raise IdentityError(f"{device.label}: its configuration reads {found:#06x}; this is another chip")

    def read(self) -> tuple[float, float]:
        volts = self._bus_volts(self._device.read_word(_BUS))
        counts = (self._device.read_word(_SHUNT) ^ 0x8000) - 0x8000
        if (volts, counts) == self._last:  # steady, or stopped?
            self._require_converting()
        self._last = (volts, counts)
        return (volts, counts * self._amperes_per_count)

    def _require_converting(self) -> None:
        now = self._clock.monotonic()
        if now - self._cleared_t > _CONVERSION_S:
            if not self._take_ready_flag():
                raise StaleDataError(f"{self._device.label}: has stopped measuring")
            self._cleared_t = self._clock.monotonic()

    def _identify(self) -> None:
        """For a chip that has an identity."""

    def _bus_volts(self, word: int) -> float:
        raise NotImplementedError

    def _take_ready_flag(self) -> bool:
        raise NotImplementedError


class Ina219(_Monitor):
    settings = 0x399F  # 32 V, 320 mV, continuous
    volts_per_shunt_count = 10e-6

    def _bus_volts(self, word: int) -> float:
        return (word >> 3) * 0.004

    def _take_ready_flag(self) -> bool:
        ready = self._device.read_word(_BUS) & 0x02
        self._device.read_word(_POWER)  # which clears it
        return bool(ready)


class Ina226(_Monitor):
    settings = 0x4527  # continuous, 16 averages in 35 ms
    volts_per_shunt_count = 2.5e-6

    def _identify(self) -> None:
        maker = self._device.read_word(_MAKER)
        die = self._device.read_word(_DIE)
        if maker != 0x5449 or die >> 4 != 0x226:  # the last digit is the revision
            raise IdentityError(f"{self._device.label}: its identity is {maker:#06x} {die:#06x}; this is another chip")

    def _bus_volts(self, word: int) -> float:
        return word * 0.00125

    def _take_ready_flag(self) -> bool:
        return bool(self._device.read_word(_FLAGS) & 0x08)


PARTS = (
    Part(
        "monitor",
        "INA219",
        Ina219,
        addresses=range(0x40, 0x50),
        set_up="up to 26 V, and 320 mV across `shunt_ohm`",
        doubts="the ready flag",
    ),
    Part(
        "monitor",
        "INA226",
        Ina226,
        addresses=range(0x40, 0x50),
        set_up="up to 36 V, and 82 mV across `shunt_ohm`; averages for 35 ms",
        doubts="the identity and the ready flag",
    ),
)
