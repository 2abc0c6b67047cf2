"""B-dot: a dipole against the change of the field, which takes energy out of any tumble.

A pulse's work is its dipole times the field's change during that pulse. So the law opposes the change that is
about to happen, not the last one seen, and stays dissipative when the body turns far between samples.
"""

import math

from haltere.fsw.control.schedule import Schedule
from haltere.fsw.geometry.kernel import Kernel
from haltere.fsw.geometry.rigid_body import advance
from haltere.fsw.geometry.rotations import NO_ROTATION, compose, from_rotation_vector, to_matrix
from haltere.fsw.geometry.vectors import (
    ZERO,
    Mat,
    Vec,
    add_scaled,
    angle_between,
    apply,
    cross,
    dot,
    inverse,
    norm,
    scale,
    sub,
    unit,
)
from haltere.fsw.records import Estimate
from haltere.fsw.sensing.readings import Readings

# Four times a low orbit's rate. A higher gain only locks the body to the field line.
_DAMPING_RATE = 4.4e-3
_STEP_TURN = 0.3
# Turns between samples, in radians.
_GYRO_TAKES_OVER = 1.2
_AMBIGUOUS_WITHOUT_GYRO = 2.6
_GYRO_MISS = 0.3
_CLEAR_STEP = 0.2
# Near a whole turn in one pulse, the change is too small to be sure of its sign.
_LONGEST_PULSE_TURN = 0.85 * math.tau
_SMOOTHING_S = 20.0
_DOUBT_WEIGHT = 0.15
_DOUBTED = 0.3
_PULSES_BETWEEN_GAPS = 20
_MOST_STEPS = 50


class Detumble:
    def __init__(self, inertia: Mat, gain: float, schedule: Schedule) -> None:
        self._inertia = inertia
        self._inverse_inertia = inverse(inertia)
        mean_moment = (inertia[0][0] + inertia[1][1] + inertia[2][2]) / 3.0
        self._damping = gain * _DAMPING_RATE * mean_moment / schedule.duty
        self._schedule = schedule
        self._previous: Readings | None = None
        self._smoothed_B = ZERO
        self._last_step_B = ZERO
        self._midway_B: Vec | None = None  # the field halfway between two pulses' starts, if the coils were off then
        self._pulses_to_gap = 0
        self._gyro_misses = 0.5  # the share of recent samples: it has to earn its trust

    def listen(self, readings: Readings) -> None:
        """Call in every cycle of a tumble."""
        half_s = 0.5 * self._schedule.period_s
        if self._previous and abs(readings.t - self._previous.t - half_s) < 0.05 * half_s:
            self._midway_B = readings.field_B

    def dipole(self, readings: Readings, estimate: Estimate | None) -> Vec:
        """Call at the start of every pulse."""
        previous = self._previous
        self._previous = readings
        midway_B = self._midway_B
        self._midway_B = None
        rate_B = self._checked_rate(readings, previous)
        if estimate and estimate.converged:
            field_B = estimate.field_B
            field_rate_B = self._predicted(field_B, estimate.omega_BN_B)
        elif readings.field_B is None:
            return ZERO
        else:
            field_B = readings.field_B
            if rate_B is None:
                self._pulses_to_gap -= 1
                if midway_B and previous and previous.field_B:
                    rate_B = self._rate_over_gap(previous.field_B, midway_B, field_B)
                if rate_B is None and self._pulses_to_gap <= 0:
                    self._pulses_to_gap = _PULSES_BETWEEN_GAPS
                    return ZERO
            if rate_B and norm(rate_B) * self._schedule.period_s > _GYRO_TAKES_OVER:
                field_rate_B = self._predicted(field_B, rate_B)
            else:
                field_rate_B = self._measured(field_B, rate_B, readings.t, previous)
        squared = dot(field_B, field_B)
        return scale(field_rate_B, -self._damping / squared) if squared else ZERO

    def _checked_rate(self, readings: Readings, previous: Readings | None) -> Vec | None:
        """The gyro's reading, for as long as it foretells the field better than no reading would."""
        if not (previous and readings.field_is_whole):
            return readings.rate_B if self._gyro_misses < _DOUBTED else None
        if previous.field_B and previous.rate_B and readings.field_B and readings.rate_B:
            seconds = readings.t - previous.t
            if 0.0 < seconds < 1.5 * self._schedule.period_s:
                foretold_B = self._turned(previous.field_B, previous.rate_B, seconds)
                wrong = (
                    angle_between(foretold_B, readings.field_B) > _GYRO_MISS + 0.06 * norm(previous.rate_B) * seconds
                )
                self._gyro_misses += _DOUBT_WEIGHT * (wrong - self._gyro_misses)
        return readings.rate_B if self._gyro_misses < _DOUBTED else None

    def _rate_over_gap(self, first_B: Vec, midway_B: Vec, last_B: Vec) -> Vec | None:
        """Without a gyro, a pulse is left out now and then. The sample gained shows a tumble that would alias."""
        period_s = self._schedule.period_s
        rate_B = _rate_from_steps(sub(midway_B, first_B), sub(last_B, midway_B), norm(last_B), 0.5 * period_s)
        if rate_B is not None and norm(rate_B) * period_s <= _GYRO_TAKES_OVER:
            return None
        self._pulses_to_gap = 0
        return rate_B

    def _turned(self, field_B: Vec, omega_B: Vec, seconds: float) -> Vec:
        """The field after the body has turned freely for that long."""
        return _turned_freely.run(field_B, omega_B, self._inertia, self._inverse_inertia, seconds)

    def _predicted(self, field_B: Vec, omega_B: Vec) -> Vec:
        seconds = self._schedule.pulse_s
        if norm(omega_B) * seconds > _LONGEST_PULSE_TURN:
            return ZERO
        return scale(sub(self._turned(field_B, omega_B, seconds), field_B), 1.0 / seconds)

    def _measured(self, field_B: Vec, rate_B: Vec | None, t: float, previous: Readings | None) -> Vec:
        """From two samples, so that neither the gyro's bias nor the magnetometer's can fool it."""
        if previous is None or previous.field_B is None:
            return ZERO
        seconds = t - previous.t
        if not 0.0 < seconds < 1.5 * self._schedule.period_s:
            return ZERO
        step_B = sub(field_B, previous.field_B)
        last_step_B = self._last_step_B
        self._last_step_B = step_B
        if rate_B is None:
            rate_B = _rate_from_steps(last_step_B, step_B, norm(field_B), seconds)
            if rate_B is None:
                return ZERO
        lag_s = 0.5 * (seconds + self._schedule.pulse_s)
        field_rate_B = apply(to_matrix(from_rotation_vector(scale(rate_B, lag_s))), scale(step_B, 1.0 / seconds))
        # At low rates the difference is mostly noise, which would saturate the coils for nothing.
        smoothed_turn = norm(self._smoothed_B) * seconds / (norm(field_B) or 1.0)
        weight = min(1.0, seconds / _SMOOTHING_S + 5.0 * smoothed_turn)
        self._smoothed_B = add_scaled(self._smoothed_B, sub(field_rate_B, self._smoothed_B), weight)
        return self._smoothed_B


@Kernel
def _turned_freely(field_B: Vec, omega_B: Vec, inertia: Mat, inverse_inertia: Mat, seconds: float) -> Vec:
    steps = min(math.ceil(norm(omega_B) * seconds / _STEP_TURN), _MOST_STEPS)
    if steps <= 1:
        return apply(to_matrix(from_rotation_vector(scale(omega_B, seconds))), field_B)
    turned = NO_ROTATION
    for _ in range(steps):
        omega_B, turn_B = advance(omega_B, inertia, inverse_inertia, ZERO, seconds / steps, ZERO)
        turned = compose(from_rotation_vector(turn_B), turned)
    return apply(to_matrix(turned), field_B)


def _rate_from_steps(before_B: Vec, after_B: Vec, strength: float, seconds: float) -> Vec | None:
    """Without a gyro: the field's steps turn by as much as the body does. None near half a turn, where it may alias."""
    if min(norm(before_B), norm(after_B)) < _CLEAR_STEP * strength:
        return ZERO if norm(after_B) < 3.0 * _CLEAR_STEP * strength else None
    turn = angle_between(before_B, after_B)
    return scale(unit(cross(after_B, before_B)), turn / seconds) if turn < _AMBIGUOUS_WITHOUT_GYRO else None
