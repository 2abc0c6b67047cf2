"""Texas Instruments DRV8235: a voltage-regulated H-bridge for one coil. It stays on if the computer dies."""

import math
from collections.abc import Iterator

from haltere.drivers.parts.audit import lost_settings
from haltere.drivers.parts.part import Context, Part
from haltere.fsw.config.roles.coil import CoilConfig
from haltere.fsw.errors import DeviceError, IdentityError, StaleDataError

_FAULTS, _OUTPUTS, _REFERENCE, _BRIDGE, _REGULATION, _TARGET = 0x00, 0x09, 0x0C, 0x0D, 0x0E, 0x0F
_ENABLE, _DETECT_STALL, _CLEAR_FAULTS, _INTERNAL, _BY_VOLTAGE = 0x80, 0x20, 0x02, 0x10, 0x18
_SOFT_START = 0x20  # on at reset; it would ramp for longer than a pulse lasts
_COAST, _POSITIVE, _NEGATIVE = 0x0C, 0x0E, 0x0D  # each with PWM mode and control by I2C
_FAULT_NAMES = {0x20: "a stall", 0x10: "overcurrent", 0x08: "overvoltage", 0x04: "overtemperature"}
_ANY_FAULT = 0xBC  # without NPOR, on whose meaning the sources disagree
_VOLTS_PER_CODE = 0.16733
_PROBE = 0x05


class Drv8235:
    def __init__(self, context: Context[CoilConfig]) -> None:
        self._device = context.i2c()
        self._rated_code = context.config.rated_v / _VOLTS_PER_CODE
        self._enabled = _ENABLE

    def start(self) -> Iterator[float]:
        device = self._device
        device.require_bytes()
        self._enabled = device.read_byte(_OUTPUTS) & ~(_DETECT_STALL | _CLEAR_FAULTS) | _ENABLE
        device.write_byte(_OUTPUTS, self._enabled & ~_ENABLE)  # the modes are locked while the outputs are on
        # It has no identity register, but it keeps a target.
        device.write_byte(_TARGET, _PROBE)
        if (found := device.read_byte(_TARGET)) != _PROBE:
            raise IdentityError(f"{device.label}: its target reads {found:#04x}; this is another chip")
        device.write_byte(_TARGET, 0)
        device.write_byte(_BRIDGE, _COAST)
        device.write_byte(_REFERENCE, device.read_byte(_REFERENCE) | _INTERNAL)
        device.write_byte(_REGULATION, device.read_byte(_REGULATION) & ~_SOFT_START | _BY_VOLTAGE)
        device.write_byte(_OUTPUTS, self._enabled | _CLEAR_FAULTS)
        yield 0.001
        self._check_settings()
        self._check_faults()

    def nearest_level(self, level: float) -> float:
        size = self._code(level) / self._rated_code
        return -size if level < 0.0 and size else size

    def drive(self, level: float) -> None:
        if not (code := self._code(level)):
            self._open_bridge()
            return
        self._check_settings()  # unregulated, it would put the whole supply across the coil
        self._device.write_byte(_TARGET, code)
        wanted = _POSITIVE if level > 0.0 else _NEGATIVE
        self._device.write_byte(_BRIDGE, wanted)
        if self._device.read_byte(_BRIDGE) != wanted:
            raise StaleDataError(f"{self._device.label}: ignores commands")
        self._check_faults()

    def _code(self, level: float) -> int:
        return 0 if math.isnan(level) else min(round(min(abs(level), 1.0) * self._rated_code), int(self._rated_code))

    def _open_bridge(self) -> None:
        self._device.write_byte(_BRIDGE, _COAST)
        if self._device.read_byte(_BRIDGE) & 0b11:
            raise StaleDataError(f"{self._device.label}: ignores commands, and its bridge is still closed")

    def _check_settings(self) -> None:
        device = self._device
        enabled = device.read_byte(_OUTPUTS) & _ENABLE
        if not enabled or device.read_byte(_REGULATION) & (_BY_VOLTAGE | _SOFT_START) != _BY_VOLTAGE:
            self._open_bridge()
            raise lost_settings(device)

    def _check_faults(self) -> None:
        if faults := self._device.read_byte(_FAULTS) & _ANY_FAULT:
            self._open_bridge()
            self._device.write_byte(_OUTPUTS, self._enabled | _CLEAR_FAULTS)
            names = ", ".join(name for bit, name in _FAULT_NAMES.items() if faults & bit) or "a fault"
            raise DeviceError(f"{self._device.label}: reported {names}; the coil is off and the fault cleared")


PARTS = (
    Part(
        "coil",
        "DRV8235",
        Drv8235,
        addresses=range(0x30, 0x39),
        set_up="167 mV steps up to `rated_v`; a fault is named and cleared; stays on if the computer dies",
        doubts="the bridge's codes, and the bits for a stall and for soft start; addresses above 0x33 are unconfirmed",
    ),
)
