"""Drives the wheels by speed, and takes out of use one that does not answer or does not follow.

A wheel keeps the last speed that it was sent. So however flight ends, the wheels hold their momentum and the body feels
nothing, and the next start carries on from the speeds that it reads.
"""

import math
from collections.abc import Sequence

from haltere.fsw.config.roles.wheel import RAD_S_PER_RPM, WheelConfig
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.control.wheels.array import WheelArray
from haltere.fsw.errors import DeviceError
from haltere.fsw.events import EventLog, Finding
from haltere.fsw.geometry.vectors import ZERO, Vec, add_scaled, unit
from haltere.fsw.ports import Wheel
from haltere.fsw.sensing.supervisor import Health, Supervisor

TORQUE_SHARE = 0.5  # of the datasheet's, so that a sound wheel keeps up with its commands in spite of friction
_SPEED_SHARE = 0.95
_STUCK_AFTER_S = 6.0
_PROBE_EVERY_S = 600.0
_PROBE_S = 5.0


class _Channel:
    """Speeds are in rad/s."""

    def __init__(self, wheel: Wheel, config: WheelConfig, events: EventLog) -> None:
        self.configure(config)
        self.supervisor = Supervisor(f"wheel {config.name}", wheel, events)
        self.excluded = False
        self.stuck = False
        self.speed: float | None = None  # as read in this cycle
        self.last_speed = 0.0
        self.commanded: float | None = None  # None until it has been read after a start
        self._wheel = wheel
        self._events = events
        self._followed_t = 0.0
        self._probe_t = math.inf
        self._probe: float | None = None

    def configure(self, config: WheelConfig) -> None:
        self.config = config
        self.axis_B = unit(config.axis)
        torque, inertia = config.max_torque_n_m, config.rotor_inertia_kg_m2
        # The miss that is no sign of a fault: it covers the speeds at which a rotor may stick.
        by_stiction = 0.05 * torque / inertia
        self._tolerance = max(0.01 * config.max_speed, 5.0 * config.resolution_rpm * RAD_S_PER_RPM, by_stiction)
        self._largest_lag = self._tolerance + 0.25 * TORQUE_SHARE * torque / inertia
        # A wheel that lags must not be left with a far-off command to rush to once it comes free.
        self._largest_lead = torque / inertia + 3.0 * self._tolerance
        self._top_speed = _SPEED_SHARE * config.max_speed

    @property
    def in_use(self) -> bool:
        return self.commanded is not None and not (self.stuck or self.excluded)

    def read(self, t: float) -> float | None:
        self.speed = self.supervisor.poll(t, self._read)
        if not self.supervisor.running:
            self.commanded = None
        if self.speed is not None:
            self.last_speed = self.speed
            if self.commanded is None:
                self.commanded = self.speed
            if self.stuck:
                self._try_again(t, self.speed)
            else:
                self._check_following(t, self.speed, self.commanded)
        return self.speed

    def command(self, t: float, speed: float) -> None:
        """Only after a good reading: a command needs no answer, so its success would hide a wheel that is silent."""
        if self.commanded is None or self.speed is None or not math.isfinite(speed):
            return
        top, lead = self._top_speed, self._largest_lead
        self.commanded = max(-top, self.last_speed - lead, min(top, self.last_speed + lead, speed))
        self.supervisor.call(t, self._wheel.set_speed, self.commanded)

    def _read(self) -> float:
        speed = self._wheel.read()
        if not abs(speed) < 1.5 * self.config.max_speed:
            raise DeviceError(f"{self.supervisor.name}: reports an impossible {speed / RAD_S_PER_RPM:.3g} rpm")
        return speed

    def _check_following(self, t: float, speed: float, commanded: float) -> None:
        if abs(speed - commanded) <= self._largest_lag:
            self._followed_t = t
        elif t - self._followed_t > _STUCK_AFTER_S:
            self.stuck = True
            self._probe_t = t + _PROBE_EVERY_S
            text = f"is stuck at {speed / RAD_S_PER_RPM:.0f} rpm, whatever it is told; it is left out"
            self._events.report(t, self.supervisor.name, text)
            self.command(t, speed)

    def _try_again(self, t: float, speed: float) -> None:
        """Only now and then, and briefly: a motor that pushes on a seized rotor gets hot."""
        if self._probe is not None and abs(speed - self._probe) < self._tolerance:
            self.stuck = False
            self._probe = None
            self._followed_t = t
            self._events.report(t, self.supervisor.name, "follows its commands again")
        elif t > self._probe_t + _PROBE_S:
            self._probe = None
            self._probe_t = t + _PROBE_EVERY_S
            self.command(t, speed)
        elif t >= self._probe_t and self._probe is None and not self.excluded:
            self._probe = speed - math.copysign(3.0 * self._tolerance, speed)
            self.command(t, self._probe)


class Wheels:
    def __init__(self, spacecraft: Spacecraft, devices: Sequence[Wheel], events: EventLog) -> None:
        self._channels = [
            _Channel(wheel, config, events) for wheel, config in zip(devices, spacecraft.wheels, strict=True)
        ]
        self.supervisors = {channel.supervisor.name: channel.supervisor for channel in self._channels}
        self.reconfigure(spacecraft)

    def reconfigure(self, spacecraft: Spacecraft) -> None:
        for channel, config in zip(self._channels, spacecraft.wheels, strict=True):
            channel.configure(config)
            channel.excluded = channel.supervisor.name in spacecraft.estimator.excluded
        self.array = WheelArray(spacecraft.wheels, [channel.in_use for channel in self._channels])

    def read(self, t: float) -> tuple[float | None, ...]:
        """Call at the start of every cycle."""
        speeds = tuple([channel.read(t) for channel in self._channels])
        in_use = tuple([channel.in_use for channel in self._channels])
        if in_use != self.array.in_use:
            self.array = WheelArray(self.array.wheels, in_use)
        return speeds

    @property
    def sound(self) -> WheelArray:
        """The wheels in use, and those that are only starting."""
        at_fault = [each.stuck or each.excluded or each.supervisor.health is Health.FAILED for each in self._channels]
        return WheelArray(self.array.wheels, [not each for each in at_fault])

    @property
    def all_heard(self) -> bool:
        return all(channel.commanded is not None for channel in self._channels)

    @property
    def commanded(self) -> list[float]:
        """Zero for a wheel that is out of use."""
        return [(channel.commanded or 0.0) * channel.in_use for channel in self._channels]

    @property
    def momentum_B(self) -> Vec:
        """Of the wheels that are running, as last read."""
        total_B = ZERO
        for channel in self._channels:
            if channel.commanded is not None:
                momentum = channel.config.rotor_inertia_kg_m2 * channel.last_speed
                total_B = add_scaled(total_B, channel.axis_B, momentum)
        return total_B

    def change_speeds(self, t: float, changes: Sequence[float], seconds: float) -> None:
        """The changes shrink alike until each wheel can make its own in `seconds`, so the torque keeps its line."""
        excess = 1.0
        for channel, change in zip(self._channels, changes, strict=True):
            torque = abs(change) * channel.config.rotor_inertia_kg_m2 / seconds
            excess = max(excess, torque / (TORQUE_SHARE * channel.config.max_torque_n_m))
        for channel, change in zip(self._channels, changes, strict=True):
            if channel.commanded is not None and channel.in_use:
                channel.command(t, channel.commanded + change / excess)

    @property
    def findings(self) -> list[Finding]:
        stuck = [channel.supervisor.name for channel in self._channels if channel.stuck]
        return [Finding(name, "stuck", "convicted", f"{name} is stuck") for name in stuck]
