"""PNI RM3100 magneto-inductive magnetometer."""

import math
from collections.abc import Generator, Iterator
from typing import Annotated

from msgspec import Meta

from haltere.drivers.parts.audit import Audit, require_identity
from haltere.drivers.parts.freshness import Freshness, repeats_beyond_chance
from haltere.drivers.parts.part import Context, Figures, Part
from haltere.drivers.parts.self_test import SelfTest, verdicts
from haltere.fsw.config.roles.magnetometer import MagnetometerConfig
from haltere.fsw.config.table import Table
from haltere.fsw.errors import SaturationError, StaleDataError
from haltere.fsw.geometry.vectors import Vec

_POLL, _MODE, _CYCLE_COUNTS, _RATE, _DATA, _SELF_TEST, _STATUS, _REVISION = 0, 1, 4, 0x0B, 0x24, 0x33, 0x34, 0x36
_ALL_AXES, _CONTINUOUS, _75_HZ, _TEST_ON, _READY = 0x70, 0x71, 0x95, 0x8F, 0x80
_OVERDUE_S = 0.05  # three periods
_RANGE_TESLA = 800e-6


class Rm3100Settings(Table, frozen=True):
    cycle_count: Annotated[int, Meta(ge=50, le=400)] = 200  # more gives finer steps and less noise, and takes longer


class Rm3100:
    def __init__(self, context: Context[MagnetometerConfig]) -> None:
        self._device = context.i2c()
        self._clock = context.clock
        self._read_data = self._device.block_reader(_DATA, 9)
        cycles: int = context.settings.cycle_count
        self._tesla_per_count = 1e-6 / (0.3671 * cycles + 1.5)
        settings = dict(enumerate(cycles.to_bytes(2, "big") * 3, start=_CYCLE_COUNTS))
        self._audit = Audit(self._device, settings | {_RATE: _75_HZ})
        self._ready_t = -math.inf
        noise_counts = context.config.noise_ut * 1e-6 / self._tesla_per_count
        self._freshness = Freshness(self._device.label, context.clock, repeats_beyond_chance(noise_counts))

    def start(self) -> Iterator[float]:
        device = self._device
        device.require_bytes()
        device.require("all three axes at one instant", "read_i2c_block_data", "i2c_rdwr")
        require_identity(device, _REVISION, 0x22)
        device.write_byte(_MODE, 0)
        device.write_byte(_SELF_TEST, 0)
        self._audit.write()
        device.write_byte(_MODE, _CONTINUOUS)
        yield _OVERDUE_S

    def read(self) -> Vec:
        now = self._clock.monotonic()
        if self._device.read_byte(_STATUS) & _READY:
            self._ready_t = now
        elif now - self._ready_t > _OVERDUE_S:
            raise StaleDataError(f"{self._device.label}: has reset or stopped measuring")
        data = self._read_data()
        self._audit.after_read(suspicious=not any(data))
        x, y, z = [int.from_bytes(data[at : at + 3], "big", signed=True) * self._tesla_per_count for at in (0, 3, 6)]
        if max(abs(x), abs(y), abs(z)) > _RANGE_TESLA:
            raise SaturationError(f"{self._device.label}: the field is beyond 800 uT")
        self._freshness.check(data)
        return (x, y, z)

    def self_test(self) -> Generator[float, None, SelfTest]:
        """Whether each coil oscillates."""
        device = self._device
        device.write_byte(_MODE, 0)
        device.write_byte(_SELF_TEST, _TEST_ON)
        device.write_byte(_POLL, _ALL_AXES)
        yield 0.04
        result = device.read_byte(_SELF_TEST)
        device.write_byte(_SELF_TEST, 0)
        return verdicts(bool(result & 0x10), bool(result & 0x20), bool(result & 0x40))


def _typical(settings: Rm3100Settings) -> Figures:
    return {"noise_ut": 0.015 * math.sqrt(200 / settings.cycle_count), "bias_sigma_ut": 0.5}


PARTS = (
    Part(
        "magnetometer",
        "RM3100",
        Rm3100,
        addresses=range(0x20, 0x24),
        settings=Rm3100Settings,
        typical=_typical,
        set_up="continuous at 75 Hz; self-test",
        doubts="the noise and the scale's formula; its range of 800 uT is unconfirmed",
    ),
)
