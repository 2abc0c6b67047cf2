"""Texas Instruments ADS7828: eight 12-bit inputs, converted during the transfer that reads them."""

from collections.abc import Iterator

from haltere.drivers.parts.freshness import Freshness
from haltere.drivers.parts.light.inputs import FROZEN_REPEATS, has_inputs
from haltere.drivers.parts.part import Context, Part
from haltere.fsw.config.roles.sun import DiodeConfig
from haltere.fsw.errors import IdentityError

_COMMANDS = (0x8C, 0xCC, 0x9C, 0xDC, 0xAC, 0xEC, 0xBC, 0xFC)  # single-ended, with the internal reference on
_FULL_SCALE = 4095
_VOLTS_PER_COUNT = 2.5 / 4096
_LIT_COUNTS = 80  # in the dark, and when saturated, readings rightly stand still


class Ads7828:
    def __init__(self, context: Context[DiodeConfig]) -> None:
        self._device = context.i2c()
        self._freshness = Freshness(self._device.label, context.clock, FROZEN_REPEATS)

    def start(self) -> Iterator[float]:
        self._device.require("its conversions", "read_word_data")
        self._device.read_word(_COMMANDS[0])
        yield 0.01  # for the reference to settle
        self.read(tuple(range(8)))

    def read(self, channels: tuple[int, ...]) -> tuple[float | None, ...]:
        read_word = self._device.read_word
        volts: list[float | None] = []
        lit = False
        for channel in channels:
            counts = read_word(_COMMANDS[channel])
            if counts < _FULL_SCALE:
                volts.append(counts * _VOLTS_PER_COUNT)
                lit = lit or counts > _LIT_COUNTS
            elif counts == _FULL_SCALE:
                volts.append(None)
            else:
                raise IdentityError(f"{self._device.label}: gave {counts:#06x}, which no 12-bit converter can")
        if lit:
            self._freshness.check(volts)
        return tuple(volts)


PARTS = (
    Part(
        "sun",
        "ADS7828",
        Ads7828,
        addresses=range(0x48, 0x4C),
        check=has_inputs(8),
        set_up="eight photodiodes; internal 2.5 V reference",
    ),
)
