"""Lets the filter work only every few cycles while the body is nearly still, which saves most of its cost.

No reading is lost: those of the cycles that are passed over are averaged into the next update.
"""

import math
from collections.abc import Sequence
from operator import mul

from msgspec import Struct
from msgspec.structs import replace

from haltere.fsw.geometry.kernel import Kernel
from haltere.fsw.geometry.rotations import Quat, compose, from_rotation_vector, invert, to_matrix
from haltere.fsw.geometry.vectors import ZERO, Vec, add, apply, norm, scale
from haltere.fsw.records import Environment, Estimate
from haltere.fsw.sensing.readings import AxisReading, Housekeeping, Readings, SunReading

_MOST_CYCLES = 8
LONGEST_POOL_S = 8.5
_WATCHFUL_SHARE = 0.5  # of those limits, after an update that held a surprise
_LARGEST_TURN = math.radians(1.5)


class Pool(Struct):
    estimate: Estimate | None = None  # of the last cycle in which the filter worked
    t: float = 0.0  # of that cycle
    field_N: Vec = ZERO  # in that cycle
    calm: bool = False  # its readings were all as expected
    held: list[Readings] = []

    def holds(self, readings: Readings, environment: Environment) -> Estimate | None:
        """Keeps these readings if they can wait, and then returns the estimate carried forward."""
        estimate = self.estimate
        if not (estimate and estimate.usable) or readings.actuators.wheels or readings.others:
            return None
        seconds = readings.t - self.t
        until_next_s = seconds + readings.interval_s
        share = 1.0 if self.calm else _WATCHFUL_SHARE
        if len(self.held) + 1 >= _MOST_CYCLES * share or not 0.0 < until_next_s < LONGEST_POOL_S * share:
            return None
        if norm(estimate.omega_BN_B) * until_next_s > _LARGEST_TURN:
            return None
        # At the shadow's edge the light changes from cycle to cycle, and on an air bearing the rate does.
        if 0.0 < environment.sunlight < 1.0 or environment.position_N == ZERO:
            return None
        self.held.append(readings)
        q_BN, q_BL, field_B = _carried.run(
            estimate.q_BN, estimate.omega_BN_B, seconds, environment.q_LN, environment.field_N
        )
        return replace(estimate, q_BN=q_BN, q_BL=q_BL, field_B=field_B)

    def joined(self, latest: Readings) -> Readings:
        """The mean of these readings and any that were held."""
        if not self.held:
            return latest
        pooled = [*self.held, latest]
        self.held = []
        count = len(pooled)
        intervals_s = [each.interval_s for each in pooled]
        levels_by_coil = zip(*[each.actuators.coil_levels for each in pooled], strict=True)
        coil_levels = tuple([sum(map(mul, levels, intervals_s)) / sum(intervals_s) for levels in levels_by_coil])
        actuators = replace(latest.actuators, coil_levels=coil_levels)
        if latest.t - self.t > LONGEST_POOL_S + 1.0:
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
