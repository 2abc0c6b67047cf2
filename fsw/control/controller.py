"""Chooses the law that can hold the goal, and gives the coils' drive and the wheels' changes of speed."""

import math
from collections.abc import Sequence

from haltere.fsw.config.goals import NADIR, GoalConfig
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.control.allocation import levels_for_dipole, levels_for_torque
from haltere.fsw.control.detumble import Detumble
from haltere.fsw.control.goals.ability import Method, method_for, refusal
from haltere.fsw.control.goals.catalogue import sun_goal
from haltere.fsw.control.goals.guidance import is_local, normal_B
from haltere.fsw.control.laws import Craft, Known, Law, LocalByCoils, OneAxisByCoils
from haltere.fsw.control.riccati import TYPICAL_FIELD
from haltere.fsw.control.safe.sun_spin import TUMBLING, SunSpin
from haltere.fsw.control.schedule import Schedule
from haltere.fsw.control.situation import Situation
from haltere.fsw.control.wheels.actuation import Wheels
from haltere.fsw.control.wheels.array import WheelArray
from haltere.fsw.control.wheels.laws import ByBias, ByWheels
from haltere.fsw.environment.shape import Shape
from haltere.fsw.events import EventLog
from haltere.fsw.geometry.kernel import Kernel
from haltere.fsw.geometry.vectors import ZERO, Vec, cross, dot, norm, scale, sub, unit
from haltere.fsw.records import Mode

_RUN_DOWN_SHARE = 0.5  # of the coils' torque
_SHORTEST_RUN_DOWN_S = 20.0
_RUN_DOWN_RATE = math.radians(1.0)  # a body that turns faster is given no more of the wheels' momentum
_REBALANCE_S = 30.0
_REPLAN_AFTER_S = 90.0  # of a coil's loss or return
_STIFFENING_RATE = 5e-3  # momentum worth this rate of the body rules its motion
_BELIEVABLE_COIL_ERROR = 0.4


@Kernel
def _pointing_levels(
    torque_B: Vec, residual_B: Vec, field_B: Vec, duty: float, rated_B: tuple[Vec, ...], learnt_B: tuple[Vec, ...]
) -> list[float]:
    """The drive that gives this torque over a whole period, and cancels that of the residual dipole."""
    dipoles_B = [_believed(rated_B[index], learnt_B[index]) for index in range(len(rated_B))]
    return levels_for_torque(scale(sub(torque_B, cross(residual_B, field_B)), 1.0 / duty), field_B, dipoles_B)


def _believed(rated_B: Vec, learnt_B: Vec) -> Vec:
    """The filter's dipole for a coil, unless it is far from the rating. A coil that is out of use stays zero."""
    return learnt_B if norm(sub(learnt_B, rated_B)) < _BELIEVABLE_COIL_ERROR * norm(rated_B) else rated_B


class Controller:
    def __init__(
        self, spacecraft: Spacecraft, boom_out: bool, schedule: Schedule, wheels: Wheels, events: EventLog
    ) -> None:
        weakest = min((coil.max_dipole_a_m2 for coil in spacecraft.coils), default=0.0)
        inertia = spacecraft.body.inertia(boom_out)
        shape = Shape(spacecraft.body, boom_out)
        self._craft = Craft(spacecraft, inertia, shape, weakest * schedule.duty, schedule.period_s)
        self._duty = schedule.duty
        self._cycle_s = 1.0 / spacecraft.loop.rate_hz
        self._wheels = wheels
        self._events = events
        self._detumble = Detumble(self._craft.inertia, spacecraft.control.detumble_gain, schedule)
        self._sun_spin: SunSpin | None = None  # made afresh for each stay in safe mode
        self._chosen_for: tuple[GoalConfig, WheelArray, bool] | None = None
        self._known: Known | None = None
        self._running_down = False
        self._coils_B = [unit(coil.axis) for coil in spacecraft.coils]  # those that the law counts on
        self._coils_in_use = [True] * len(spacecraft.coils)
        self._same_coils_t = -math.inf
        self.law: Law = OneAxisByCoils(self._craft, sun_goal(spacecraft))
        self._hindrance: str | None = None  # why the goal cannot be held

    def update(self, situation: Situation) -> None:
        """Call first in every cycle."""
        t = situation.samples.t
        estimate = situation.estimate
        environment = situation.environment
        self._known = None
        if not situation.steady or situation.mode is Mode.SAFE:
            self._detumble.listen(situation.readings)
        if situation.mode is Mode.INIT or self._craft.spacecraft.lab:
            return
        if situation.mode is Mode.SAFE:
            if self._craft.dipole:
                self._sun_spin = self._sun_spin or SunSpin(self._craft)
                self._sun_spin.listen(situation.readings)
            return
        self._sun_spin = None
        if estimate and environment and situation.utc is not None:
            wheels_B = ZERO
            if self._craft.spacecraft.wheels:
                # Only the filter can tell whether a silent wheel still turns.
                wheels_B = self._wheels.momentum_B if self._wheels.all_heard else estimate.wheel_momentum_B
            self._choose_law(t, situation.goal, wheels_B)
            if self.law.planner and self._craft.dipole:
                self.law.planner.keep_planning(t, situation.utc, environment)
            if situation.steady and situation.mode is not Mode.DETUMBLE:
                self._known = Known(t, situation.utc, estimate, environment, wheels_B)

    def wheel_changes(self, situation: Situation) -> list[float]:
        """Of each wheel's speed in this cycle. While the attitude is not being held, the wheels keep their speeds."""
        array = self._wheels.array
        self._running_down = False
        if self._known and (gain_B := self.law.wheel_gain_B(self._known)):
            if not array.has_spare:
                return array.speeds_for(gain_B)
            share = self._cycle_s / _REBALANCE_S
            pairs = zip(array.speeds_for(gain_B), array.rebalancing(self._wheels.commanded), strict=True)
            return [pointing + share * rebalancing for pointing, rebalancing in pairs]
        self.law.pause()
        if situation.mode is Mode.SAFE or self._known:
            return self._run_down(situation)
        return [0.0] * len(array.wheels)

    def coil_levels(self, situation: Situation, full_dipoles_B: Sequence[Vec]) -> list[float]:
        """For the pulse that starts now."""
        known = self._known
        estimate = situation.estimate
        if situation.mode is Mode.SAFE:
            return self._safe_levels(situation, full_dipoles_B)
        if known and not self._running_down:
            self._note_coils(known.t, full_dipoles_B)
            rated_B = tuple(full_dipoles_B)
            return _pointing_levels.run(
                self.law.coil_torque_B(known),
                known.estimate.residual_dipole_B,
                known.estimate.field_B,
                self._duty,
                rated_B,
                known.estimate.coil_dipoles_B or rated_B,
            )
        dipole_B = self._detumble.dipole(situation.readings, estimate)
        if estimate and estimate.usable:
            dipole_B = sub(dipole_B, scale(estimate.residual_dipole_B, 1.0 / self._duty))
        return levels_for_dipole(dipole_B, full_dipoles_B)

    def _safe_levels(self, situation: Situation, full_dipoles_B: Sequence[Vec]) -> list[float]:
        """The filter's estimate is not used, since it may be what went wrong."""
        damping_B = self._detumble.dipole(situation.readings, None)
        field_B = situation.readings.field_B
        torque_B = self._sun_spin and self._sun_spin.coil_torque_B(situation, self._wheels.momentum_B)
        if torque_B and field_B:
            return levels_for_torque(scale(torque_B, 1.0 / self._duty), field_B, full_dipoles_B)
        return levels_for_dipole(damping_B, full_dipoles_B)

    def _note_coils(self, t: float, full_dipoles_B: Sequence[Vec]) -> None:
        in_use = list(map(any, full_dipoles_B))
        if in_use == self._coils_in_use:
            self._same_coils_t = t
        elif t - self._same_coils_t > _REPLAN_AFTER_S:
            self._coils_in_use = in_use
            self._coils_B = [unit(dipole_B) for dipole_B in full_dipoles_B]
            self._chosen_for = None

    def _run_down(self, situation: Situation) -> list[float]:
        """All wheels slow together, no faster than the coils can take the momentum out of the body."""
        array = self._wheels.array
        speeds = self._wheels.commanded
        momentum = norm(array.momentum_B(speeds))
        self._running_down = momentum > _STIFFENING_RATE * min(map(norm, self._craft.inertia))
        torque = _RUN_DOWN_SHARE * self._craft.dipole * TYPICAL_FIELD
        fastest = TUMBLING if situation.mode is Mode.SAFE else _RUN_DOWN_RATE  # safe mode spins the body on purpose
        if situation.estimate and situation.estimate.usable and norm(situation.estimate.omega_BN_B) > fastest:
            torque = 0.0
        share = min(self._cycle_s / _SHORTEST_RUN_DOWN_S, torque * self._cycle_s / momentum if momentum else 1.0)
        nearly_still = all(
            abs(speed) < 0.01 * wheel.max_speed for speed, wheel in zip(speeds, array.wheels, strict=True)
        )
        return [-speed if nearly_still else -share * speed for speed in speeds]

    def _choose_law(self, t: float, goal: GoalConfig, wheels_B: Vec) -> None:
        array = self._wheels.array
        stiffened = self._is_stiffened(goal, wheels_B)
        if self._chosen_for == (goal, array, stiffened):
            return
        self._chosen_for = (goal, array, stiffened)
        hindrance = refusal(goal, self._craft.spacecraft, array)
        if method_for(goal, array) is None:
            if hindrance != self._hindrance:
                self._events.report(t, "goal", f"pointing at nadir instead: {hindrance}")
            goal = NADIR
        self._hindrance = hindrance
        method = method_for(goal, array)
        if method is Method.WHEELS:
            self.law = ByWheels(self._craft, goal, array)
        elif method is Method.BIAS or (stiffened and is_local(goal)):
            self.law = ByBias(self._craft, goal, array if method is Method.BIAS else None)
        elif is_local(goal):
            self.law = LocalByCoils(self._craft, goal, self._coils_B, self._events)
        else:
            self.law = OneAxisByCoils(self._craft, goal)

    def _is_stiffened(self, goal: GoalConfig, wheels_B: Vec) -> bool:
        """Whether a wheel that no longer obeys is left with momentum on the pitch axis."""
        if all(self._wheels.array.in_use):
            return False
        held_B = sub(wheels_B, self._wheels.array.momentum_B(self._wheels.commanded))
        along = dot(held_B, normal_B(goal if is_local(goal) else NADIR))
        was_stiffened = self._chosen_for is not None and self._chosen_for[2]
        return abs(along) > (0.5 if was_stiffened else 1.0) * _STIFFENING_RATE * max(map(norm, self._craft.inertia))
