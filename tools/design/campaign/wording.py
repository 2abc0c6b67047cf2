"""A verdict in words and table rows, for the terminal and the report alike."""

import math
from collections.abc import Iterator, Sequence

from haltere.tools.common.output import terminal_safe
from haltere.tools.common.report.page import format_value
from haltere.tools.design.campaign.figures import ENDINGS
from haltere.tools.design.campaign.verdict import Verdict
from haltere.tools.design.sim_verdict import FAIR_ORBITS, orbits_flown

TABLE_HEADER = ("Figure", "Median", "9 in 10", "Worst", "Its seed")
_MOST_SEEDS = 12
_TROUBLES = {
    "failed": "failed to fly",
    "tumbling": "ended tumbling",
    "upside_down": "ended upside down",
    "lost_goal": "lost the goal",
}
_LABELS = {
    "lowest_charge": "lowest charge (share)",
    "depth_of_discharge": "depth of discharge",
    "mean_surplus_w": "power margin (W)",
    "knowledge_rms_deg": "knowledge (deg RMS)",
    "knowledge_sunlit_rms_deg": "knowledge in sunlight",
    "knowledge_eclipse_rms_deg": "knowledge in eclipse",
    "pointing_rms_deg": "pointing (deg RMS)",
    "pointing_sunlit_rms_deg": "pointing in sunlight",
    "pointing_eclipse_rms_deg": "pointing in eclipse",
    "worst_goal_rms_deg": "worst goal, without slews",
    "missed_goals": "slews not finished",
    "missed_exposures": "exposures missed",
    "median_exposure_pointing_deg": "median exposure, pointed",
    "worst_exposure_pointing_deg": "worst exposure, pointed",
    "median_exposure_knowledge_deg": "median exposure, known",
    "median_exposure_located_m": "median exposure, located (m)",
    "control_rms_deg": "control error (deg RMS)",
    "stability_deg_s": "stability (deg/s RMS)",
    "nadir_rms_deg": "nadir (deg RMS)",
    "sun_rms_deg": "sun (deg RMS)",
    "detumble_s": "detumble (s)",
    "settling_s": "settling (s)",
    "wheel_peak_share": "fastest wheel (share of top)",
    "inside_3_sigma": "inside 3 sigma, worst axis",
    "converged_share": "converged (share of time)",
    "converged_wrong_s": "converged but wrong (s)",
    "software_errors": "software errors",
}


def shown(value: float | None) -> float | str | None:
    return "never" if value is not None and math.isinf(value) else value


def table_rows(verdict: Verdict) -> list[tuple[object, ...]]:
    rows: list[tuple[object, ...]] = []
    for name, label in _LABELS.items():
        figure = verdict.figures[name]
        if "exposure" in name and not figure.finite:
            continue
        if not figure.by_seed or (name == "sun_rms_deg" and not verdict.final_modes.keys() & {"sun", "safe"}):
            continue
        if name in ("software_errors", "missed_goals") and not any(figure.finite):
            continue
        statistics = ("median", "p10" if figure.higher_is_better else "p90", "worst")
        rows.append((label, *(shown(figure.statistic(each)) for each in statistics), str(figure.worst_seed)))
    return rows


def seed_list(seeds: Sequence[int]) -> str:
    return ", ".join(map(str, seeds[:_MOST_SEEDS])) + (", ..." if len(seeds) > _MOST_SEEDS else "")


def final_modes(verdict: Verdict) -> str:
    return ", ".join(f"{count} {mode}" for mode, count in verdict.final_modes.most_common()) or "none"


def conclusion(verdicts: Sequence[Verdict]) -> tuple[str, bool | None]:
    """Words, and whether they are good news. None is for a pass with troubles, or with nothing required."""
    summaries = [each.summary for verdict in verdicts for each in verdict.outcomes.values() if each.summary]
    runs = sum(len(verdict.outcomes) for verdict in verdicts)
    ended = {name: sum(len(verdict.endings[name]) for verdict in verdicts) for name in ENDINGS}
    charges = [summary.lowest_charge for summary in summaries if summary.lowest_charge is not None]
    orbits = min(orbits_flown(verdict.case.scenario) for verdict in verdicts)
    draining = sum(orbits >= 1.0 and (summary.mean_surplus_w or 0.0) < 0.0 for summary in summaries)
    sentences = []
    if ended["flat_battery"]:
        sentences.append(f"The battery ran flat in {ended['flat_battery']} of {runs} runs.")
    elif charges:
        falling = f", but in {draining} of {runs} the loads took more than the panels gave" if draining else ""
        sentences.append(f"The battery kept at least {min(charges):.0%} of its charge in every run{falling}.")
    sentences += _accuracy(verdicts, in_orbit=bool(charges))
    if charges and orbits < FAIR_ORBITS:
        sentences.append(f"Runs of under {FAIR_ORBITS:g} orbits may end before it has settled.")
    troubles = [f"{ended[name]} {words}" for name, words in _TROUBLES.items() if ended[name]]
    if misled := sum(summary.converged_wrong_s > 0.0 for summary in summaries):
        troubles.append(f"{misled} vouched for a wrong attitude")
    if missed := sum(summary.missed_goals > 0 for summary in summaries):
        troubles.append(f"{missed} missed a goal")
    if missed := sum(bool(summary.missed_exposures) for summary in summaries):
        troubles.append(f"{missed} missed an exposure")
    if troubles:
        sentences.append(f"Of {runs} runs, {', '.join(troubles)}.")
    checks = [check for verdict in verdicts for check in verdict.checks]
    if unmet := dict.fromkeys(str(check.requirement) for check in checks if not check.met):
        sentences.append(f"Not met: {', '.join(unmet)}.")
    elif checks:
        sentences.append("Every requirement is met.")
    passed = all(verdict.passed for verdict in verdicts)
    return " ".join(sentences), None if passed and (troubles or draining or not checks) else passed


def _accuracy(verdicts: Sequence[Verdict], in_orbit: bool) -> Iterator[str]:
    name, does = ("pointing_rms_deg", "points") if in_orbit else ("knowledge_rms_deg", "knows its attitude")
    if any(len(each.summary.goals) > 1 for each in verdicts[0].outcomes.values() if each.summary):
        name, does = "worst_goal_rms_deg", "holds the worst of its goals"
    if any(each.summary.exposures for each in verdicts[0].outcomes.values() if each.summary):
        name, does = "worst_exposure_pointing_deg", "points the worst of its exposures"
    medians = {verdict: verdict.figures[name].statistic("median") or math.inf for verdict in verdicts}
    best, worst = min(medians, key=medians.__getitem__), max(medians, key=medians.__getitem__)
    if math.isfinite(medians[best]):
        words = f"The median run {does} to {format_value(medians[best])} deg"
        if best is worst:
            yield f"{words}."
        else:
            yield f"{words} with {best.case.label}, and to {format_value(medians[worst])} with {worst.case.label}."


def describe(verdict: Verdict) -> str:
    seeds = list(verdict.outcomes)
    lines = [f"{verdict.case.label or verdict.case.scenario.spacecraft.name}: seeds {seeds[0]} to {seeds[-1]}"]
    for label, *cells in (TABLE_HEADER, *table_rows(verdict)):
        lines.append(f"  {label:<28}" + "".join(f"{format_value(cell):>11}" for cell in cells))
    lines.append(f"  final modes: {final_modes(verdict)}")
    for name, ended in verdict.endings.items():
        which = f" ({seed_list(ended)})" if ended else ""
        lines.append(f"  {name.replace('_', ' ')}: {len(ended)} of {len(seeds)}{which}")
    for check in verdict.checks:
        value = "does not apply" if check.value is None else format_value(shown(check.value))
        lines.append(f"  {'met' if check.met else 'NOT MET'}: {check.requirement} ({value})")
    if error := verdict.outcomes[verdict.worst_seed].error:
        lines.append(f"  seed {verdict.worst_seed} failed: {error}")
    lines.append(f"  worst run: {verdict.case.command(verdict.worst_seed)}")
    return "\n".join(map(terminal_safe, lines))
