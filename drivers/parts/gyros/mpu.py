"""InvenSense MPU-3300 and MPU-6050 gyros. Both give the same identity, so the configuration names the part."""

import math
import struct
from collections.abc import Generator, Iterator

from haltere.drivers.parts.audit import Audit
from haltere.drivers.parts.freshness import Freshness, repeats_beyond_chance
from haltere.drivers.parts.gyros.ranges import reaches, unless_clipped
from haltere.drivers.parts.part import Context, Part
from haltere.drivers.parts.self_test import SelfTest, mean_counts
from haltere.fsw.config.roles.gyro import GyroConfig, GyroSample
from haltere.fsw.config.table import Table
from haltere.fsw.errors import IdentityError
from haltere.fsw.geometry.vectors import Vec, sub, vec

_TRIM, _DIVIDER, _FILTER, _RANGE, _DATA, _POWER, _WHO_AM_I = 0x0D, 0x19, 0x1A, 0x1B, 0x41, 0x6B, 0x75
_RESET, _AWAKE_ON_GYRO_CLOCK, _EXCITE_ALL = 0x80, 0x01, 0xE0
_COUNTS_PER_DEG_S = {
    "MPU-3300": {225: 145.6, 450: 72.8},
    "MPU-6050": {250: 131.0, 500: 65.5, 1000: 32.8, 2000: 16.4},
}
_FILTER_CODES = {188: 1, 98: 2, 42: 3, 20: 4, 10: 5, 5: 6}  # by bandwidth in Hz; each samples at 1 kHz
_SAMPLE = struct.Struct(">4h")
_BLANK = bytes(_SAMPLE.size)


class Mpu6050Settings(Table, frozen=True):
    any_identity: bool = False  # accept a module that answers as another chip, such as an MPU-6500


class Mpu:
    def __init__(self, context: Context[GyroConfig]) -> None:
        config = context.config
        self._part = context.part
        self._any_identity = getattr(context.settings, "any_identity", False)
        self._is_genuine = True
        self._device = context.i2c()
        self._read_sample = self._device.block_reader(_DATA, _SAMPLE.size)
        ranges = _COUNTS_PER_DEG_S[context.part]
        self.range_deg_s = min(limit for limit in ranges if limit >= config.range_deg_s)
        self.bandwidth_hz = max((hz for hz in _FILTER_CODES if hz <= context.spacecraft.loop.rate_hz / 2), default=5)
        self._rad_s_per_count = math.radians(1.0 / ranges[self.range_deg_s])
        self._settings = {
            _POWER: _AWAKE_ON_GYRO_CLOCK,
            _DIVIDER: 0,
            _FILTER: _FILTER_CODES[self.bandwidth_hz],
            _RANGE: list(ranges).index(self.range_deg_s) << 3,
        }
        noise_counts = config.noise_deg_s_rthz * math.sqrt(self.bandwidth_hz) * ranges[self.range_deg_s]
        self._freshness = Freshness(self._device.label, context.clock, repeats_beyond_chance(noise_counts))
        self._audit = Audit(self._device, self._settings)

    def start(self) -> Iterator[float]:
        device = self._device
        device.require_bytes()
        device.require("all three axes at one instant", "read_i2c_block_data", "i2c_rdwr")
        if (identity := device.read_byte(_WHO_AM_I)) != 0x68 and not self._any_identity:
            advice = ". If it is a look-alike, set settings.any_identity" if self._part == "MPU-6050" else ""
            raise IdentityError(f"{device.label}: WHO_AM_I is {identity:#04x}, not 0x68; this is another chip{advice}")
        self._is_genuine = identity == 0x68
        device.write_byte(_POWER, _RESET)
        yield 0.1
        self._audit.write()
        yield 0.1
        self._audit.check()

    def read(self) -> GyroSample:
        data = self._read_sample()
        self._audit.after_read(data == _BLANK)
        temperature, x, y, z = _SAMPLE.unpack(data)
        # Look-alikes scale the rate as the original does, but each has its own thermometer.
        celsius = temperature / 340.0 + 36.53 if self._is_genuine else None
        sample = unless_clipped(self._device.label, (x, y, z), self._rad_s_per_count, celsius)
        self._freshness.check(data)
        return sample

    def self_test(self) -> Generator[float, None, SelfTest]:
        self._device.write_byte(_RANGE, 0)
        resting = yield from mean_counts(self._counts, 0.25)
        self._device.write_byte(_RANGE, _EXCITE_ALL)
        excited = yield from mean_counts(self._counts, 0.25)
        self._device.write_byte(_RANGE, self._settings[_RANGE])
        x, y, z = sub(excited, resting)
        lowest, highest = zip(*map(self._self_test_limits, range(3)), strict=True)
        response = (x, -y, z) if self._has_trims() else (abs(x), abs(y), abs(z))
        return SelfTest(response, vec(lowest), vec(highest))

    def _self_test_limits(self, axis: int) -> tuple[float, float]:
        trim = self._device.read_byte(_TRIM + axis) & 0x1F
        if not self._has_trims() or trim == 0:
            return 1000.0, 32000.0  # no factory figure to compare with: the axis need only move
        expected = 3275.0 * 1.046 ** (trim - 1)
        return 0.86 * expected, 1.14 * expected

    def _has_trims(self) -> bool:
        return self._part == "MPU-6050" and self._is_genuine

    def _counts(self) -> Vec:
        return vec(_SAMPLE.unpack(self._read_sample())[1:])


_TYPICAL = {"noise_deg_s_rthz": 0.005, "bias_walk_deg_s_rts": 3e-4, "bias_sigma_deg_s": 2.0, "drift_deg_s_per_c": 0.03}
PARTS = (
    Part(
        "gyro",
        "MPU-3300",
        Mpu,
        addresses=(0x68, 0x69),
        typical=_TYPICAL,
        check=reaches(450),
        set_up="gives the MPU-6050's identity; the wrong name is an 11% scale error that no bench check sees",
        doubts="scale factors and thermometer; no self-test limits were found, so each axis need only move 1000 counts",
    ),
    Part(
        "gyro",
        "MPU-6050",
        Mpu,
        addresses=(0x68, 0x69),
        settings=Mpu6050Settings,
        typical=_TYPICAL,
        check=reaches(2000),
        set_up="self-test against its factory trims; a look-alike gives no temperature",
    ),
)
