"""Lets the filter work only every few cycles while the body is nearly still, which saves most of its cost.

No reading is lost: those of the cycles that are passed over are averaged into the next update.
"""

import math
from collections.abc import Sequence
from operator import mul

from msgspec import Struct
from msgspec.structs import replace

from haltere.fsw.estimation.course import Course
from haltere.fsw.geometry.kernel import Kernel
from haltere.fsw.geometry.rotations import Quat, compose, from_rotation_vector, invert, to_matrix
from haltere.fsw.geometry.vectors import ZERO, Vec, add, apply, norm, scale
from haltere.fsw.records import Environment, Estimate
from haltere.fsw.sensing.readings import AxisReading, Housekeeping, Readings, SunReading, WheelReading

_MOST_CYCLES = 8
LONGEST_POOL_S = 8.5
_LONGEST_JOINED_S = LONGEST_POOL_S + 1.0  # after a longer gap, only the last readings are used
_WATCHFUL_SHARE = 0.5  # of the cycles and seconds, after an update that held a surprise
_LARGEST_TURN = math.radians(1.5)
_LARGEST_RATE_CHANGE = math.radians(0.03)  # by wheels; beyond it, the error of their inertia would show


class Pool(Struct):
    estimate: Estimate | None = None  # of the last cycle in which the filter worked
    t: float = 0.0  # of that cycle
    field_N: Vec = ZERO  # in that cycle
    calm: bool = False  # its readings were all as expected
    held: list[Readings] = []
    course: Course | None = None  # of a body with wheels

    def holds(self, readings: Readings, environment: Environment, wheel_axes_B: tuple[Vec, ...]) -> Estimate | None:
        """Keeps these readings if they can wait, and then returns the estimate carried forward."""
        estimate = self.estimate
        if not (estimate and estimate.usable):
            return None
        can_wait = self._can_wait(readings, environment, estimate)
        q_BN, omega_B, seconds = estimate.q_BN, estimate.omega_BN_B, readings.t - self.t
        if wheel_axes_B and estimate.inertia and (can_wait or self.held):
            course = self.course = self.course or Course(q_BN, [omega_B])
            course.follow(estimate, estimate.inertia, readings, wheel_axes_B)
            q_BN, omega_B, seconds = course.q_BN, course.rates_B[-1], 0.0
            is_steady = math.dist(omega_B, estimate.omega_BN_B) < _LARGEST_RATE_CHANGE
            can_wait = can_wait and is_steady and all(wheel.heard for wheel in readings.actuators.wheels)
        if not can_wait:
            return None
        self.held.append(readings)
        q_BN, q_BL, field_B = _carried.run(q_BN, omega_B, seconds, environment.q_LN, environment.field_N)
        return replace(estimate, q_BN=q_BN, q_BL=q_BL, omega_BN_B=omega_B, field_B=field_B)

    def detour(self, t: float) -> tuple[Vec, Vec] | None:
        """See `Course.detour`."""
        if self.course and len(self.course.rates_B) > 2 and 0.0 < t - self.t <= _LONGEST_JOINED_S:
            return self.course.detour(t - self.t)
        return None

    def _can_wait(self, readings: Readings, environment: Environment, estimate: Estimate) -> bool:
        until_next_s = readings.t - self.t + readings.interval_s
        share = 1.0 if self.calm else _WATCHFUL_SHARE
        if len(self.held) + 1 >= _MOST_CYCLES * share or not 0.0 < until_next_s < LONGEST_POOL_S * share:
            return False
        if readings.others or norm(estimate.omega_BN_B) * until_next_s > _LARGEST_TURN:
            return False
        # At the shadow's edge the light changes from cycle to cycle, and on an air bearing the rate does.
        return not (0.0 < environment.sunlight < 1.0 or environment.position_N == ZERO)

    def joined(self, latest: Readings) -> Readings:
        """The mean of these readings and any that were held."""
        if not self.held:
            return latest
        pooled = [*self.held, latest]
        self.held = []
        count = len(pooled)
        intervals_s = [each.interval_s for each in pooled]
        levels_by_coil = zip(*[each.actuators.coil_levels for each in pooled], strict=True)
        readings_by_wheel = zip(*[each.actuators.wheels for each in pooled], strict=True)
        actuators = replace(
            latest.actuators,
            coil_levels=tuple([_mean_in_time(levels, intervals_s) for levels in levels_by_coil]),
            wheels=tuple([_mean_wheel(readings, intervals_s) for readings in readings_by_wheel]),
        )
        if latest.t - self.t > _LONGEST_JOINED_S:
            return replace(latest, actuators=actuators)
        panel_a = ZERO
        system_a = charge_a = age_s = 0.0
        for each in pooled:
            panel_a = add(panel_a, each.housekeeping.panel_a)
            system_a += each.housekeeping.system_a
            charge_a += each.housekeeping.charge_a
            age_s += latest.t - each.t
        levels_by_diode = zip(*[each.sun.levels for each in pooled], strict=True)
        return replace(
            latest,
            triads={name: _mean_reading(pooled, name) for name in latest.triads},
            sun=SunReading(tuple(map(_mean_level, levels_by_diode)), count, age_s / count),
            actuators=actuators,
            housekeeping=Housekeeping(
                scale(panel_a, 1.0 / count), system_a / count, charge_a / count, latest.housekeeping.temperatures_c
            ),
        )


@Kernel
def _carried(q_BN: Quat, omega_B: Vec, seconds: float, q_LN: Quat, field_N: Vec) -> tuple[Quat, Quat, Vec]:
    """The later attitude from the inertial frame and from the local one, and the field in the body then."""
    later_q_BN = compose(from_rotation_vector(scale(omega_B, seconds)), q_BN)
    return later_q_BN, compose(later_q_BN, invert(q_LN)), apply(to_matrix(later_q_BN), field_N)


def _mean_in_time(values: Sequence[float], intervals_s: list[float]) -> float:
    total: float = sum(map(mul, values, intervals_s))
    return total / sum(intervals_s)


def _mean_wheel(readings: Sequence[WheelReading], intervals_s: list[float]) -> WheelReading:
    momentum = _mean_in_time([each.momentum for each in readings], intervals_s)
    torque = _mean_in_time([each.torque for each in readings], intervals_s)
    return WheelReading(momentum, torque, readings[-1].heard)


def _mean_reading(pooled: list[Readings], name: str) -> AxisReading | None:
    """Of one sensor's readings that have the same usable axes as its last."""
    last = None
    total_S = ZERO
    age_s = 0.0
    count = 0
    stepped = False
    for readings in reversed(pooled):
        reading = readings.triads[name]
        last = last or reading
        if reading and last and reading.usable == last.usable:
            total_S = add(total_S, reading.vector_S)
            age_s += pooled[-1].t - readings.t
            count += 1
            stepped |= reading.stepped
    return last and AxisReading(scale(total_S, 1.0 / count), last.usable, last.warmth, stepped, count, age_s / count)


def _mean_level(levels: Sequence[float | None]) -> float | None:
    return None if None in levels else sum(filter(None, levels)) / len(levels)
