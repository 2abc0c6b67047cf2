"""Loads and burn wires on GPIO lines, for a satellite with no power board that flight can talk to."""

from collections.abc import Iterator
from contextlib import suppress

from haltere.drivers.host import OutputLines
from haltere.drivers.parts.part import Context, Part
from haltere.fsw.config.roles.power import Output, PowerConfig, PowerSample
from haltere.fsw.config.slots import Slot
from haltere.fsw.config.table import Table, require
from haltere.fsw.errors import BusError, DeviceError, StaleDataError
from haltere.fsw.geometry.vectors import ZERO

_ON_FROM_THE_START = ("radio", "gps", "coils")
_RESET_PULSE_S = 1.0
_NORMAL_BATTERY = 3


class GpioSettings(Table, frozen=True):
    chip: str = "/dev/gpiochip0"
    active_low: bool = False  # a low line switches its load on
    reset_line: Output | None = None  # raised to make your own circuit cycle the satellite's power


class GpioSwitches:
    """It measures nothing: the monitors' readings are laid over its zeros."""

    def __init__(self, context: Context[PowerConfig]) -> None:
        self._label = context.label
        self._host = context.host
        self._clock = context.clock
        self._settings: GpioSettings = context.settings
        self._initial = {line: load in _ON_FROM_THE_START for load, line in context.config.channels().items()}
        self._output_count = max([7, *self._initial]) + 1
        if self._settings.reset_line is not None:
            self._initial[self._settings.reset_line] = False
        self._lines: OutputLines | None = None
        # Taken at once, as a power board's outputs are on before flight starts. A failure shows in `start`.
        with suppress(OSError):
            self._held_lines()

    def start(self) -> Iterator[float]:
        self.read()
        yield from ()

    def read(self) -> PowerSample:
        try:
            on = {line for line in self._initial if self._held_lines().is_on(line)}
        except OSError as error:
            raise self._failure(error) from error
        output_on = tuple([line in on for line in range(self._output_count)])
        return PowerSample(0.0, _NORMAL_BATTERY, 0.0, ZERO, ZERO, output_on, (), ())

    def switch(self, channel: int, on: bool, delay_s: int = 0) -> None:
        if channel not in self._initial or channel == self._settings.reset_line:
            raise DeviceError(f"{self._label}: line {channel} is not in power.outputs")
        try:
            self._held_lines().set(channel, on, delay_s)
            if not delay_s and self._held_lines().is_on(channel) != on:
                raise StaleDataError(f"{self._label}: line {channel} does not follow; something else may drive it")
        except OSError as error:
            raise self._failure(error) from error

    def feed_watchdog(self) -> None:
        """There is none."""

    def hard_reset(self) -> None:
        if (line := self._settings.reset_line) is None:
            raise DeviceError(f"{self._label}: cannot cycle the satellite's power without settings.reset_line")
        try:
            self._held_lines().set(line, False, _RESET_PULSE_S)
            self._held_lines().set(line, True)
        except OSError as error:
            raise self._failure(error) from error
        self._clock.sleep(_RESET_PULSE_S)  # the board is closed next, which drops every line

    def _held_lines(self) -> OutputLines:
        if self._lines is None:
            if not self._initial:
                raise OSError("no line is in use")
            self._lines = self._host.output_lines(self._settings.chip, self._initial, self._settings.active_low)
        return self._lines

    def _failure(self, error: OSError) -> BusError:
        return BusError(f"{self._label}: {self._settings.chip}: {error.strerror or error}")


def _check(slot: Slot, settings: GpioSettings) -> None:
    power: PowerConfig = slot.table
    has_battery = any(monitor.measures == "battery" for monitor in power.monitors)
    require(has_battery, "monitors", 'GPIO lines measure nothing; add a [[power.monitors]] with measures = "battery"')
    require(
        power.outputs.storage is None,
        "outputs.storage",
        "a GPIO line falls at every restart, so no disk may hang on one",
    )
    require(settings.reset_line not in power.channels().values(), "settings.reset_line", "that line feeds a load")


PARTS = (
    Part(
        "power",
        "gpio",
        GpioSwitches,
        settings=GpioSettings,
        check=_check,
        hint="`gpioinfo` lists the chips and who holds each line; this user must be in the gpio group",
        set_up="`outputs` are line numbers; needs the `gpiod` package and a battery monitor",
    ),
)
