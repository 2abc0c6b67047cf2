"""What a CYE8 is asked only on the bench: images, its stored settings, and calibration. These calls wait."""

from msgspec.structs import replace

from haltere.drivers.linux.i2c import Bus
from haltere.drivers.parts.optical.cye8 import MODES, SETTING_KEYS, SETTINGS_REGISTER, Cye8
from haltere.drivers.parts.optical.cye8_link import Command
from haltere.drivers.parts.part import wait_out
from haltere.fsw.config.optical import Cye8Config
from haltere.fsw.errors import DeviceError
from haltere.fsw.ports import Clock

_FIRST_PAGE, _PAGE_PIXELS = 0x10, 28
_LOADED, _NEWER_STORAGE = 0, 2


class BenchCye8(Cye8):
    def __init__(self, config: Cye8Config, bus: Bus, clock: Clock) -> None:
        super().__init__(config, bus, clock)
        self.clock = clock

    def apply(self, config: Cye8Config) -> None:
        self.link.identify()
        self.reconfigure(config)
        wait_out(self.send_settings(), self.clock)

    def has_saved_settings(self) -> bool:
        return self.link.identify().storage == _LOADED

    def stored_config(self) -> Cye8Config:
        """The configuration with the settings that the sensor now holds."""
        self.link.identify()
        mode, column, row, binning, *rest = self.link.reply(SETTINGS_REGISTER, 4 + len(SETTING_KEYS))
        changes: dict[str, object] = dict(zip(SETTING_KEYS, rest, strict=True))
        changes["mode"] = next(name for name, code in MODES.items() if code == mode)
        if binning == self.config.bin_side and (column, row) != self.config.window:
            changes["centre_px"] = (column + 4 * binning - 0.5, row + 4 * binning - 0.5)
        return replace(self.config, **changes)

    def image(self) -> bytes:
        """The 8 by 8 image that the sensor works on, masked, row by row."""
        return self._held(Command.HOLD_IMAGE, 8 * 8)

    def preview(self) -> bytes:
        """Every fourth pixel of the whole chip, 16 by 16, with no mask."""
        return self._held(Command.HOLD_PREVIEW, 16 * 16)

    def capture_mask(self) -> None:
        """The sensor must see even light. The mask lasts until power is lost, unless `save` follows."""
        wait_out(self.link.command(Command.CAPTURE_MASK), self.clock)

    def clear_mask(self) -> None:
        wait_out(self.link.command(Command.CLEAR_MASK), self.clock)

    def save(self) -> None:
        """Writes the settings and the mask to EEPROM."""
        if self.link.identify().storage == _NEWER_STORAGE:
            raise DeviceError(f"{self.link.label}: newer firmware wrote its EEPROM; flash that, or erase the EEPROM")
        wait_out(self.link.command(Command.SAVE), self.clock)

    def _held(self, command: Command, pixels: int) -> bytes:
        token = wait_out(self.link.command(command), self.clock)
        pages = [self.link.reply(_FIRST_PAGE + n, 1 + _PAGE_PIXELS) for n in range(-(-pixels // _PAGE_PIXELS))]
        if any(page[0] != token for page in pages):
            raise DeviceError(f"{self.link.label}: its image changed while it was being read")
        return b"".join(page[1:] for page in pages)[:pixels]
