"""A simulated run in a few sentences: does the battery last, does it point, and what went wrong."""

from collections import Counter
from collections.abc import Iterator, Sequence

from haltere.fsw.events import Finding, in_words
from haltere.fsw.operations.activities.plan import OFF_TARGET_DEG
from haltere.sim.flight.exposures import NOT_REACHED
from haltere.sim.flight.scored_run import duration_s
from haltere.sim.flight.scoring import DETUMBLED_DEG_S, SCORED_SHARE, Summary
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.space.orbit import period_s
from haltere.tools.common.report import format_value
from haltere.tools.design.budget import Budget
from haltere.tools.design.budget_text import wheel_shortfall

Judged = tuple[str, bool | None]  # words, and whether they are good news; None if it is too soon to say

FAIR_ORBITS = 3.0  # to detumble and settle in
_MOST_FINDINGS = 3


def verdict(scenario: Scenario, summary: Summary, budget: Budget | None, findings: Sequence[Finding]) -> Judged:
    if scenario.spacecraft.lab:
        parts = [_knowledge(summary)]
    else:
        orbits = orbits_flown(scenario)
        parts = [_battery(summary, orbits), _exposures(summary) or _pointing(summary, orbits)]
    if budget and (shortfall := wheel_shortfall(budget, summary.goals)):
        parts.append((shortfall, False))
    parts += [(words, False) for words in _troubles(summary, findings)]
    news = {good for _, good in parts}
    return " ".join(words for words, _ in parts), False if False in news else None if None in news else True


def orbits_flown(scenario: Scenario) -> float:
    return duration_s(scenario) / period_s(scenario.truth.orbit)


def time_unit(run_s: float) -> tuple[str, float]:
    """The one in which a report gives the times of a run that long, and its seconds."""
    return ("h", 3600.0) if run_s > 7200.0 else ("s", 1.0)


def _when(t: float, summary: Summary) -> str:
    unit, seconds = time_unit(summary.sim_seconds)
    return f"{format_value(t / seconds)} {unit}"


def _knowledge(summary: Summary) -> Judged:
    if summary.knowledge_rms_deg is None:
        return "It has no estimate of its attitude.", False
    return f"It knows its attitude to {format_value(summary.knowledge_rms_deg)} deg.", True


def _battery(summary: Summary, orbits: float) -> Judged:
    surplus_w, lowest = summary.mean_surplus_w or 0.0, f"{summary.lowest_charge or 0.0:.0%}"
    short = f"the loads take {-surplus_w:.2g} W more than the panels give"
    if summary.flat_s is not None:
        cause = f": {short}" if surplus_w < 0.0 else ""
        return f"The battery ran flat after {_when(summary.flat_s, summary)}{cause}.", False
    if orbits < 1.0:
        return f"The battery kept {lowest} of its charge, but it takes a whole orbit to tell whether it lasts.", None
    if surplus_w < 0.0:
        return f"The battery will not last: {short}, and its charge fell to {lowest}.", False
    return f"The battery lasts: it never fell below {lowest}, and there are {surplus_w:.2g} W to spare.", True


def _exposures(summary: Summary) -> Judged | None:
    reached = [each for each in summary.exposures if each.state != NOT_REACHED]
    if not reached:
        return None
    missed = Counter(each.state for each in reached if each.was_missed)
    causes = f" ({', '.join(f'{count} {state}' for state, count in missed.items())})" if missed else ""
    later = len(summary.exposures) - len(reached)
    pointing, worst = summary.median_exposure_pointing_deg, summary.worst_exposure_pointing_deg
    words = (
        f"It took {len(reached) - missed.total()} of {len(reached)} exposures as planned{causes}"
        f"{f', and the run ended before {later} more' if later else ''}. The median one is pointed to "
        f"{format_value(pointing)} deg, known to {format_value(summary.median_exposure_knowledge_deg)} and located to "
        f"{format_value(summary.median_exposure_located_m)} m. The worst is {format_value(worst)} deg off its target."
    )
    return words, not missed and (worst or 0.0) < OFF_TARGET_DEG


def _pointing(summary: Summary, orbits: float) -> Judged:
    limit_deg = summary.settled_within_deg or 0.0
    if summary.lost_s is not None:
        ending = f"ends in {summary.final_mode} mode, turning at {summary.final_rate_deg_s:.2g} deg/s"
        return f"It lost its goal, {summary.goal}, after {_when(summary.lost_s, summary)}, and {ending}.", False
    if summary.missed_goals:
        missed_deg = max(goal.missed_by_deg or 0.0 for goal in summary.goals)
        slews = sum(goal.visits for goal in summary.goals) - 1
        return (
            f"{summary.missed_goals} of {slews} slews did not finish, and missed by up to {missed_deg:.0f} deg.",
            False,
        )
    if len(summary.goals) > 1 and summary.worst_goal_rms_deg is not None:
        worst = max(summary.goals, key=lambda goal: goal.pointing_rms_deg or 0.0)
        words = f"Slews apart, it points to {format_value(worst.pointing_rms_deg)} deg at the worst of its goals"
        if unreached := [goal.name for goal in summary.goals[1:] if goal.slew_s is None]:
            return f"{words}, {worst.name}, but has not reached {unreached[-1]}.", None
        return f"{words}, {worst.name}.", summary.worst_goal_rms_deg < limit_deg
    if summary.settling_s is None:
        tumbles = summary.final_rate_deg_s > DETUMBLED_DEG_S
        state = f"still tumbles at {summary.final_rate_deg_s:.2g} deg/s" if tumbles else "has not settled on its goal"
        if orbits < FAIR_ORBITS and summary.flat_s is None:
            return f"It {state}; fly {FAIR_ORBITS:g} orbits or more to judge its pointing.", None
        return f"It does not point: it {state}, in {summary.final_mode} mode.", False
    if summary.settling_s > (1.0 - SCORED_SHARE) * summary.sim_seconds:
        when = _when(summary.settling_s, summary)
        return f"It settled on {summary.goal} only after {when}; fly longer to judge how well.", None
    error_deg = summary.pointing_rms_deg or 0.0
    how = "points" if error_deg < limit_deg else "points poorly"
    words = f"It {how} at {summary.goal}, to {format_value(error_deg)} deg"
    return f"{words}, and knows its attitude to {format_value(summary.knowledge_rms_deg)}.", error_deg < limit_deg


def _troubles(summary: Summary, findings: Sequence[Finding]) -> Iterator[str]:
    if summary.converged_wrong_s:
        yield f"For {summary.converged_wrong_s:,.0f} s flight vouched for an attitude that was wrong."
    if summary.software_errors:
        yield f"The flight software raised {summary.software_errors} errors."
    if findings:
        yield f"Flight reports: {'; '.join(in_words(findings)[:_MOST_FINDINGS])}."
