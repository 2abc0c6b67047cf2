"""Vishay VEML6031X00 light sensor, set so that full sun is 58% of its range."""

from collections.abc import Iterator

from haltere.drivers.parts.audit import require_identity
from haltere.drivers.parts.light.digital import LightWatch
from haltere.drivers.parts.light.inputs import FULL_SUN_V, LIT_V, LUX_PER_VOLT, has_no_inputs
from haltere.drivers.parts.part import Context, Part
from haltere.fsw.config.roles.sun import DiodeConfig

_CONFIGURATION, _LIGHT, _IDENTITY = 0x00, 0x10, 0x14
_SETTINGS = 0x1059  # in the order sent: 6.25 ms and running; a quarter of the diode, half gain and running
_VOLTS_PER_COUNT = 3.4816 / LUX_PER_VOLT
_SATURATED = 0xFFFF
_DARK_READS_PER_AUDIT = 4


class Veml6031:
    """A reset shuts it down, which looks like darkness, so its settings are read back more often in the dark."""

    def __init__(self, context: Context[DiodeConfig]) -> None:
        self._device = context.i2c()
        self._watch = LightWatch(self._device, context.clock, _CONFIGURATION, _SETTINGS)
        self._last_counts = 0

    def start(self) -> Iterator[float]:
        self._device.require_bytes()
        self._device.require_words()
        require_identity(self._device, _IDENTITY, 0x01)
        self._watch.write_settings()
        yield 0.015
        self._watch.audit()

    def read(self, channels: tuple[int, ...]) -> tuple[float | None, ...]:
        swapped = self._device.read_word(_LIGHT)
        counts = (swapped & 0xFF) << 8 | swapped >> 8
        volts = None if counts == _SATURATED else counts * _VOLTS_PER_COUNT
        was_lit = self._last_counts * _VOLTS_PER_COUNT > LIT_V
        due_in_the_dark = self._watch.unaudited + 1 >= _DARK_READS_PER_AUDIT
        self._watch.check(counts, volts, suspicious=not counts and (was_lit or due_in_the_dark))
        self._last_counts = counts
        return (volts,)


PARTS = (
    Part(
        "sun",
        "VEML6031",
        Veml6031,
        addresses=(0x29, 0x10),
        typical={"full_sun_v": FULL_SUN_V},
        check=has_no_inputs,
        set_up="one sensor; continuous, 6.25 ms, to 228 klx",
        doubts="the address 0x10; full sun (133 klx) and the response to angle are assumed, so calibrate both",
    ),
)
