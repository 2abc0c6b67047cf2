"""The figures of a run, summed as it goes."""

import math
from collections import Counter

from msgspec import Struct
from msgspec.structs import replace

from haltere.fsw.geometry.vectors import Vec
from haltere.sim.flight.exposures import ERRORS, Exposure, median_and_worst
from haltere.sim.flight.goal_scores import GoalScore, GoalScorer, limit_deg
from haltere.sim.flight.history import Row
from haltere.sim.flight.power_watch import PowerWatch

SCORED_SHARE = 0.3  # the last three orbits of ten
DETUMBLED_DEG_S = 0.5
WRONG_DEG, WRONG_SIGMAS = 10.0, 5.0
_SETTLED_FOR_S = 60.0
_LOST_LIMITS = 3.0  # times the error within which it counts as settled
NO_ESTIMATE_DEG = 180.0  # so that a filter cannot score well by giving up


class Summary(Struct, frozen=True):
    """None where a figure does not apply."""

    knowledge_rms_deg: float | None
    pointing_rms_deg: float | None
    nadir_rms_deg: float | None
    detumble_s: float | None
    sim_seconds: float
    cpu_seconds: float
    seed: int
    knowledge_worst_deg: float | None
    knowledge_sunlit_rms_deg: float | None
    knowledge_eclipse_rms_deg: float | None
    pointing_sunlit_rms_deg: float | None
    pointing_eclipse_rms_deg: float | None
    sun_rms_deg: float | None
    inside_3_sigma: Vec | None  # the share of the time, for each axis
    mean_surplus_w: float | None  # what the panels offered less the load, before the charger clips, over whole orbits
    final_mode: str
    final_rate_deg_s: float
    final_nadir_deg: float | None
    software_errors: int
    format: int = 1
    goal: str = "nadir"  # the last in force. Pointing is measured against the goal of each moment
    control_rms_deg: float | None = None  # from the goal to the estimate
    stability_deg_s: float | None = None  # RMS of the true rate, less the goal's own
    settling_s: float | None = None  # from the last change of goal, or the start, to the first minute within the next
    settled_within_deg: float | None = None  # 2 with three wheels or more, 5 with fewer, 15 with none
    wheel_peak_share: float | None = None  # of top speed, for any wheel over the whole run
    converged_wrong_s: float = 0.0  # for which flight vouched for an attitude that was wrong, in the whole run
    converged_share: float | None = None  # of the time since flight first vouched for an attitude
    lowest_charge: float | None = None  # from 0 to 1, in the whole run
    depth_of_discharge: float | None = None  # the largest fall of the charge
    flat_s: float | None = None  # when the battery first ran flat
    lost_s: float | None = None  # when it left the last goal, if it had settled on it, and ends far from it
    goals: tuple[GoalScore, ...] = ()
    worst_goal_rms_deg: float | None = None  # the largest of their pointing errors
    missed_goals: int = 0  # visits whose slew did not end in time
    exposures: tuple[Exposure, ...] = ()  # of a plan; the rest are over those that the run reached
    missed_exposures: int | None = None  # that flight did not take as planned
    median_exposure_pointing_deg: float | None = None
    worst_exposure_pointing_deg: float | None = None
    median_exposure_knowledge_deg: float | None = None
    worst_exposure_knowledge_deg: float | None = None
    median_exposure_located_m: float | None = None
    worst_exposure_located_m: float | None = None


def with_exposures(summary: Summary, exposures: tuple[Exposure, ...]) -> Summary:
    figures: dict[str, float | None] = {"missed_exposures": sum(each.was_missed for each in exposures)}
    for error in ERRORS:
        figures[f"median_exposure_{error}"], figures[f"worst_exposure_{error}"] = median_and_worst(exposures, error)
    return replace(summary, exposures=exposures, **figures)


def is_converged_wrong(row: Row) -> bool:
    """Whether flight vouches for an estimate that is far out, both in degrees and by its own sigma."""
    allowed_deg = max(WRONG_DEG, WRONG_SIGMAS * math.hypot(*(row.sigma_deg or ())))
    return row.converged and (row.knowledge_deg or 0.0) > allowed_deg


class Settling:
    """The time that the pointing error takes to come within a limit, and stay there for a minute."""

    def __init__(self) -> None:
        self.seconds: float | None = None
        self.lost_t: float | None = None
        self.limit_deg: float | None = None
        self._goal_number: int | None = None
        self._previous_t = self._start_t = 0.0
        self._within_since_t = math.inf

    def add(self, row: Row) -> None:
        if row.goal_number != self._goal_number:
            self._goal_number = row.goal_number
            self._start_t = self._previous_t  # the change came after that row, so the time is never too short
            self._within_since_t = math.inf
            self.seconds = self.lost_t = None
        self._previous_t = row.t_s
        self.limit_deg = limit_deg(row)
        self._within_since_t = min(self._within_since_t, row.t_s) if row.pointing_deg < self.limit_deg else math.inf
        if self.seconds is None and row.t_s - self._within_since_t >= _SETTLED_FOR_S:
            self.seconds = self._within_since_t - self._start_t
        if row.pointing_deg < self.limit_deg:
            self.lost_t = None
        elif self.seconds is not None and self.lost_t is None and row.pointing_deg > _LOST_LIMITS * self.limit_deg:
            self.lost_t = row.t_s


class Scorer:
    def __init__(self, seconds: float, in_orbit: bool) -> None:
        self._from_t = (1.0 - SCORED_SHARE) * seconds
        self._in_orbit = in_orbit
        self._row_t = self._converged_wrong_s = 0.0
        self._vouching: Counter[bool] = Counter()  # rows
        self._settling = Settling()
        self._goals = GoalScorer()
        self._wheel_share: float | None = None
        self._sums: dict[str, float] = {}
        self._counts: Counter[str] = Counter()
        self._worst_deg = 0.0
        self._estimated = False

    def add(self, row: Row) -> None:
        self._converged_wrong_s += is_converged_wrong(row) * (row.t_s - self._row_t)
        self._row_t = row.t_s
        if row.converged or self._vouching:
            self._vouching[row.converged] += 1
        if self._in_orbit:
            self._settling.add(row)
            self._goals.add(row)
        if row.wheel_share is not None:
            self._wheel_share = max(self._wheel_share or 0.0, row.wheel_share)
        if row.t_s < self._from_t:
            return
        self._estimated = self._estimated or row.q_est is not None
        knowledge_deg = NO_ESTIMATE_DEG if row.knowledge_deg is None else row.knowledge_deg
        self._worst_deg = max(self._worst_deg, knowledge_deg)
        values = {"knowledge": knowledge_deg**2}
        for axis in range(3):
            inside = row.error_deg and row.sigma_deg and abs(row.error_deg[axis]) <= 3.0 * row.sigma_deg[axis]
            values[f"inside {axis}"] = float(bool(inside))
        if self._in_orbit:
            light = "sunlit" if row.sunlit else "eclipse"
            values |= {f"knowledge {light}": knowledge_deg**2, f"pointing {light}": row.pointing_deg**2}
            values |= {"pointing": row.pointing_deg**2, "nadir": row.nadir_deg**2, f"sun {light}": row.sun_deg**2}
            values["control"] = (NO_ESTIMATE_DEG if row.control_deg is None else row.control_deg) ** 2
            values["drift"] = row.drift_deg_s**2
        for name, value in values.items():
            self._sums[name] = self._sums.get(name, 0.0) + value
        self._counts.update(values.keys())

    def _mean(self, name: str) -> float | None:
        applies = self._counts[name] and (self._estimated or not name.startswith(("knowledge", "inside", "control")))
        return self._sums[name] / self._counts[name] if applies else None

    def _rms(self, name: str) -> float | None:
        mean = self._mean(name)
        return None if mean is None else math.sqrt(mean)

    def summary(
        self,
        last: Row,
        seed: int,
        detumble_s: float | None,
        cpu_seconds: float,
        software_errors: int,
        power: PowerWatch | None = None,
    ) -> Summary:
        x, y, z = (self._mean(f"inside {axis}") or 0.0 for axis in range(3))
        goals = self._goals.scores()
        return Summary(
            knowledge_rms_deg=self._rms("knowledge"),
            pointing_rms_deg=self._rms("pointing"),
            nadir_rms_deg=self._rms("nadir"),
            detumble_s=detumble_s if self._in_orbit else None,
            sim_seconds=last.t_s,
            cpu_seconds=cpu_seconds,
            seed=seed,
            knowledge_worst_deg=self._worst_deg if self._estimated else None,
            knowledge_sunlit_rms_deg=self._rms("knowledge sunlit"),
            knowledge_eclipse_rms_deg=self._rms("knowledge eclipse"),
            pointing_sunlit_rms_deg=self._rms("pointing sunlit"),
            pointing_eclipse_rms_deg=self._rms("pointing eclipse"),
            sun_rms_deg=self._rms("sun sunlit"),
            inside_3_sigma=(x, y, z) if self._estimated else None,
            mean_surplus_w=power.surplus_w() if power else None,
            final_mode=last.mode,
            final_rate_deg_s=math.hypot(*last.rate_deg_s),
            final_nadir_deg=last.nadir_deg if self._in_orbit else None,
            software_errors=software_errors,
            goal=last.goal,
            control_rms_deg=self._rms("control"),
            stability_deg_s=self._rms("drift"),
            settling_s=self._settling.seconds,
            settled_within_deg=self._settling.limit_deg,
            wheel_peak_share=self._wheel_share,
            converged_wrong_s=self._converged_wrong_s,
            converged_share=self._vouching[True] / self._vouching.total() if self._vouching else None,
            lowest_charge=power.lowest_charge if power else None,
            depth_of_discharge=power.depth_of_discharge if power else None,
            flat_s=power.flat_t if power else None,
            lost_s=self._settling.lost_t,
            goals=goals,
            worst_goal_rms_deg=max((goal.pointing_rms_deg for goal in goals if goal.pointing_rms_deg), default=None),
            missed_goals=sum(goal.missed for goal in goals),
        )
