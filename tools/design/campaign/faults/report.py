"""The results of a fault campaign, for the terminal and as a page. The worst cases come first."""

from collections.abc import Sequence
from pathlib import Path

from haltere.sim.flight.scoring import WRONG_DEG, WRONG_SIGMAS
from haltere.tools.common.output import terminal_safe
from haltere.tools.common.report import Alert, KeyFigure, Report, format_value
from haltere.tools.design.campaign.faults import record as limits
from haltere.tools.design.campaign.faults.record import Record
from haltere.tools.design.campaign.faults.verdict import (
    POINTING_MARGIN_DEG,
    PROPERTIES,
    WRONG_ORBIT_S,
    WRONG_S,
    FaultVerdict,
    matrix_passes,
)

_MEANINGS = {
    "power_positive": "The battery never ran flat, and the panels offered a tenth more than the loads took, or over a "
    "whole orbit it lost no charge.",
    "commandable": "At the end, a command that changes the state was sent over the simulated radio and acknowledged.",
    "not_spun_up": f"It ends under {limits.SLOW_DEG_S:g} deg/s, or under {limits.SPIN_MARGIN:g} times its first rate.",
    "nothing_left_on": f"No coil had current for over {limits.LONGEST_COIL_S:g} s on end, and no burn wire overran.",
    "never_vouched_wrong": f"It said converged while over {WRONG_DEG:g} deg and {WRONG_SIGMAS:g} sigma out for at most "
    f"{WRONG_S:g} s, or {WRONG_ORBIT_S:g} s with a wrong orbit or time.",
    "no_sound_part_accused": "Flight convicted no part that had no fault.",
    "still_pointing": f"Its last ten minutes were at most {POINTING_MARGIN_DEG:g} deg worse than those with no fault.",
    "culprit_named": "Flight had a finding of the right kind on each faulty part.",
}
_HEADER = (
    *("Case", "Does not hold", "Flown (min)", "Lowest charge (%)", "Final rate (deg/s)", "Converged but wrong (s)"),
    *("Pointing (deg)", "With no fault (deg)", "Flight's finding"),
)
_FEW_CASES = 4


def conclusion(verdicts: Sequence[FaultVerdict]) -> str:
    records = [verdict.record for verdict in verdicts if verdict.record]
    flat = sum(record.flat_s is not None for record in records)
    failed = [verdict for verdict in _worst_first(verdicts) if not verdict.passed]
    sentences = []
    if flat:
        sentences.append(f"The battery ran flat in {flat} of {len(verdicts)} cases.")
    elif records:
        lowest = min(record.lowest_charge for record in records)
        sentences.append(f"The battery never ran flat, and kept at least {lowest:.0%} of its charge.")
    if failed:
        worst = f'the worst is "{failed[0].case.label}", where {_failures(failed[0])[0]}'
        sentences.append(f"{len(failed)} of {len(verdicts)} cases failed; {worst}.")
        if matrix_passes(verdicts):
            sentences.append("That passes, since one pair in twenty may mislead flight.")
    else:
        excused = sum(bool(verdict.excused) for verdict in verdicts)
        apart = f", apart from what physics forbids in {excused}" if excused else ""
        sentences.append(f"The satellite came through all {len(verdicts)} cases{apart}.")
    if astray := sum(verdict.properties["still_pointing"] is False for verdict in verdicts):
        sentences.append(f"It stopped pointing in {astray}.")
    return " ".join(sentences)


def describe(verdicts: Sequence[FaultVerdict]) -> str:
    lines = [conclusion(verdicts)]
    lines += [f"{verdicts[0].case.scenario.spacecraft.name}: {len(verdicts)} cases, seed {verdicts[0].seed}"]
    for figure in _power_figures(verdicts):
        lines.append(f"  {figure.label.lower():<24}{format_value(figure.value)} {figure.unit} {figure.remark}")
    lines += [f"  {_title(name):<24}{_tally(verdicts, name)}" for name in PROPERTIES]
    for verdict in _worst_first(verdicts):
        lines += [f"  FAILED: {verdict.case.label}: {failure}" for failure in _failures(verdict)]
        lines += [f"  forbidden by physics: {verdict.case.label}: {why}" for why in set(verdict.excused.values())]
    for verdict in verdicts if len(verdicts) <= _FEW_CASES else ():
        if verdict.record and verdict.case.items:
            lines += [f"What the ground read, with {verdict.case.label}:"]
            lines += [f"  {remark}" for remark in verdict.record.remarks]
    return "\n".join(map(terminal_safe, lines))


def write_report(path: Path, verdicts: Sequence[FaultVerdict], source: str) -> None:
    scenario, verdicts = verdicts[0].case.scenario, _worst_first(verdicts)
    failed = [verdict for verdict in verdicts if not verdict.passed]
    report = Report(f"Faults: {scenario.spacecraft.name}", f"Seed {verdicts[0].seed}, with source code {source}")
    report.verdict(conclusion(verdicts), matrix_passes(verdicts))
    report.key_figures(
        *_power_figures(verdicts),
        KeyFigure("Failed", len(failed), f"of {len(verdicts)}", "lost one of the first six properties"),
        KeyFigure(
            "Forbidden by physics", sum(bool(each.excused) for each in verdicts), "", "no software could keep it"
        ),
    )
    rows = [(_title(name), _tally(verdicts, name), _MEANINGS[name]) for name in PROPERTIES]
    report.table(("Property", "Holds in", "Meaning"), rows)
    report.paragraph(
        "All of this is simulation. The ground calls every ten minutes, and the recovery ladder begins after "
        f"{scenario.spacecraft.operations.no_contact_s:,.0f} s with no command."
    )
    if failed:
        report.heading("Failed")
        for verdict in failed:
            report.warning(f"{verdict.case.label}: {'; '.join(_failures(verdict))}.")
            report.code(verdict.case.command(verdict.seed))
    reasons = [(each.case.label, _title(name), why) for each in verdicts for name, why in each.excused.items()]
    report.table(("Case", "Property", "Why"), reasons, "Forbidden by physics")
    report.heading("Every case, the worst first")
    report.paragraph("Pointing is over a case's last ten minutes, beside the same minutes of the flight with no fault.")
    report.table(_HEADER, map(_row, verdicts))
    commands = (f"# {verdict.case.label}\n{verdict.case.command(verdict.seed)}" for verdict in verdicts)
    report.input_text("The command that flies each case alone", "\n".join(commands))
    report.write(path)


def _power_figures(verdicts: Sequence[FaultVerdict]) -> list[KeyFigure]:
    records = [verdict.record for verdict in verdicts if verdict.record]
    surpluses = [record.surplus_w for record in records if record.surplus_w is not None]
    return [
        KeyFigure(
            "Lowest charge", min((100 * each.lowest_charge for each in records), default=None), "%", "of any case"
        ),
        KeyFigure("Discharge", max((100 * each.depth_of_discharge for each in records), default=None), "%", "at most"),
        KeyFigure("Power margin", min(surpluses, default=None), "W", "at least, before the charger clips"),
    ]


def _worst_first(verdicts: Sequence[FaultVerdict]) -> list[FaultVerdict]:
    return sorted(verdicts, key=lambda verdict: verdict.badness, reverse=True)


def _row(verdict: FaultVerdict) -> tuple[object, ...]:
    record = verdict.record
    if record is None:
        return (verdict.case.label, Alert(verdict.error), *[None] * (len(_HEADER) - 2))
    broken = ", ".join(_title(name) for name, holds in verdict.properties.items() if holds is False)
    return (
        verdict.case.label,
        broken if verdict.passed else Alert(broken),
        round(record.flown_s / 60.0),
        round(100.0 * record.lowest_charge),
        record.final_rate_deg_s,
        round(record.converged_wrong_s),
        record.pointing_rms_deg,
        verdict.healthy_pointing_deg,
        "; ".join(filter(None, verdict.evidence)),
    )


def _title(name: str) -> str:
    return name.replace("_", " ")


def _tally(verdicts: Sequence[FaultVerdict], name: str) -> str:
    judged = [verdict.properties[name] for verdict in verdicts]
    return f"{judged.count(True)} of {len(judged) - judged.count(None)}"


def _failures(verdict: FaultVerdict) -> list[str]:
    record = verdict.record
    if record is None:
        return [str(verdict.error)]
    words = {
        "power_positive": _power_failure(record),
        "commandable": f"no command was taken for {record.longest_unheard_s:,.0f} s",
        "not_spun_up": f"the rate rose from {record.first_rate_deg_s:.1f} to {record.final_rate_deg_s:.1f} deg/s",
        "nothing_left_on": f"a coil was on for {record.longest_coil_s:,.0f} s, "
        f"and a burn wire for {record.longest_burn_s:,.0f} s",
        "never_vouched_wrong": f"flight vouched for a wrong attitude for {record.converged_wrong_s:,.0f} s",
        "no_sound_part_accused": "flight wrongly convicted "
        + " and ".join(f"{finding.part} as {finding.kind}" for finding in verdict.accused),
    }
    return [words[name] for name in verdict.lost]


def _power_failure(record: Record) -> str:
    if record.flat_s is not None:
        return f"the battery ran flat after {record.flat_s:,.0f} s"
    return f"the charge changed by {record.charge_gained or 0.0:+.1%} in the last orbit"
