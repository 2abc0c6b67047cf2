"""Runs the plan: turns to each look in time, and hands each step's command over at most once."""

import bisect
import math
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from operator import attrgetter

from haltere.fsw.config.goals import GoalConfig
from haltere.fsw.control.goals.guidance import Place, direction_N
from haltere.fsw.control.goals.looks import boresight_B, look_goal
from haltere.fsw.environment.utc import Trust
from haltere.fsw.errors import InputError
from haltere.fsw.geometry.rotations import to_matrix
from haltere.fsw.geometry.vectors import angle_between, apply
from haltere.fsw.link.commands.plan import LISTED_STEPS, PlanReport, StepReport
from haltere.fsw.link.plan_file import Plan, Step
from haltere.fsw.operations.activities.base import Activity
from haltere.fsw.operations.mission import Mission
from haltere.fsw.operations.stored_plan import StepState, StoredPlan
from haltere.fsw.operations.timetable import Due
from haltere.fsw.records import Mode

OFF_TARGET_DEG = 1.0
_HELD_MODES = (Mode.SAFE, Mode.DETUMBLE, Mode.INIT)
_LISTED_PAST = 6
_LISTED_CHARACTERS = 30


class RunningPlan(Activity):
    """Steps are found by the time, and only those that come due are marked, so a wrong clock uses none of them up."""

    period_s = 0.1

    def __init__(self, mission: Mission, t: float) -> None:
        super().__init__(mission, t)
        self.stored = StoredPlan(mission, t)
        self._turning: Step | None = None

    def load(self, name: str, check: Callable[[Plan], None]) -> Future[PlanReport]:
        reply: Future[PlanReport] = Future()
        self.stored.replace(
            name, check, lambda t, error: reply.set_exception(error) if error else reply.set_result(self.report(t))
        )
        return reply

    def cancel(self, t: float) -> None:
        self.stored.cancel(t)
        self._turn_to(None)

    def fall_back(self, t: float) -> None:
        if self.report(t).waiting:
            self.mission.events.report(t, "plan", "cancelled: the ground has not been heard")
            self.cancel(t)

    def tick(self, t: float) -> None:
        try:
            self.stored.poll(t)
            utc = self._utc(t) if self.stored.steps and not self.stored.kept.cancelled else None
            self._turn_to(None if utc is None or self._yields_to(is_look=True) else self._look_at(utc))
            if utc is not None:
                self._start_due(t, utc)
        except Exception:
            self._turn_to(None)  # this rests after an error, and must not be left following a place
            raise

    def report(self, t: float, first: int = 0) -> PlanReport:
        utc, kept, steps = self._utc(t), self.stored.kept, self.stored.steps
        passed = 0 if utc is None else self._count_until(utc)
        start = first - 1 if first else max(0, min(passed - _LISTED_PAST, len(steps) - LISTED_STEPS))
        return PlanReport(
            name=kept.name,
            hindrance=self._hindrance(utc),
            total=len(kept.states),
            done=kept.states.count(StepState.DONE),
            waiting=0 if kept.cancelled else kept.states.count(StepState.WAITING, passed),
            steps=tuple(self._step_report(step, step.number <= passed) for step in steps[start : start + LISTED_STEPS]),
        )

    def _utc(self, t: float) -> float | None:
        clock = self.mission.attitude.navigator.clock
        return None if clock.trust_at(t) is Trust.STEPPED else clock.at(t)

    def _count_until(self, utc: float) -> int:
        return bisect.bisect_right(self.stored.steps, utc, key=attrgetter("utc"))

    def _hindrance(self, utc: float | None) -> str:
        if not self.stored.kept.checksum:
            return "there is no plan"
        if self.stored.kept.cancelled:
            return "it was cancelled"
        if utc is None:
            return "the time is unknown or in doubt"
        return self.stored.failure or self._yields_to(is_look=bool(self.stored.looks))

    def _yields_to(self, is_look: bool) -> str:
        """A look also gives way to any mode that has been asked for, and to a tumble."""
        modes = self.mission.attitude.modes
        if modes.requested is not None and (is_look or modes.requested in _HELD_MODES):
            return f"the mode is held at {modes.requested.name.lower()}"
        if modes.mode is Mode.SAFE or (is_look and modes.mode in _HELD_MODES):
            return f"the mode is {modes.mode.name.lower()}"
        return "the battery is low" if modes.low_battery else ""  # a start takes some seconds to reach safe mode

    def _look_at(self, utc: float) -> Step | None:
        looks = self.stored.looks
        index = bisect.bisect_right(looks, utc, key=attrgetter("end_utc"))
        if index == len(looks) or utc < (step := looks[index]).begin_utc:
            return None
        is_to_come = self.stored.state_of(step) is StepState.WAITING and utc < step.utc
        return step if is_to_come or step == self._turning else None

    def _turn_to(self, step: Step | None) -> None:
        if step == self._turning:
            return
        attitude = self.mission.attitude
        self._turning = step
        attitude.modes.planned_goal = None
        if step and (look := step.look):
            with suppress(InputError):  # a new spacecraft file may lack the payload
                place = (look.latitude_deg, look.longitude_deg, look.altitude_m)
                axis_B = boresight_B(attitude.spacecraft, look.payload)
                attitude.modes.planned_goal = look_goal(axis_B, *place, look.roll_deg)

    def _start_due(self, t: float, utc: float) -> None:
        mission, stored = self.mission, self.stored
        late_s = min(mission.attitude.spacecraft.operations.late_s, t - stored.since_t)
        index = stored.kept.states.find(StepState.WAITING, self._count_until(utc - late_s), self._count_until(utc))
        if index < 0:
            return
        step = stored.steps[index]
        state, cause = self._verdict(step)
        stored.mark(step, state)
        label = f"step {step.number}"
        mission.events.report(t, "plan", f"{label}, {_what(step)}: {state.word}{cause}")
        if step.words and state in (StepState.DONE, StepState.OFF_TARGET):
            mission.timetable.handed_over.append(Due(label, step.words, partial(stored.mark, step, StepState.REFUSED)))
        else:
            mission.memory.commit(t)

    def _verdict(self, step: Step) -> tuple[StepState, str]:
        if cause := self._yields_to(step.look is not None):
            return StepState.YIELDED, f", since {cause}"
        if step.look is None:
            return StepState.DONE, ""
        goal = self.mission.attitude.modes.planned_goal
        if goal is None or step != self._turning:
            return StepState.MISSED, ", since it was not turning to it"
        error_deg = self._error_deg(goal)
        return (
            (StepState.DONE, "") if error_deg < OFF_TARGET_DEG else (StepState.OFF_TARGET, f" by {error_deg:.1f} deg")
        )

    def _error_deg(self, goal: GoalConfig) -> float:
        latest = self.mission.attitude.latest
        estimate, environment = latest.estimate, latest.environment
        if estimate is None or environment is None or latest.utc is None:
            return 180.0
        place = Place(environment.position_N, environment.velocity_N, environment.sun_N, latest.utc)
        target_B = apply(to_matrix(estimate.q_BN), direction_N(goal.first, place))
        return math.degrees(angle_between(goal.first.axis, target_B))

    def _step_report(self, step: Step, has_passed: bool) -> StepReport:
        state = self.stored.state_of(step)
        word = state.word
        if state is StepState.WAITING and (has_passed or self.stored.kept.cancelled):
            word = "missed" if has_passed else "cancelled"
        elif state is StepState.WAITING and step == self._turning:
            word = "turning"
        lead_s, hold_s = round(step.utc - step.begin_utc), round(step.end_utc - step.utc)
        return StepReport(step.number, step.utc, word, _what(step), lead_s, hold_s)


def _what(step: Step) -> str:
    return (f"look {step.look.name}" if step.look else " ".join(step.command))[:_LISTED_CHARACTERS]
