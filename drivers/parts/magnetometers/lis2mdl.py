"""ST LIS2MDL, and the IIS2MDC, which is the same silicon. Its axes are left-handed, so the driver reverses x."""

import struct
from collections.abc import Generator, Iterator

from haltere.drivers.parts.audit import lost_settings, require_identity
from haltere.drivers.parts.freshness import Freshness, repeats_beyond_chance
from haltere.drivers.parts.part import Context, Part
from haltere.drivers.parts.self_test import SelfTest, magnitudes, mean_counts
from haltere.fsw.config.roles.magnetometer import MagnetometerConfig
from haltere.fsw.errors import SaturationError
from haltere.fsw.geometry.vectors import Vec, scale, sub

_IDENTITY, _MODE, _CANCELLING, _INTERFACE = 0x4F, 0x60, 0x61, 0x62
_SOFT_RESET, _COMPENSATED_100_HZ, _CANCEL_OFFSET, _WHOLE_SAMPLES, _EXCITE = 0x20, 0x8C, 0x02, 0x10, 0x02
_TESLA_PER_COUNT = 0.15e-6
_REGISTERS = struct.Struct("<3B5x3h")  # the settings come with every sample, so a reset shows at once


class Lis2mdl:
    def __init__(self, context: Context[MagnetometerConfig]) -> None:
        self._device = context.i2c()
        self._read_registers = self._device.block_reader(_MODE, _REGISTERS.size, bytewise_ok=True)
        noise_counts = context.config.noise_ut * 1e-6 / _TESLA_PER_COUNT
        self._freshness = Freshness(self._device.label, context.clock, repeats_beyond_chance(noise_counts))

    def start(self) -> Iterator[float]:
        device = self._device
        device.require_bytes()
        require_identity(device, _IDENTITY, 0x40)
        device.write_byte(_MODE, _SOFT_RESET)
        yield 0.02
        device.write_byte(_CANCELLING, _CANCEL_OFFSET)
        device.write_byte(_INTERFACE, _WHOLE_SAMPLES)
        device.write_byte(_MODE, _COMPENSATED_100_HZ)
        yield 0.04

    def read(self) -> Vec:
        counts = self._counts()
        self._freshness.check(counts)
        return scale(counts, _TESLA_PER_COUNT)

    def self_test(self) -> Generator[float, None, SelfTest]:
        resting = yield from mean_counts(self._counts, 0.02, samples=50)
        self._device.write_byte(_INTERFACE, _WHOLE_SAMPLES | _EXCITE)
        excited = yield from mean_counts(lambda: self._counts(_WHOLE_SAMPLES | _EXCITE), 0.06, samples=50)
        self._device.write_byte(_INTERFACE, _WHOLE_SAMPLES)
        return magnitudes(scale(sub(excited, resting), 1e6 * _TESLA_PER_COUNT), 1.5, 50.0, "uT")

    def _counts(self, interface: int = _WHOLE_SAMPLES) -> Vec:
        *settings, x, y, z = _REGISTERS.unpack(self._read_registers())
        if settings != [_COMPENSATED_100_HZ, _CANCEL_OFFSET, interface]:
            raise lost_settings(self._device)
        if max(abs(x), abs(y), abs(z)) >= 32767:
            raise SaturationError(f"{self._device.label}: the field is beyond 4915 uT")
        return (-x, y, z)


PARTS = (
    Part(
        "magnetometer",
        "LIS2MDL",
        Lis2mdl,
        addresses=(0x1E,),
        typical={"noise_ut": 0.3, "bias_sigma_ut": 0.5},
        set_up="continuous at 100 Hz; **x is reversed** from the datasheet's, to make the axes right-handed; self-test",
        doubts="the noise and the self-test limits",
    ),
)
