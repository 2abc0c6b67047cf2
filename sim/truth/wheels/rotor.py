"""One rotor under its own speed loop, with friction, stiction and limits of torque and speed."""

import math

from haltere.fsw.config.roles.wheel import RAD_S_PER_RPM, WheelConfig

# Friction, as shares of the motor's largest torque. No measured figures were found for CubeSat wheels.
_COULOMB = 0.03
_BREAKAWAY = 0.06
_VISCOUS_AT_TOP_SPEED = 0.05
_SEIZED = 2.0
_RESPONSE_S = 0.2  # the speed loop's time constant
_INTEGRAL_S = 1.0  # how soon its integrator doubles the push on a rotor that sticks
_MOTOR_EFFICIENCY = 0.5
_COPPER_LOSS = 3.0  # at the largest torque, in multiples of the power at rest


class Rotor:
    """Speeds are in rad/s against the body."""

    def __init__(self, config: WheelConfig, inertia: float) -> None:
        self.speed = 0.0
        self.mean_speed = 0.0  # over the latest step
        self.watts = 0.0
        self.powered = True
        self.seized = False
        self.wear = 1.0  # its friction, in multiples of a sound bearing's
        self.wear_per_s = 0.0
        self.inertia = inertia
        self._top_speed = config.max_speed
        self._top_torque = config.max_torque_n_m
        self._resting_w = config.power_w
        self._step = config.resolution_rpm * RAD_S_PER_RPM
        self._wanted: float | None = None
        self._wound_up = 0.0

    def drive(self, speed: float | None) -> None:
        """None switches the motor off."""
        top = self._top_speed
        self._wanted = None if speed is None else self._quantised(max(-top, min(top, speed)))

    @property
    def measured_speed(self) -> float:
        return self._quantised(self.speed)

    def advance(self, seconds: float) -> None:
        self.wear += self.wear_per_s * seconds
        before = self.speed
        wanted = self._wanted if self.powered else None
        if self.seized:
            angle = self._run_down(seconds, _SEIZED * self._top_torque)
        elif wanted is None:
            angle = self._run_down(seconds, self.friction())
        elif (excess := self.friction() - self._top_torque) > 0.0 and (wanted - before) * before >= 0.0:
            angle = self._run_down(seconds, excess)  # the motor is no match for the bearing
        else:
            angle = self._follow(wanted, seconds)
        self.mean_speed = angle / seconds
        self.watts = self._power_w(before, seconds, driven=wanted is not None) if self.powered else 0.0

    def friction(self) -> float:
        """The torque that slows the turning rotor."""
        share = _COULOMB + _VISCOUS_AT_TOP_SPEED * abs(self.speed) / self._top_speed
        return self._top_torque * share * self.wear

    def _quantised(self, speed: float) -> float:
        return round(speed / self._step) * self._step

    def _run_down(self, seconds: float, torque: float) -> float:
        """Gives the angle turned, as do the methods below."""
        before, slowing = self.speed, torque / self.inertia
        seconds = min(seconds, abs(before) / slowing)
        self.speed = math.copysign(max(0.0, abs(before) - slowing * seconds), before)
        return 0.5 * (before + self.speed) * seconds

    def _follow(self, wanted: float, seconds: float) -> float:
        angle = 0.0
        if self.speed and self.speed * wanted <= 0.0:
            angle, seconds = self._come_to_rest(wanted, seconds)
        if not self.speed:
            seconds -= self._time_stuck(wanted, seconds)
        return angle + self._approach(wanted, seconds) if seconds > 0.0 else angle

    def _come_to_rest(self, wanted: float, seconds: float) -> tuple[float, float]:
        """Also gives the time that is left."""
        pull = self.inertia * abs(wanted - self.speed) / _RESPONSE_S
        torque = min(pull, self._top_torque) + self.friction()
        needed_s = abs(self.speed) * self.inertia / torque
        angle = self._run_down(seconds, torque)
        if needed_s > seconds:
            return angle, 0.0
        self.speed = 0.0
        return angle, seconds - needed_s

    def _time_stuck(self, wanted: float, seconds: float) -> float:
        """At rest, the rotor stays put until the loop's push exceeds the breakaway torque."""
        push = self.inertia * wanted / _RESPONSE_S
        if not push or _BREAKAWAY * self.wear >= 1.0:
            return seconds
        breakaway = math.copysign(_BREAKAWAY * self.wear * self._top_torque, push)
        needed_s = max(0.0, (breakaway - push - self._wound_up) / push * _INTEGRAL_S)
        if needed_s >= seconds:
            self._wound_up += push * seconds / _INTEGRAL_S
            return seconds
        self._wound_up = 0.0
        return needed_s

    def _approach(self, wanted: float, seconds: float) -> float:
        """At the largest torque while far from the wanted speed, then exponentially."""
        gap = wanted - self.speed
        against = self.friction() if gap * self.speed >= 0.0 else -self.friction()
        fastest = (self._top_torque - against) / self.inertia
        ramp_s = max(0.0, min(seconds, abs(gap) / fastest - _RESPONSE_S))
        gained = math.copysign(fastest * ramp_s, gap)
        angle = (self.speed + 0.5 * gained) * ramp_s
        gap -= gained
        left = math.exp((ramp_s - seconds) / _RESPONSE_S)
        self.speed = wanted - gap * left
        return angle + wanted * (seconds - ramp_s) - gap * _RESPONSE_S * (1.0 - left)

    def _power_w(self, before: float, seconds: float, driven: bool) -> float:
        if not driven:
            return self._resting_w
        torque = self.inertia * (self.speed - before) / seconds
        if self.speed:
            torque += math.copysign(self.friction(), self.speed)
        if self._wanted and (self.seized or (_BREAKAWAY * self.wear >= 1.0 and not self.speed)):
            torque = self._top_torque
        heat_w = _COPPER_LOSS * self._resting_w * (torque / self._top_torque) ** 2
        return self._resting_w + heat_w + max(0.0, torque * self.mean_speed) / _MOTOR_EFFICIENCY
