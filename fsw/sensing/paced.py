"""The roles that are read at a pace of their own. Each `sample` adds what is due to the cycle's samples."""

import math
from typing import Any

from msgspec.structs import replace

from haltere.fsw.config.roles.gps import GpsFix
from haltere.fsw.config.roles.power import PowerSample
from haltere.fsw.config.roles.tracker import OLDEST_S, StarSample
from haltere.fsw.config.slots import Slot
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import StaleDataError
from haltere.fsw.events import EventLog
from haltere.fsw.geometry.rotations import Quat
from haltere.fsw.geometry.vectors import vec
from haltere.fsw.ports import Clock
from haltere.fsw.sensing.supervisor import Supervisor

_POWER_PERIOD_S = 0.95
_POWER_KEPT_S = 10.0
_THERMOMETER_PERIOD_S = 30.0
# An orbit is smooth: once it is known, a fix every few seconds is as good as one a second, and costs far less.
_FIXES_TO_SETTLE = 60
_SETTLED_FIX_PERIOD_S = 7.5
# How well the age of a fix is known: by a pulse, by a latency that the file states, and by a guessed one.
_PULSE_SIGMA_S, _STATED_SIGMA_S, _GUESSED_SIGMA_S = 1e-4, 0.015, 0.1
_LATENCY_OVERSTATED_S = 0.25  # at most; it may be understated by the rest of a second


class Sensor:
    """A device that the sampler reads, with its supervisor."""

    def __init__(self, slot: Slot, device: Any, events: EventLog) -> None:
        self.slot = slot
        self.name = slot.name
        self.device = device
        self.read = slot.reader(device)
        self.supervisor = Supervisor(slot.name, device, events)


class PowerSampler:
    """Housekeeping: the power board's own readings, with those of separate monitors laid over them."""

    def __init__(self, board: list[Sensor], monitors: list[Sensor]) -> None:
        self.sensors = [*monitors, *board] if board else []  # in starting order
        self._monitors = monitors
        self._latest: PowerSample | None = None
        self._latest_t = -1e9

    def sample(self, t: float, coils_off: bool, by_device: dict[str, Any]) -> None:
        """The latest, for ten seconds. It is read with the field, which is corrected for the panels' current."""
        for sensor in self.sensors:
            if not sensor.supervisor.running:
                sensor.supervisor.is_ready(t)
        board = self.sensors[-1]
        if board.supervisor.running and t - self._latest_t > (_POWER_PERIOD_S if coils_off else _POWER_KEPT_S / 2):
            sample = board.supervisor.call(t, board.read)
            if sample and self._monitors:
                sample = self._with_monitors(t, sample)
            if sample:
                self._latest = sample
                self._latest_t = t
        if t - self._latest_t < _POWER_KEPT_S:
            by_device[board.name] = self._latest

    def _with_monitors(self, t: float, sample: PowerSample) -> PowerSample | None:
        """A monitor that fails leaves the board's own figure, which is zero where the board measures nothing."""
        readings = {
            monitor.slot.table.measures: monitor.supervisor.call(t, monitor.read)
            for monitor in self._monitors
            if monitor.supervisor.running
        }
        battery_v, system_a = readings.get("battery") or (sample.battery_v, sample.system_a)
        if not battery_v:
            return None
        own = zip(sample.panel_v, sample.panel_a, strict=True)
        panel_v, panel_a = zip(
            *(readings.get(axis) or each for axis, each in zip("xyz", own, strict=True)), strict=True
        )
        return replace(sample, battery_v=battery_v, system_a=system_a, panel_v=vec(panel_v), panel_a=vec(panel_a))


class GpsSampler:
    def __init__(self, sensors: list[Sensor], pulses: list[Sensor], clock: Clock) -> None:
        self.sensors = sensors
        self._pulses = pulses
        self._clock = clock
        self._fixes = 0
        self._next_t = -1e9

    def sample(self, t: float, coils_off: bool, by_device: dict[str, Any]) -> None:
        if t < self._next_t:
            return
        (gps,) = self.sensors
        pulses = [each for each in self._pulses if each.supervisor.is_ready(t)]
        if not gps.supervisor.is_ready(t):
            self._fixes = 0
        elif fix := gps.supervisor.call(t, gps.read):
            by_device[gps.name] = self._timed(t, fix, pulses)
            self._fixes += 1
            if self._fixes >= _FIXES_TO_SETTLE:
                self._next_t = t + min(_SETTLED_FIX_PERIOD_S, getattr(gps.device, "may_wait_s", 0.0))

    def _timed(self, t: float, fix: GpsFix, pulses: list[Sensor]) -> GpsFix:
        """The arrival of its message says which second a pulse began, and the pulse says exactly when."""
        if fix.age_s is None:
            return fix
        held_t = self._clock.monotonic() - fix.age_s
        sigma_s = _GUESSED_SIGMA_S if self.sensors[0].slot.table.latency_s is None else _STATED_SIGMA_S
        for pulse in pulses:
            if (age_s := pulse.supervisor.call(t, pulse.read)) is not None:
                in_step_t = self._clock.monotonic() - age_s + fix.utc % 1.0
                held_t = in_step_t + math.floor(held_t + _LATENCY_OVERSTATED_S - in_step_t)
                sigma_s = _PULSE_SIGMA_S
        return replace(fix, age_s=t - held_t, age_sigma_s=sigma_s)


class TrackerSampler:
    """Leaves out a solution that is old or repeated, and makes the age of any other that at the cycle's start."""

    def __init__(self, sensors: list[Sensor], clock: Clock) -> None:
        self.sensors = sensors
        self._clock = clock
        self._last: dict[str, Quat] = {}
        self._repeating_since: dict[str, float] = {}

    def sample(self, t: float, coils_off: bool, by_device: dict[str, Any]) -> None:
        for sensor in self.sensors:
            if sensor.supervisor.is_ready(t) and (sample := sensor.supervisor.call(t, self._fresh, t, sensor)):
                by_device[sensor.name] = replace(sample, age_s=sample.age_s - (self._clock.monotonic() - t))

    def _fresh(self, t: float, sensor: Sensor) -> StarSample | None:
        """No two frames give just the same numbers, and the filter would follow a tracker that had frozen."""
        sample: StarSample | None = sensor.read()
        if sample and sample.q_SI != self._last.get(sensor.name):
            self._last[sensor.name] = sample.q_SI
            self._repeating_since.pop(sensor.name, None)
            return sample if sample.age_s < OLDEST_S else None
        if sample and t - self._repeating_since.setdefault(sensor.name, t) > OLDEST_S:
            raise StaleDataError(f"{sensor.name}: repeats one old solution")
        return None


class OpticalSampler:
    def __init__(self, sensors: list[Sensor], spacecraft: Spacecraft) -> None:
        self.sensors = sensors
        self._cycles = 0
        self._cycles_apart = 1
        self.reconfigure(spacecraft)

    def reconfigure(self, spacecraft: Spacecraft) -> None:
        """Sends nothing itself: the reads that follow bring each sensor up to date."""
        if spacecraft.optical:
            self._cycles_apart = math.ceil(spacecraft.loop.rate_hz / spacecraft.optical.rate_hz - 1e-9)
            for sensor in self.sensors:
                sensor.device.reconfigure(spacecraft.optical.sensors[sensor.slot.index])

    def sample(self, t: float, coils_off: bool, by_device: dict[str, Any]) -> None:
        self._cycles += 1
        if self._cycles >= self._cycles_apart:
            self._cycles = 0
            for sensor in self.sensors:
                by_device[sensor.name] = sensor.supervisor.poll(t, sensor.read)


class ThermometerSampler:
    """Reads one at a time, for the cycles that follow."""

    def __init__(self, sensors: list[Sensor]) -> None:
        self.sensors = sensors
        self.latest_c: dict[str, float | None] = {}  # by device
        self._next_t = -1e9
        self._turn = 0

    def sample(self, t: float, coils_off: bool, by_device: dict[str, Any]) -> None:
        by_device.update(self.latest_c)
        if t >= self._next_t:
            self._turn = (self._turn + 1) % len(self.sensors)
            sensor = self.sensors[self._turn]
            self.latest_c[sensor.name] = sensor.supervisor.poll(t, sensor.read)
            self._next_t = t + _THERMOMETER_PERIOD_S / len(self.sensors) - 0.5
