"""Texas Instruments ADS1115: four 16-bit inputs behind one converter, so a read waits 1.3 ms for each."""

from collections.abc import Iterator

from haltere.drivers.linux.i2c import I2cDevice
from haltere.drivers.parts.freshness import Freshness
from haltere.drivers.parts.light.inputs import FROZEN_REPEATS, LIT_V, has_inputs
from haltere.drivers.parts.part import Context, Part
from haltere.fsw.config.roles.sun import DiodeConfig
from haltere.fsw.errors import IdentityError, StaleDataError
from haltere.fsw.ports import Clock

_RESULT, _CONFIGURATION = 0, 1
_START = _IDLE = 0x8000  # one bit: written, it starts a conversion; read, it says that none is running
_SINGLE_SHOT_860_HZ = 0x01E3
_RANGES_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256)
_CONVERSION_S = 1.1 / 860 + 25e-6  # the oscillator's tolerance, and waking up
_SUN_AND_ALBEDO = 1.5  # the brightest that a photodiode gets, in full suns


class Ads1115:
    def __init__(self, device: I2cDevice, clock: Clock, highest_v: float) -> None:
        self._device = device
        self._clock = clock
        code = max((code for code, volts in enumerate(_RANGES_V) if volts >= highest_v), default=0)
        self._settings = _SINGLE_SHOT_860_HZ | code << 9
        self._volts_per_count = _RANGES_V[code] / 32768
        self._freshness = Freshness(self._device.label, clock, FROZEN_REPEATS)

    def start(self) -> Iterator[float]:
        self._device.require_words()
        self._device.write_word(_CONFIGURATION, self._settings)
        yield 0.01
        if (found := self._device.read_word(_CONFIGURATION)) & ~_IDLE != self._settings:
            raise IdentityError(f"{self._device.label}: its configuration reads {found:#06x}; this is another chip")

    def read(self, channels: tuple[int, ...]) -> tuple[float | None, ...]:
        volts = tuple(map(self._convert, channels))
        if any(value is not None and value > LIT_V for value in volts):
            self._freshness.check(volts)
        return volts

    def _convert(self, channel: int) -> float | None:
        command = _START | (4 + channel) << 12 | self._settings
        self._device.write_word(_CONFIGURATION, command)
        self._clock.sleep(_CONVERSION_S)
        if self._device.read_word(_CONFIGURATION) != command:
            raise StaleDataError(f"{self._device.label}: did not finish converting channel {channel}")
        counts = (self._device.read_word(_RESULT) ^ 0x8000) - 0x8000
        return counts * self._volts_per_count if -32768 < counts < 32767 else None


def _for_diodes(context: Context[DiodeConfig]) -> Ads1115:
    diodes = context.spacecraft.sun.diodes if context.spacecraft.sun else ()
    highest_v = max(diode.dark_v + _SUN_AND_ALBEDO * diode.full_sun_v for diode in diodes)
    return Ads1115(context.i2c(), context.clock, highest_v)


PARTS = (
    Part(
        "sun",
        "ADS1115",
        _for_diodes,
        addresses=range(0x48, 0x4C),
        check=has_inputs(4),
        set_up="four photodiodes; range covers 1.5 suns; a read waits 1.3 ms for each",
    ),
)
