"""The last guard against coils that add spin, for when it cannot be told which coil or which sensor is at fault."""

import math

from haltere.fsw.geometry.vectors import Mat, Vec, angle_between, apply, dot, norm

_SMOOTHING_S = 100.0
_REST_S = 3600.0


class _RisingEnergy:
    """Whether a measure of the spin's energy has risen by the factor `rise` over its lowest."""

    def __init__(self, rise: float) -> None:
        self._rise = rise
        self._first_t = self._t = self._energy = 0.0
        self._lowest: float | None = None

    def forget(self) -> None:
        self._lowest = None

    def has_risen(self, t: float, energy: float, floor: float) -> bool:
        """An energy under `floor` is not worth an alarm."""
        if self._lowest is None or t - self._t > _SMOOTHING_S:
            self._first_t = self._t = t
            self._energy = energy
            self._lowest = math.inf
        self._energy += min(1.0, (t - self._t) / _SMOOTHING_S) * (energy - self._energy)
        self._t = t
        if t - self._first_t > 3.0 * _SMOOTHING_S:
            self._lowest = min(self._lowest, self._energy)
        return self._energy > max(self._rise * self._lowest, floor)


class SpinUpGuard:
    """While detumbling, the energy of rotation must not rise. Each time it does, another coil is left out."""

    def __init__(self, inertia: Mat, coil_count: int) -> None:
        self._inertia = inertia
        self._count = coil_count
        self._alarms = 0
        self._resting_until_t = -math.inf
        self._by_gyro = _RisingEnergy(1.1)
        self._by_field = _RisingEnergy(2.5)  # the field shows only the spin across it, which varies along the orbit
        self._last_field: tuple[float, Vec] | None = None

    @property
    def alarmed(self) -> bool:
        return self._alarms > 0

    def allows(self, t: float, index: int) -> bool:
        return t >= self._resting_until_t and index != self._alarms - 1

    def allows_all(self, t: float) -> bool:
        return t >= self._resting_until_t and not self._alarms

    def stand_down(self) -> None:
        """Call once the cause has been found, or the body is at rest."""
        self._alarms = 0
        self._resting_until_t = -math.inf
        self._by_gyro.forget()
        self._by_field.forget()

    def observe(self, t: float, rate_B: Vec | None, field_B: Vec | None) -> bool:
        """Call at each pulse. Returns whether the spin has just been found to rise."""
        if not (self._rises_by_gyro(t, rate_B) if rate_B else self._rises_by_field(t, field_B)):
            return False
        self._alarms = (self._alarms + 1) % (self._count + 1)
        self._by_gyro.forget()
        self._by_field.forget()
        if not self._alarms:
            self._resting_until_t = t + _REST_S
        return True

    def _rises_by_gyro(self, t: float, rate_B: Vec) -> bool:
        # Below this rate the gyro's bias could pass for a rise, and a reversed coil can be found instead.
        if norm(rate_B) < math.radians(30.0):
            self._alarms = 0
            self._by_gyro.forget()
            return False
        return self._by_gyro.has_risen(t, dot(rate_B, apply(self._inertia, rate_B)), 0.0)

    def _rises_by_field(self, t: float, field_B: Vec | None) -> bool:
        last = self._last_field
        self._last_field = (t, field_B) if field_B else None
        if not (last and field_B and t > last[0]):
            return False
        rate = angle_between(last[1], field_B) / (t - last[0])
        return self._by_field.has_risen(t, rate**2, math.radians(3.0) ** 2)
