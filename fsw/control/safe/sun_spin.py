"""Coils spin the body slowly about the axis of its cells, and turn the spin to the sun.

The spin holds the axis where the coils cannot: about the field, and through an eclipse.
"""

import math

from haltere.fsw.control.laws import Craft
from haltere.fsw.control.riccati import TYPICAL_FIELD
from haltere.fsw.control.safe.rate import RateFilter
from haltere.fsw.control.safe.regulator import SpinRegulator
from haltere.fsw.control.safe.sun_search import SunSearch
from haltere.fsw.control.situation import Situation
from haltere.fsw.control.sun_pointing import best_power_direction_B
from haltere.fsw.geometry.vectors import (
    ZERO,
    Vec,
    add_scaled,
    angle_between,
    cross,
    norm,
    scale,
    sub,
    unit,
)
from haltere.fsw.sensing.readings import Readings

# The field's rate in the body. Beyond these B-dot takes over, whatever the gyro or the sun sensors say.
_SLOW, TUMBLING = math.radians(2.2), math.radians(3.0)
_SMOOTHING_S = 20.0


class SunSpin:
    def __init__(self, craft: Craft) -> None:
        """There must be a coil."""
        self._craft = craft
        axis_B = best_power_direction_B(craft.spacecraft)
        self._regulator = SpinRegulator(craft.inertia, axis_B, craft.dipole * TYPICAL_FIELD)
        self._previous: Readings | None = None
        self._field_rate_B = ZERO
        self._coil_impulse_B = ZERO
        self._rate: RateFilter | None = None
        self._search = SunSearch(craft.spacecraft)

    def listen(self, readings: Readings) -> None:
        """Call in every cycle."""
        field_B = self._previous and self._previous.field_B
        if field_B:
            torque_B = cross(readings.actuators.coil_dipole_B, field_B)
            self._coil_impulse_B = add_scaled(self._coil_impulse_B, torque_B, readings.interval_s)

    def coil_torque_B(self, situation: Situation, wheels_B: Vec) -> Vec | None:
        """Asked for at each pulse. None while the body tumbles, or the field is not known."""
        readings, previous = situation.readings, self._previous
        impulse_B, self._coil_impulse_B = self._coil_impulse_B, ZERO
        self._previous = readings
        field_B = readings.field_B
        if not (field_B and readings.field_is_whole and previous and previous.field_B):
            return None
        seconds = readings.t - previous.t
        if not 0.0 < seconds < 1.5 * self._craft.period_s or self._tumbles(previous.field_B, field_B, seconds):
            self._rate = None
            return None
        if self._rate is None:
            self._rate = RateFilter(self._craft.inertia, self._craft.dipole, previous.field_B)
        self._search.turn(self._rate.predict(seconds, scale(impulse_B, 1.0 / seconds), wheels_B))
        self._rate.correct(field_B, readings.rate_B)
        sun_B = self._search.look(readings, situation.samples.power, seconds)
        torque_B = self._regulator.torque_B(self._rate.omega_B, sun_B, wheels_B)
        return torque_B and sub(torque_B, self._rate.disturbance_B)

    def _tumbles(self, before_B: Vec, field_B: Vec, seconds: float) -> bool:
        rate_B = scale(unit(cross(field_B, before_B)), angle_between(before_B, field_B) / seconds)
        weight = min(1.0, seconds / _SMOOTHING_S)
        self._field_rate_B = add_scaled(self._field_rate_B, sub(rate_B, self._field_rate_B), weight)
        return max(norm(self._field_rate_B), 0.3 * norm(rate_B)) > (_SLOW if self._rate is None else TUMBLING)
