"""MEMSIC MMC5983MA. Its bridge's offset is as large as the Earth's field, so each reading is a pair of measurements.

RESET and SET magnetise the film in opposite directions, which reverses the field's part but not the offset. They also
wipe out whatever a nearby torque rod has left in the film.
"""

import struct
from collections.abc import Generator, Iterator

from haltere.drivers.parts.audit import require_identity
from haltere.drivers.parts.freshness import Freshness, repeats_beyond_chance
from haltere.drivers.parts.part import Context, Part
from haltere.drivers.parts.self_test import SelfTest, magnitudes, mean_counts
from haltere.fsw.config.roles.magnetometer import MagnetometerConfig
from haltere.fsw.errors import SaturationError, StaleDataError
from haltere.fsw.geometry.vectors import Vec, scale, sub

# The control registers cannot be read back.
_DATA, _STATUS, _ACTION, _BANDWIDTH, _TEST_FIELD, _IDENTITY = 0x00, 0x08, 0x09, 0x0A, 0x0C, 0x2F
_MEASURE, _SET, _RESET, _SOFT_RESET, _TWO_MS, _DONE = 0x01, 0x08, 0x10, 0x80, 0x02, 0x01
_TEST_POSITIVE, _TEST_NEGATIVE = 0x02, 0x04
_PULSE_S = 0.001
_WAIT_S = 0.0022
_WAITS = 5  # enough for the 8 ms that it takes after an unnoticed reset
_TESLA_PER_COUNT = 1e-4 / 16384
_FULL_SCALE = (1 << 18) - 1
_SAMPLE = struct.Struct(">3HB")


class Mmc5983ma:
    def __init__(self, context: Context[MagnetometerConfig]) -> None:
        self._device = context.i2c()
        self._clock = context.clock
        self._read_sample = self._device.block_reader(_DATA, _SAMPLE.size, bytewise_ok=True)
        noise_counts = context.config.noise_ut * 1e-6 / _TESLA_PER_COUNT
        self._freshness = Freshness(self._device.label, context.clock, repeats_beyond_chance(noise_counts))

    def start(self) -> Iterator[float]:
        self._device.require_bytes()
        require_identity(self._device, _IDENTITY, 0x30)
        self._device.write_byte(_BANDWIDTH, _SOFT_RESET)
        yield 0.015
        self._device.write_byte(_BANDWIDTH, _TWO_MS)

    def read(self) -> Vec:
        inverted = self._counts_after(_RESET)
        upright = self._counts_after(_SET)
        if min(*inverted, *upright) == 0 or max(*inverted, *upright) == _FULL_SCALE:
            raise SaturationError(f"{self._device.label}: the field is beyond its range of about 750 uT")
        self._freshness.check((inverted, upright))
        if inverted == upright:  # a frozen chip would otherwise report no field at all
            raise StaleDataError(f"{self._device.label}: its data has not changed between SET and RESET")
        return scale(sub(upright, inverted), _TESLA_PER_COUNT / 2)

    def self_test(self) -> Generator[float, None, SelfTest]:
        self._counts_after(_SET)
        self._device.write_byte(_TEST_FIELD, _TEST_POSITIVE)
        positive = yield from mean_counts(self._counts, 0.01)
        self._device.write_byte(_TEST_FIELD, _TEST_NEGATIVE)
        negative = yield from mean_counts(self._counts, 0.01)
        self._device.write_byte(_TEST_FIELD, 0)
        return magnitudes(scale(sub(positive, negative), 1e6 * _TESLA_PER_COUNT / 2), 1.0, 800.0, "uT")

    def _counts_after(self, pulse: int) -> Vec:
        self._device.write_byte(_ACTION, pulse)
        self._clock.sleep(_PULSE_S)
        return self._counts()

    def _counts(self) -> Vec:
        self._device.write_byte(_ACTION, _MEASURE)
        for _ in range(_WAITS):
            self._clock.sleep(_WAIT_S)
            if self._device.read_byte(_STATUS) & _DONE:
                x, y, z, low_bits = _SAMPLE.unpack(self._read_sample())
                return (x << 2 | low_bits >> 6, y << 2 | low_bits >> 4 & 3, z << 2 | low_bits >> 2 & 3)
        raise StaleDataError(f"{self._device.label}: does not finish measuring")


PARTS = (
    Part(
        "magnetometer",
        "MMC5983MA",
        Mmc5983ma,
        addresses=(0x30,),
        typical={"noise_ut": 0.08, "bias_sigma_ut": 0.5},
        set_up="half of SET minus RESET, which waits 6.4 ms at each reading; self-test",
        doubts="the noise; the test field's size, so each axis need only move 1 uT. "
        "**The signs**: these are MEMSIC's, and PX4 and ArduPilot reverse all three. So expect a left-handed "
        "`mounting`, and check each axis against a compass",
    ),
)
