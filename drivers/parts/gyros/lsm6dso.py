"""The gyro of ST's LSM6DSO, LSM6DSOX and ISM330DHCX. The accelerometer is left off."""

import math
import struct
from collections.abc import Generator, Iterator

from haltere.drivers.parts.audit import Audit, require_identity
from haltere.drivers.parts.freshness import Freshness, repeats_beyond_chance
from haltere.drivers.parts.gyros.ranges import reaches, unless_clipped
from haltere.drivers.parts.part import Context, Part
from haltere.drivers.parts.self_test import SelfTest, magnitudes, mean_counts
from haltere.fsw.config.roles.gyro import GyroConfig, GyroSample
from haltere.fsw.errors import StaleDataError
from haltere.fsw.geometry.vectors import Vec, scale, sub, vec

_WHO_AM_I, _GYRO, _INTERFACE, _EXCITE, _I3C, _DATA = 0x0F, 0x11, 0x12, 0x14, 0x18, 0x20
_RESET, _WHOLE_SAMPLES, _I3C_OFF, _POSITIVE = 0x01, 0x44, 0xE2, 0x04
_IDENTITIES = {"LSM6DSO": 0x6C, "LSM6DSOX": 0x6C, "ISM330DHCX": 0x6B}
_RANGE_CODES = {125: 0x2, 250: 0x0, 500: 0x4, 1000: 0x8, 2000: 0xC, 4000: 0x1}
_DEG_S_PER_COUNT_AT_125 = 0.004375  # not range / 32768: the counts reach 15% beyond the range
_BANDWIDTH_HZ = {12.5: 4.2, 26: 8.3, 52: 16.6, 104: 33.0, 208: 67.0, 416: 136.0}  # by rate; their codes run from 1
_TEST_SETTING, _TEST_DEG_S_PER_COUNT = 0x5C, 0.07
_SAMPLE = struct.Struct("<4h")
_BLANK = bytes(_SAMPLE.size)


class Lsm6dso:
    def __init__(self, context: Context[GyroConfig]) -> None:
        config = context.config
        self._identity = _IDENTITIES[context.part]
        self._device = context.i2c()
        self._read_sample = self._device.block_reader(_DATA, _SAMPLE.size)
        range_deg_s = min(limit for limit in _RANGE_CODES if limit >= config.range_deg_s)
        self._rate_hz = min((hz for hz in _BANDWIDTH_HZ if hz >= context.spacecraft.loop.rate_hz), default=416)
        deg_s_per_count = _DEG_S_PER_COUNT_AT_125 * range_deg_s / 125
        self._rad_s_per_count = math.radians(deg_s_per_count)
        setting = (list(_BANDWIDTH_HZ).index(self._rate_hz) + 1) << 4 | _RANGE_CODES[range_deg_s]
        self._audit = Audit(self._device, {_I3C: _I3C_OFF, _INTERFACE: _WHOLE_SAMPLES, _GYRO: setting})
        noise_counts = config.noise_deg_s_rthz * math.sqrt(_BANDWIDTH_HZ[self._rate_hz]) / deg_s_per_count
        self._freshness = Freshness(self._device.label, context.clock, repeats_beyond_chance(noise_counts))

    def start(self) -> Iterator[float]:
        device = self._device
        device.require_bytes()
        device.require("all three axes at one instant", "read_i2c_block_data", "i2c_rdwr")
        require_identity(device, _WHO_AM_I, self._identity)
        device.write_byte(_INTERFACE, _RESET)
        yield 0.01
        if device.read_byte(_INTERFACE) & _RESET:
            raise StaleDataError(f"{device.label}: does not finish its reset")
        self._audit.write()
        yield 0.1 + 2.0 / self._rate_hz  # the first samples are not settled
        self._audit.check()

    def read(self) -> GyroSample:
        data = self._read_sample()
        self._audit.after_read(data == _BLANK)
        temperature, x, y, z = _SAMPLE.unpack(data)
        sample = unless_clipped(self._device.label, (x, y, z), self._rad_s_per_count, temperature / 256.0 + 25.0, 32764)
        self._freshness.check(data)
        return sample

    def self_test(self) -> Generator[float, None, SelfTest]:
        self._device.write_byte(_GYRO, _TEST_SETTING)
        resting = yield from mean_counts(self._counts, 0.1)
        self._device.write_byte(_EXCITE, _POSITIVE)
        excited = yield from mean_counts(self._counts, 0.1)
        self._device.write_byte(_EXCITE, 0)
        return magnitudes(scale(sub(excited, resting), _TEST_DEG_S_PER_COUNT), 150.0, 700.0, "deg/s")

    def _counts(self) -> Vec:
        return vec(_SAMPLE.unpack(self._read_sample())[1:])


PARTS = tuple(
    Part(
        "gyro",
        name,
        Lsm6dso,
        addresses=(0x6A, 0x6B),
        typical={
            "noise_deg_s_rthz": 0.0038,
            "bias_walk_deg_s_rts": 3e-4,
            "bias_sigma_deg_s": 1.0,
            "drift_deg_s_per_c": 0.01,
        },
        check=reaches(4000 if name == "ISM330DHCX" else 2000),
        set_up="slowest rate that keeps up with the loop; self-test",
        doubts="noise, drift and self-test limits, from ST alone and for the LSM6DSO; the bias walk is assumed",
    )
    for name in _IDENTITIES
)
