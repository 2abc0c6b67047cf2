"""QST QMC5883L magnetometer, often sold on boards labelled HMC5883L."""

import struct
from collections.abc import Iterator

from haltere.drivers.parts.audit import lost_settings, require_identity
from haltere.drivers.parts.freshness import Freshness, repeats_beyond_chance
from haltere.drivers.parts.part import Context, Part
from haltere.fsw.config.roles.magnetometer import MagnetometerConfig
from haltere.fsw.errors import SaturationError
from haltere.fsw.geometry.vectors import Vec

_DATA, _CONTROL, _SET_RESET_PERIOD, _IDENTITY = 0x00, 0x09, 0x0B, 0x0D
_CONTINUOUS_200_HZ, _EIGHT_GAUSS = 0x0D, 0x10
_OVERFLOW = 0x02
_REGISTERS = struct.Struct("<3hB2xB")  # x, y, z, status and, past the temperature, the control register


class Qmc5883l:
    def __init__(self, context: Context[MagnetometerConfig]) -> None:
        config = context.config
        self._device = context.i2c()
        self._read_registers = self._device.block_reader(_DATA, _REGISTERS.size, bytewise_ok=True)
        wide = max(map(abs, config.offset_ut)) > 50.0
        self._control = _CONTINUOUS_200_HZ | (_EIGHT_GAUSS if wide else 0)
        self._range_ut = 800 if wide else 200
        self._tesla_per_count = 1e-4 / (3000 if wide else 12000)
        noise_counts = config.noise_ut * 1e-6 / self._tesla_per_count
        self._freshness = Freshness(self._device.label, context.clock, repeats_beyond_chance(noise_counts))

    def start(self) -> Iterator[float]:
        device = self._device
        device.require_bytes()
        device.read_byte(_DATA)  # some chips give a wrong identity until this has been read
        require_identity(device, _IDENTITY, 0xFF)
        device.write_byte(_SET_RESET_PERIOD, 0x01)
        device.write_byte(_CONTROL, self._control)
        yield 0.02

    def read(self) -> Vec:
        x, y, z, status, control = _REGISTERS.unpack(self._read_registers())
        if control != self._control:
            raise lost_settings(self._device)
        if status & _OVERFLOW or max(abs(x), abs(y), abs(z)) >= 32767:
            raise SaturationError(f"{self._device.label}: the field is beyond {self._range_ut} uT")
        self._freshness.check((x, y, z))
        k = self._tesla_per_count
        return (x * k, y * k, z * k)


PARTS = (
    Part(
        "magnetometer",
        "QMC5883L",
        Qmc5883l,
        addresses=(0x0D,),
        typical={"noise_ut": 0.3, "bias_sigma_ut": 0.5},
        set_up="continuous at 200 Hz; 200 uT, or 800 uT for an offset over 50 uT",
        doubts="the scale",
    ),
)
