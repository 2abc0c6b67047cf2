"""Signals that are set by hand, for trying one driver against its chip model."""

import math
import random
from typing import Any

from haltere.fsw.geometry.vectors import Vec, vec
from haltere.sim.truth.signals import PowerState

START_UTC = 1_800_000_000.0
_RADIUS_M = 6.95e6
_TURN_RATE = 1.089e-3


class BenchSignals:
    """Satisfies `Signals`. Every axis differs in size and sign, so that a mix-up shows. The noise is slight."""

    def __init__(self, full_sun_v: float = 1.0, dark_v: float = 0.0, sample: Any = None) -> None:
        self.rate: Vec = (0.1, -0.2, 0.3)
        self.field: Vec = (20e-6, -30e-6, 40e-6)
        self.light_v = dark_v + 0.6 * full_sun_v
        self.sample = sample
        self.celsius = 21.5
        self.state = PowerState(7.9, 0.21, (4.1, 4.2, 4.3), (0.1, 0.2, 0.3), (0.0,) * 8, 15.0, 12.0)
        self.coil_levels: dict[int, float] = {}
        self.wheel_speeds: dict[int, float] = {}
        self.outputs: dict[int, bool] = {}
        self._gauss = random.Random(1).gauss

    def gyro_rate(self, bandwidth_hz: float, index: int = 0) -> Vec:
        return vec([self._gauss(each, 5e-4) for each in self.rate])

    def magnetic_field(self, age_s: float, index: int = 0) -> Vec:
        return vec([self._gauss(each, 2e-7) for each in self.field])

    def diode_volts(self, index: int) -> float:
        return self.light_v * self._gauss(1.0, 0.003)

    def temperature_c(self, place: str) -> float:
        return self.celsius

    def measured(self, device: str) -> Any:
        return self.sample

    def drive_coil(self, index: int, level: float) -> None:
        self.coil_levels[index] = level

    def drive_wheel(self, index: int, speed: float | None) -> None:
        self.wheel_speeds[index] = speed or 0.0

    def wheel_speed(self, index: int) -> float:
        return self.wheel_speeds.get(index, 0.0)

    def power(self) -> PowerState:
        return self.state

    def switch_output(self, channel: int, on: bool) -> None:
        self.outputs[channel] = on

    def utc(self, t: float) -> float:
        return START_UTC + t

    def true_utc(self, t: float) -> float:
        return START_UTC + t

    def gps_solution(self, t: float) -> tuple[Vec, Vec]:
        """A circle, inclined by 53 degrees."""
        across = _RADIUS_M * math.cos(_TURN_RATE * t + 1.0)
        along = _RADIUS_M * math.sin(_TURN_RATE * t + 1.0)
        velocity_E = (-_TURN_RATE * along, 0.6 * _TURN_RATE * across, 0.8 * _TURN_RATE * across)
        return (across, 0.6 * along, 0.8 * along), velocity_E
