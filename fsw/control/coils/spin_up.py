"""The last guard against coils that add spin, for when it cannot be told which coil or which sensor is at fault."""

import math

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.geometry.vectors import Mat, Vec, angle_between, apply, dot
from haltere.fsw.records import Estimate
from haltere.fsw.sensing.readings import Readings

_SMOOTHING_S = 60.0
_REST_S = 3600.0
_HARMLESS = math.radians(2.5)  # a body with a dipole of its own swings about the field at up to this
_SLOW = math.radians(1.0)
_ESTIMATE_RISE = 1.15
_GYRO_RISE = 1.05
_BIAS_SIGMAS = 3.5  # as the body nutates, its rate goes from against the gyro's bias to along it
_FIELD_RISE = 1.6  # the field shows only the spin across it, which varies along the orbit


class _Rate:
    """A smoothed measure of the spin, and the lowest that it has been."""

    def __init__(self) -> None:
        self._squared = 0.0
        self._lowest = math.inf
        self._first_t = self._t = -math.inf

    def has_risen(
        self, t: float, squared: float, factor: float, allowance: float = 0.0, floor: float = _HARMLESS
    ) -> bool:
        if t - self._t > _SMOOTHING_S:
            self._first_t = t
            self._lowest = math.inf
        self._squared += min(1.0, (t - self._t) / _SMOOTHING_S) * (squared - self._squared)
        self._t = t
        rate = math.sqrt(self._squared)
        if t - self._first_t > 2.0 * _SMOOTHING_S:
            self._lowest = min(self._lowest, rate)
        return rate > max(factor * self._lowest + allowance, floor)


class SpinUpGuard:
    """While detumbling, the energy of rotation must not rise. Each time it does, another coil is left out.

    The estimate shows a small rise at any rate. The raw gyro, or else the field, shows a larger one whatever the filter
    and health believe, and whatever the order and the signs of its axes.
    """

    def __init__(self, spacecraft: Spacecraft, inertia: Mat) -> None:
        self._inertia = inertia
        self._mean_moment = (inertia[0][0] + inertia[1][1] + inertia[2][2]) / 3.0
        self._count = len(spacecraft.coils)
        self._bias = _BIAS_SIGMAS * math.radians(max((gyro.bias_sigma_deg_s for gyro in spacecraft.gyros), default=0))
        self._last_field: tuple[float, Vec] | None = None
        self.stand_down()

    @property
    def alarmed(self) -> bool:
        return self._alarms > 0

    def allows(self, t: float, index: int) -> bool:
        return t >= self._resting_until_t and index != self._alarms - 1

    def stand_down(self) -> None:
        """Call once the body is at rest."""
        self._alarms = 0
        self._resting_until_t = -math.inf
        self._start_again()

    def _start_again(self) -> None:
        self._by_estimate, self._by_gyro, self._by_field = _Rate(), _Rate(), _Rate()

    def observe(self, readings: Readings, estimate: Estimate | None, miswired: bool = False) -> bool:
        """Call at each pulse. Returns whether the spin has just been found to rise.

        If something is known to be `miswired`, the field's rougher word is enough, and all the coils rest at once.
        """
        t = readings.t
        risen = False
        if estimate and estimate.usable:
            risen = self._by_estimate.has_risen(t, self._squared(estimate.omega_BN_B), _ESTIMATE_RISE)
        if readings.rate_B:
            risen |= self._by_gyro.has_risen(t, self._squared(readings.rate_B), _GYRO_RISE, self._bias)
        if (miswired or not readings.rate_B) and (swing := self._swing(t, readings.field_B)) is not None:
            risen |= self._by_field.has_risen(t, swing**2, _FIELD_RISE, floor=_SLOW if miswired else _HARMLESS)
        if not risen or t < self._resting_until_t:
            return False
        self._alarms = 0 if miswired else (self._alarms + 1) % (self._count + 1)
        self._start_again()
        if not self._alarms:
            self._resting_until_t = t + _REST_S
        return True

    def _squared(self, rate_B: Vec) -> float:
        """The square of the rate at which a round body would have the same energy."""
        return dot(rate_B, apply(self._inertia, rate_B)) / self._mean_moment

    def _swing(self, t: float, field_B: Vec | None) -> float | None:
        last, self._last_field = self._last_field, (t, field_B) if field_B else None
        return angle_between(last[1], field_B) / (t - last[0]) if last and field_B and t > last[0] else None
