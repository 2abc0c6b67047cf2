"""The gyro of Bosch's BMI088. Its only thermometer is in the accelerometer, a separate device that is left off."""

import math
import struct
from collections.abc import Generator, Iterator
from contextlib import suppress

from haltere.drivers.parts.audit import lost_settings, require_identity
from haltere.drivers.parts.freshness import Freshness, repeats_beyond_chance
from haltere.drivers.parts.gyros.ranges import reaches, unless_clipped
from haltere.drivers.parts.part import Context, Part
from haltere.drivers.parts.self_test import SelfTest, verdicts
from haltere.fsw.config.roles.gyro import GyroConfig, GyroSample
from haltere.fsw.errors import BusError

_IDENTITY, _DATA, _RANGE, _FILTER, _SOFT_RESET, _SELF_TEST = 0x00, 0x02, 0x0F, 0x10, 0x14, 0x3C
_RANGES_DEG_S = (2000, 1000, 500, 250, 125)
_FILTER_CODES = {12: 5, 23: 4, 47: 3, 116: 2}  # by bandwidth in Hz
_TEST_DONE, _TEST_FAILED = 0x02, 0x04
_REGISTERS = struct.Struct("<3h7x2B")  # the settings come with every sample: a reset silently widens the range


class Bmi088:
    def __init__(self, context: Context[GyroConfig]) -> None:
        config = context.config
        self._device = context.i2c()
        self._read_registers = self._device.block_reader(_DATA, _REGISTERS.size)
        range_deg_s = min(limit for limit in _RANGES_DEG_S if limit >= config.range_deg_s)
        bandwidth_hz = max((hz for hz in _FILTER_CODES if hz <= context.spacecraft.loop.rate_hz / 2), default=12)
        self._range_code = _RANGES_DEG_S.index(range_deg_s)
        self._filter_code = _FILTER_CODES[bandwidth_hz]
        self._rad_s_per_count = math.radians(range_deg_s / 32768)
        noise_counts = config.noise_deg_s_rthz * math.sqrt(bandwidth_hz) * 32768 / range_deg_s
        self._freshness = Freshness(self._device.label, context.clock, repeats_beyond_chance(noise_counts))

    def start(self) -> Iterator[float]:
        device = self._device
        device.require_bytes()
        device.require("all three axes at one instant", "read_i2c_block_data", "i2c_rdwr")
        require_identity(device, _IDENTITY, 0x0F)
        with suppress(BusError):  # it may reset before it acknowledges
            device.write_byte(_SOFT_RESET, 0xB6)
        yield 0.035
        device.write_byte(_RANGE, self._range_code)
        device.write_byte(_FILTER, self._filter_code)
        yield 0.05

    def read(self) -> GyroSample:
        x, y, z, range_code, filter_code = _REGISTERS.unpack(self._read_registers())
        if range_code != self._range_code or filter_code & 0x7F != self._filter_code:
            raise lost_settings(self._device)
        sample = unless_clipped(self._device.label, (x, y, z), self._rad_s_per_count, None)
        self._freshness.check((x, y, z))
        return sample

    def self_test(self) -> Generator[float, None, SelfTest]:
        """The chip gives one verdict for all three axes."""
        self._device.write_byte(_SELF_TEST, 0x01)
        for _ in range(20):
            yield 0.01
            if (result := self._device.read_byte(_SELF_TEST)) & _TEST_DONE:
                break
        passed = result & (_TEST_DONE | _TEST_FAILED) == _TEST_DONE
        return verdicts(passed, passed, passed)


PARTS = (
    Part(
        "gyro",
        "BMI088",
        Bmi088,
        addresses=(0x68, 0x69),
        typical={
            "noise_deg_s_rthz": 0.014,
            "bias_walk_deg_s_rts": 3e-4,
            "bias_sigma_deg_s": 1.0,
            "drift_deg_s_per_c": 0.015,
            "least_bandwidth_hz": 12.0,
        },
        check=reaches(2000),
        set_up="range read back with every sample; self-test; no temperature, so add a thermometer at the computer",
        doubts="noise, drift and self-test, from Bosch alone; the bias walk is assumed",
    ),
)
