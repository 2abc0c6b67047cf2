"""The pointing error for each goal of a run, without the slews to it, and what those asked of the actuators."""

import math

from msgspec import Struct

from haltere.fsw.control.goals.looks import LOOK
from haltere.sim.flight.history import Row

SLEW_SHARE = 0.5  # of the time on a goal, within which its slew should end
_LIMIT_DEG_BY_WHEELS = (15.0, 5.0, 5.0, 2.0, 2.0)
_CLOSING_PER_S = 0.02  # an error that shrinks by more than this share is still the tail of a slew
_LONGEST_OVERSHOOT_S = 60.0
_FOLLOWING_MARGIN = 1.2  # on a moving goal's own rate, to correct with


def limit_deg(row: Row) -> float:
    """Within this, the body is on its goal."""
    return _LIMIT_DEG_BY_WHEELS[len(row.wheel_rpm)]


class GoalScore(Struct):
    """Errors are over all the time that the goal was held after a slew and its overshoot, and None if it never was."""

    name: str
    visits: int = 0
    missed: int = 0  # visits that gave way to another goal before their slew had ended
    missed_by_deg: float | None = None  # how far off the worst of those ended
    slew_s: float | None = None  # the longest that ended
    held_s: float = 0.0
    pointing_rms_deg: float | None = None
    knowledge_rms_deg: float | None = None  # these three are its parts
    control_rms_deg: float | None = None
    orbit_rms_deg: float | None = None  # from flight's time and orbit
    pointing_worst_deg: float | None = None
    # What would have sufficed for the visits that were missed, or in which control fell behind.
    needed_rate_deg_s: float = 0.0
    needed_acceleration_deg_s2: float = 0.0


class _Visit:
    """From one change of goal to the next."""

    def __init__(self, score: GoalScore, first: Row, start_t: float) -> None:
        score.visits += 1
        self.number = first.goal_number
        self._score = score
        self._start_t = start_t
        self._was_ready = first.converged and first.mode not in ("init", "detumble")
        self._angle_deg = first.pointing_deg
        self._goal_rate_deg_s = 0.0
        self._slewing, self._fell_behind = True, False
        self._overshoot_ends_t = math.inf
        self._is_swinging_back = False
        self._previous = first

    def add(self, row: Row) -> None:
        previous, self._previous = self._previous, row
        seconds = row.t_s - previous.t_s
        self._goal_rate_deg_s = max(self._goal_rate_deg_s, row.goal_rate_deg_s)
        before, now = (math.inf if each.control_deg is None else each.control_deg for each in (previous, row))
        is_closing = now < before * math.exp(-_CLOSING_PER_S * seconds)
        if self._slewing and seconds and row.converged and not is_closing and now < limit_deg(row):
            self._slewing = False
            self._overshoot_ends_t = row.t_s + _LONGEST_OVERSHOOT_S * (now > before)
            self._score.slew_s = max(self._score.slew_s or 0.0, previous.t_s - self._start_t)
        if not self._slewing:
            self._fell_behind |= limit_deg(row) < now < math.inf
            if self._fell_behind or (self._is_swinging_back and not is_closing):
                self._overshoot_ends_t = -math.inf
            self._is_swinging_back = is_closing
            if row.t_s >= self._overshoot_ends_t:
                self._hold(row, seconds)

    def end(self, by_another_goal: bool) -> None:
        score, last = self._score, self._previous
        self._slewing &= last.control_deg is None or last.control_deg >= limit_deg(last)
        missed = self._slewing and by_another_goal and self._was_ready
        if missed:
            score.missed += 1
            score.missed_by_deg = max(score.missed_by_deg or 0.0, self._previous.pointing_deg)
            # A third of the slew speeds up, a third coasts, and a third brakes.
            slew_s = SLEW_SHARE * (self._previous.t_s - self._start_t)
            score.needed_rate_deg_s = max(score.needed_rate_deg_s, 1.5 * self._angle_deg / slew_s)
            score.needed_acceleration_deg_s2 = max(score.needed_acceleration_deg_s2, 4.5 * self._angle_deg / slew_s**2)
        if missed or self._fell_behind or (self._slewing and self._was_ready):
            score.needed_rate_deg_s = max(score.needed_rate_deg_s, _FOLLOWING_MARGIN * self._goal_rate_deg_s)

    def _hold(self, row: Row, seconds: float) -> None:
        score = self._score

        def with_this(rms: float | None, error: float | None) -> float | None:
            if error is None:
                return rms
            return math.sqrt(((rms or 0.0) ** 2 * score.held_s + error**2 * seconds) / (score.held_s + seconds))

        score.pointing_rms_deg = with_this(score.pointing_rms_deg, row.pointing_deg)
        score.knowledge_rms_deg = with_this(score.knowledge_rms_deg, row.goal_knowledge_deg)
        score.control_rms_deg = with_this(score.control_rms_deg, row.control_deg)
        score.orbit_rms_deg = with_this(score.orbit_rms_deg, row.goal_orbit_deg)
        score.pointing_worst_deg = max(score.pointing_worst_deg or 0.0, row.pointing_deg)
        score.held_s += seconds


class GoalScorer:
    def __init__(self) -> None:
        self._scores: dict[str, GoalScore] = {}
        self._visit: _Visit | None = None
        self._previous_t = 0.0

    def add(self, row: Row) -> None:
        if self._visit is None or row.goal_number != self._visit.number:
            if self._visit:
                self._visit.end(by_another_goal=row.goal != LOOK)  # a plan need not go all the way back between looks
            self._visit = _Visit(self._scores.setdefault(row.goal, GoalScore(row.goal)), row, self._previous_t)
        self._visit.add(row)
        self._previous_t = row.t_s

    def scores(self) -> tuple[GoalScore, ...]:
        """At the end of the run."""
        if self._visit:
            self._visit.end(by_another_goal=False)
        return tuple(self._scores.values())
