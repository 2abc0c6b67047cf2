"""NXP PCA9685: two of its PWM outputs drive one coil's H-bridge. They stay on if the computer dies."""

import math
from collections.abc import Iterator

from haltere.drivers.parts.audit import lost_settings
from haltere.drivers.parts.part import Context, Part
from haltere.fsw.config.roles.coil import CoilConfig
from haltere.fsw.config.slots import Slot
from haltere.fsw.config.table import require
from haltere.fsw.errors import IdentityError, StaleDataError

_MODE, _FIRST_CHANNEL, _PRESCALE = 0x00, 0x06, 0xFE
_SLEEP, _AUTO_INCREMENT, _RESTART = 0x10, 0x20, 0x80
_FASTEST = 3  # 1526 Hz
_OFF_HIGH = 3  # within a channel: on low, on high, off low, off high
_FULLY = 0x10
_STEPS = 4096


class Pca9685Coil:
    """Several coils may share a chip; starting one leaves the others running."""

    def __init__(self, context: Context[CoilConfig]) -> None:
        self._device = context.i2c()
        self._positive, self._negative = (_FIRST_CHANNEL + 4 * channel for channel in context.config.channels or ())

    def start(self) -> Iterator[float]:
        device = self._device
        device.require_bytes()
        device.require_words()
        self.drive(0.0)
        if not self._is_running() or device.read_byte(_PRESCALE) != _FASTEST:
            device.write_byte(_MODE, _SLEEP | _AUTO_INCREMENT)
            device.write_byte(_PRESCALE, _FASTEST)
            device.write_byte(_MODE, _AUTO_INCREMENT)
        yield 0.001
        if not self._is_running() or device.read_byte(_PRESCALE) != _FASTEST:
            raise IdentityError(f"{device.label}: does not keep its settings; this is another chip")

    def nearest_level(self, level: float) -> float:
        return 0.0 if math.isnan(level) else round(max(-1.0, min(1.0, level)) * _STEPS) / _STEPS

    def drive(self, level: float) -> None:
        steps = round(self.nearest_level(level) * _STEPS) if level else 0
        if not steps:
            self._switch_off()
            return
        if not self._is_running():
            self._switch_off()
            raise lost_settings(self._device)
        active, idle = (self._positive, self._negative) if steps > 0 else (self._negative, self._positive)
        self._device.write_byte(idle + _OFF_HIGH, _FULLY)  # first, so that both inputs are never high together
        high, low = divmod(abs(steps) % _STEPS, 256)
        self._device.write_word(active, _FULLY if abs(steps) == _STEPS else 0)  # the low byte travels first
        self._device.write_word(active + 2, low << 8 | high)

    def _switch_off(self) -> None:
        """Single bytes, which need no set-up. A failure on one input must not spare the other."""
        try:
            self._device.write_byte(self._positive + _OFF_HIGH, _FULLY)
        finally:
            self._device.write_byte(self._negative + _OFF_HIGH, _FULLY)
        for channel in (self._positive, self._negative):
            if not self._device.read_byte(channel + _OFF_HIGH) & _FULLY:
                raise StaleDataError(f"{self._device.label}: ignores commands, and its output is still on")

    def _is_running(self) -> bool:
        return self._device.read_byte(_MODE) & ~_RESTART == _AUTO_INCREMENT


def _check(slot: Slot, _: object) -> None:
    channels = slot.table.channels
    require(channels is not None, "channels", "a PCA9685 coil needs its two PWM channels, such as [0, 1]")
    require(channels[0] != channels[1], "channels", f"{channels[0]} is used twice")


PARTS = (
    Part(
        "coil",
        "PCA9685",
        Pca9685Coil,
        addresses=range(0x40, 0x78),
        check=_check,
        shares_chip=True,
        set_up="1526 Hz PWM on the H-bridge inputs in `channels`; stays on if the computer dies",
        doubts="the auto-increment bit",
    ),
)
