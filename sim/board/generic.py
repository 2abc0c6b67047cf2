"""Generic parts. Each takes the place of both a driver and its chip, and asks the truth directly."""

import math
from collections.abc import Iterator
from typing import Any

from haltere.fsw.config.roles.gps import GpsFix
from haltere.fsw.config.roles.gyro import GyroSample
from haltere.fsw.config.roles.power import PowerSample
from haltere.fsw.errors import BusError, SaturationError, StaleDataError
from haltere.fsw.geometry.vectors import Vec
from haltere.fsw.ports import ClippedRateError
from haltere.sim.board.chip import Part
from haltere.sim.board.chips.mount import Mount
from haltere.sim.board.chips.outputs import Outputs
from haltere.sim.board.chips.rtc import Timekeeper

_FINEST = 1e-15  # stands for a resolution of zero
_NORMAL_BATTERY = 3


def _stepped(value: float, step: float) -> float:
    return round(value / step) * step


def _stepped_vector(vector: Vec, step: float) -> Vec:
    x, y, z = vector
    return (round(x / step) * step, round(y / step) * step, round(z / step) * step)


def _is_within(vector: Vec, limit: float) -> bool:
    x, y, z = vector
    return abs(x) < limit and abs(y) < limit and abs(z) < limit


class StandIn(Part):
    """Its faults show as they would through a driver."""

    def __init__(self, mount: Mount) -> None:
        super().__init__(mount.clock)
        self._mount = mount
        self._index = mount.index
        self._signals: Any = mount.signals
        self._settings = mount.settings

    def start(self) -> Iterator[float]:
        self._show_faults()
        yield from ()

    def _show_faults(self, reading: bool = True) -> None:
        if not self.troubled:
            return
        if not (self.powered and self.answers(reading)):
            raise BusError(f"{self._mount.slot.name} (generic): no answer")
        if self.frozen:
            raise StaleDataError(f"{self._mount.slot.name} (generic): has frozen")


class GenericSensor(StandIn):
    """Of any role that has no class of its own here."""

    def read(self) -> Any:
        self._show_faults()
        return self._signals.measured(self._mount.slot.name)


class GenericGyro(StandIn):
    def __init__(self, mount: Mount) -> None:
        super().__init__(mount)
        self._bandwidth_hz = max(mount.config.least_bandwidth_hz, mount.spacecraft.loop.rate_hz / 2)
        self._step = math.radians(mount.settings.resolution_deg_s) or _FINEST
        self._limit = math.radians(mount.config.range_deg_s)

    def read(self) -> GyroSample:
        self._show_faults()
        rate_S = self._signals.gyro_rate(self._bandwidth_hz, self._index)
        temperature_c = self._signals.temperature_c("computer")
        if _is_within(rate_S, self._limit):
            return GyroSample(_stepped_vector(rate_S, self._step), temperature_c)
        x, y, z = [max(-self._limit, min(self._limit, each)) for each in rate_S]
        message = f"{self._mount.slot.name} (generic): the rate is beyond range_deg_s"
        raise ClippedRateError(message, GyroSample((x, y, z), temperature_c))


class GenericMagnetometer(StandIn):
    def __init__(self, mount: Mount) -> None:
        super().__init__(mount)
        self._step = mount.settings.resolution_ut * 1e-6 or _FINEST
        self._limit = mount.settings.range_ut * 1e-6

    def read(self) -> Vec:
        self._show_faults()
        field_S = self._signals.magnetic_field(0.0, self._index)
        if not _is_within(field_S, self._limit):
            raise SaturationError(f"{self._mount.slot.name} (generic): the field is beyond range_ut")
        return _stepped_vector(field_S, self._step)


class GenericSun(StandIn):
    def __init__(self, mount: Mount) -> None:
        super().__init__(mount)
        diodes = mount.slot.part_table.diodes
        self._inputs = {
            channel: (
                index,
                diodes[index].dark_v + mount.settings.range_suns * diodes[index].full_sun_v,
                mount.settings.resolution_suns * diodes[index].full_sun_v or _FINEST,
            )
            for channel, index in mount.diode_of_input.items()
        }

    def read(self, channels: tuple[int, ...]) -> tuple[float | None, ...]:
        self._show_faults()
        readings: list[float | None] = []
        for channel in channels:
            index, highest_v, step_v = self._inputs[channel]
            volts = self._signals.diode_volts(index)
            readings.append(_stepped(volts, step_v) if volts < highest_v else None)
        return tuple(readings)


class GenericCoil(StandIn):
    def reset(self) -> None:
        self._signals.drive_coil(self._index, 0.0)

    def nearest_level(self, level: float) -> float:
        steps: int = self._settings.steps
        if -1.0 < level < 1.0:
            return round(level * steps) / steps
        return 0.0 if math.isnan(level) else math.copysign(1.0, level)

    def drive(self, level: float) -> None:
        self._show_faults(reading=False)
        self._signals.drive_coil(self._index, self.nearest_level(level) if level else 0.0)


class GenericWheel(StandIn):
    def __init__(self, mount: Mount) -> None:
        super().__init__(mount)
        self._step = mount.config.resolution_rpm * math.tau / 60.0

    def reset(self) -> None:
        self._signals.drive_wheel(self._index, None)

    def read(self) -> float:
        self._show_faults()
        return _stepped(self._signals.wheel_speed(self._index), self._step)

    def set_speed(self, rad_s: float) -> None:
        self._show_faults(reading=False)
        self._signals.drive_wheel(self._index, _stepped(rad_s, self._step))


class GenericPower(StandIn):
    def __init__(self, mount: Mount) -> None:
        super().__init__(mount)
        self.outputs = Outputs(self._switched, mount.clock)
        self._channels = range(max([7, *mount.config.channels().values()]) + 1)
        self._output_on = (False,) * len(self._channels)
        self.reset()

    def _switched(self, channel: int, on: bool) -> None:
        self._output_on = tuple(each in self.outputs.on for each in self._channels)
        self._mount.switched(channel, on)

    def reset(self) -> None:
        self.outputs.clear()
        for channel in self._mount.on_at_boot if self.powered else ():
            self.outputs.set(channel, True)

    def run_timers(self) -> None:
        self.outputs.run_timers()

    def read(self) -> PowerSample:
        self._show_faults()
        state = self._signals.power()
        return PowerSample(
            state.battery_v, _NORMAL_BATTERY, state.system_a, state.panel_v, state.panel_a, self._output_on, (), ()
        )

    def switch(self, channel: int, on: bool, delay_s: int = 0) -> None:
        self._show_faults(reading=False)
        self.outputs.set(channel, on, delay_s)

    def feed_watchdog(self) -> None:
        """There is none."""

    def hard_reset(self) -> None:
        self._show_faults(reading=False)
        self._mount.cycle_power()


class GenericMonitor(StandIn):
    def read(self) -> tuple[float, float]:
        self._show_faults()
        volts, amperes = self._mount.monitored()
        settings = self._settings
        return (_stepped(volts, settings.resolution_v or _FINEST), _stepped(amperes, settings.resolution_a or _FINEST))


class GenericThermometer(StandIn):
    def read(self) -> float:
        self._show_faults()
        return _stepped(self._signals.temperature_c(self._mount.config.place), self._settings.resolution_c or _FINEST)


class GenericGps(StandIn):
    speed_limit_m_s = math.inf
    may_wait_s = math.inf
    _second = -1

    def read(self) -> GpsFix | None:
        self._show_faults()
        now = self.clock.monotonic()
        utc = self._signals.utc(now)
        if math.floor(utc) == self._second:
            return None
        self._second = math.floor(utc)
        if not (solution := self._signals.gps_solution(now)):
            return None
        position_E, velocity_E = solution
        return GpsFix(utc, position_E, velocity_E, 0.0) if math.hypot(*velocity_E) <= self.speed_limit_m_s else None


class GenericRtc(StandIn):
    has_own_battery = True

    def __init__(self, mount: Mount) -> None:
        super().__init__(mount)
        self._time = Timekeeper(mount, mount.settings.drift_ppm)

    def reset(self) -> None:
        self._time.lose_power()

    def read(self) -> float | None:
        self._show_faults()
        return None if self._time.lost else self._time.seconds() + 0.5

    def set(self, utc: float) -> None:
        self._show_faults(reading=False)
        self._time.set(round(utc))


STAND_INS: dict[str, type[StandIn]] = {
    "gyro": GenericGyro,
    "magnetometer": GenericMagnetometer,
    "sun": GenericSun,
    "coil": GenericCoil,
    "wheel": GenericWheel,
    "power": GenericPower,
    "monitor": GenericMonitor,
    "thermometer": GenericThermometer,
    "gps": GenericGps,
    "rtc": GenericRtc,
}
