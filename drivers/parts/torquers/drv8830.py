"""Texas Instruments DRV8830: a voltage-regulated H-bridge for one coil. It stays on if the computer dies."""

from collections.abc import Iterator

from haltere.drivers.parts.part import Context, Part
from haltere.fsw.config.roles.coil import CoilConfig
from haltere.fsw.config.slots import Slot
from haltere.fsw.config.table import require
from haltere.fsw.errors import DeviceError, IdentityError, StaleDataError

_CONTROL, _FAULT = 0, 1
_COAST, _POSITIVE, _NEGATIVE = 0b00, 0b01, 0b10
_CLEAR_FAULTS = 0x80
_FAULT_NAMES = {0x02: "overcurrent", 0x04: "undervoltage", 0x08: "overtemperature", 0x10: "current limit"}
_VOLTS_PER_CODE = 0.0803
_LOWEST_CODE = 6


class Drv8830:
    def __init__(self, context: Context[CoilConfig]) -> None:
        self._device = context.i2c()
        self._rated_code = context.config.rated_v / _VOLTS_PER_CODE
        self._highest_code = int(self._rated_code + 0.05)  # 0.48 V is code 6, less its rounding

    def start(self) -> Iterator[float]:
        device = self._device
        device.require_bytes()
        # It has no identity register, but it keeps a voltage that is set with the bridge open.
        probe = _LOWEST_CODE << 2 | _COAST
        device.write_byte(_CONTROL, probe)
        if (found := device.read_byte(_CONTROL)) != probe:
            raise IdentityError(f"{device.label}: its control register reads {found:#04x}; this is another chip")
        device.write_byte(_CONTROL, _COAST)
        device.write_byte(_FAULT, _CLEAR_FAULTS)
        yield 0.001
        self._check_faults()

    def nearest_level(self, level: float) -> float:
        size = min(1.0, self._code(level) / self._rated_code)
        return -size if level < 0.0 and size else size

    def drive(self, level: float) -> None:
        """Always writes, which also undoes a reset or a flipped bit, and reads back what it wrote."""
        code = self._code(level) if level else 0
        if not code:
            self._command(_COAST)
            return
        self._command(code << 2 | (_POSITIVE if level > 0.0 else _NEGATIVE))
        self._check_faults()

    def _command(self, control: int) -> None:
        self._device.write_byte(_CONTROL, control)
        if (found := self._device.read_byte(_CONTROL)) != control:
            raise StaleDataError(f"{self._device.label}: ignores commands (control {found:#04x}, not {control:#04x})")

    def _code(self, level: float) -> int:
        wanted = abs(level) * self._rated_code
        if wanted >= self._highest_code:
            return self._highest_code
        if wanted >= _LOWEST_CODE:
            return int(wanted + 0.5)
        return _LOWEST_CODE if wanted > _LOWEST_CODE / 2 else 0  # NaN ends here, as zero

    def _check_faults(self) -> None:
        if faults := self._device.read_byte(_FAULT) & 0x1F:
            self._command(_COAST)
            self._device.write_byte(_FAULT, _CLEAR_FAULTS)
            names = ", ".join(name for bit, name in _FAULT_NAMES.items() if faults & bit) or "a fault"
            raise DeviceError(f"{self._device.label}: reported {names}; the coil is off and the fault cleared")


def _check(slot: Slot, _: object) -> None:
    require(slot.table.rated_v <= 5.06, "rated_v", "the DRV8830 gives 5.06 V at most")


PARTS = (
    Part(
        "coil",
        "DRV8830",
        Drv8830,
        addresses=range(0x60, 0x69),
        check=_check,
        set_up="80 mV steps from 0.48 V to `rated_v`; a fault is named and cleared; stays on if the computer dies",
        doubts="that faults need clearing",
    ),
)
