"""Honeywell HMC5843 and HMC5883L magnetometers. They share an identity, but not their axis order or gains."""

import struct
from collections.abc import Generator, Iterator

from haltere.drivers.parts.audit import lost_settings
from haltere.drivers.parts.freshness import Freshness, repeats_beyond_chance
from haltere.drivers.parts.part import Context, Part
from haltere.drivers.parts.self_test import SelfTest, mean_counts
from haltere.fsw.config.roles.magnetometer import MagnetometerConfig
from haltere.fsw.errors import IdentityError, SaturationError
from haltere.fsw.geometry.vectors import Vec, scale, sub

_RATE, _GAIN, _MODE, _IDENTITY = 0x00, 0x01, 0x02, 0x0A
_FASTEST = 6 << 2  # 50 or 75 Hz without averaging, so that a sample is never older than 20 ms
_CONTINUOUS = 0
_COUNTS_PER_GAUSS = {
    "HMC5843": (1620, 1300, 970, 780, 530, 460, 390, 280),
    "HMC5883L": (1370, 1090, 820, 660, 440, 390, 330, 230),
}
_SELF_TEST_GAIN = 5
_SELF_TEST_COUNTS = {"HMC5843": (150.0, 355.0), "HMC5883L": (243.0, 575.0)}
_SETTLE_S = 0.08  # two periods to the first sample, which may still have the old gain, and two more
_HEADROOM_UT = 150.0  # the Earth's field and a live coil
_REGISTERS = struct.Struct(">3B3h")  # the settings come with every sample, so a reset shows at once


class Hmc:
    def __init__(self, context: Context[MagnetometerConfig]) -> None:
        config = context.config
        self._part = context.part
        self._device = context.i2c()
        self._read_registers = self._device.block_reader(_RATE, _REGISTERS.size, bytewise_ok=True)
        gains = _COUNTS_PER_GAUSS[context.part]
        needed_gauss = (max(map(abs, config.offset_ut)) + _HEADROOM_UT) / 100.0
        code = next((code for code, gain in enumerate(gains) if gain * needed_gauss <= 2047), 7)
        self._gain_setting = code << 5
        self._tesla_per_count = 1e-4 / gains[code]
        noise_counts = config.noise_ut * 1e-6 / self._tesla_per_count
        self._freshness = Freshness(self._device.label, context.clock, repeats_beyond_chance(noise_counts))

    def start(self) -> Iterator[float]:
        device = self._device
        device.require_bytes()
        if (identity := bytes(device.read_byte(_IDENTITY + n) for n in range(3))) != b"H43":
            raise IdentityError(f"{device.label}: its identity is {identity!r}, not b'H43'; this is another chip")
        self._configure(_FASTEST, self._gain_setting)
        yield _SETTLE_S

    def read(self) -> Vec:
        x, y, z = counts = self._counts(_FASTEST, self._gain_setting)
        self._freshness.check(counts)
        k = self._tesla_per_count
        return (x * k, y * k, z * k)

    def self_test(self) -> Generator[float, None, SelfTest]:
        positive = yield from self._biased_counts(_FASTEST | 1)
        negative = yield from self._biased_counts(_FASTEST | 2)
        self._configure(_FASTEST, self._gain_setting)
        low, high = _SELF_TEST_COUNTS[self._part]
        return SelfTest(scale(sub(positive, negative), 0.5), (low, low, low), (high, high, high))

    def _biased_counts(self, rate: int) -> Generator[float, None, Vec]:
        gain = _SELF_TEST_GAIN << 5
        self._configure(rate, gain)
        return (yield from mean_counts(lambda: self._counts(rate, gain), _SETTLE_S))

    def _configure(self, rate: int, gain: int) -> None:
        self._device.write_byte(_RATE, rate)
        self._device.write_byte(_GAIN, gain)
        self._device.write_byte(_MODE, _CONTINUOUS)

    def _counts(self, rate: int, gain: int) -> Vec:
        found_rate, found_gain, mode, x, y, z = _REGISTERS.unpack(self._read_registers())
        if found_rate != rate or found_gain != gain or mode & 3 != _CONTINUOUS:
            raise lost_settings(self._device)
        if not (-2048 <= x <= 2047 and -2048 <= y <= 2047 and -2048 <= z <= 2047):
            raise SaturationError(f"{self._device.label}: the field is beyond {2047e6 * self._tesla_per_count:.0f} uT")
        return (x, z, y) if self._part == "HMC5883L" else (x, y, z)


_TYPICAL = {"noise_ut": 0.3, "bias_sigma_ut": 0.5}
PARTS = (
    Part(
        "magnetometer",
        "HMC5843",
        Hmc,
        addresses=(0x1E,),
        typical=_TYPICAL,
        set_up="continuous at 50 Hz; range covers `offset_ut` plus 150 uT; self-test",
        doubts="the self-test field (0.55 G, accepted within 40%)",
    ),
    Part(
        "magnetometer",
        "HMC5883L",
        Hmc,
        addresses=(0x1E,),
        typical=_TYPICAL,
        hint="Many boards labelled HMC5883L carry a QMC5883L, at 0x0d",
        set_up="as the HMC5843, at 75 Hz, and with its identity; the wrong name swaps y and z, which `doctor` finds",
        doubts="the self-test limits",
    ),
)
