"""The report of a campaign."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from haltere.sim.flight.scored_run import duration_s
from haltere.sim.flight.scoring import DETUMBLED_DEG_S
from haltere.tools.common.report import (
    Alert,
    Histogram,
    KeyFigure,
    Level,
    LineChart,
    Marker,
    Report,
    ScatterChart,
    Series,
)
from haltere.tools.design.campaign import wording
from haltere.tools.design.campaign.figures import AXIS_SHARES, UPSIDE_DOWN_DEG
from haltere.tools.design.campaign.verdict import Verdict
from haltere.tools.design.suitability import warnings_for

_HEADLINES = {
    "knowledge_rms_deg": ("Knowledge", "deg RMS"),
    "pointing_rms_deg": ("Pointing", "deg RMS"),
    "detumble_s": ("Detumble", "s"),
}
_ENDINGS = {
    "failed": "Failed",
    "flat_battery": "The battery ran flat",
    "tumbling": f"Tumbling (over {DETUMBLED_DEG_S:g} deg/s)",
    "upside_down": f"Upside down (+z over {UPSIDE_DOWN_DEG:g} deg from nadir)",
    "lost_goal": "Settled, but ends far from its goal",
}
_MOST_FAILURES = 20


def write_report(path: Path, verdicts: Sequence[Verdict], source: str) -> None:
    case, seeds = verdicts[0].case, list(verdicts[0].outcomes)
    report = Report(
        f"Campaign: {case.scenario.spacecraft.name}",
        f"Seeds {seeds[0]} to {seeds[-1]}, on the {case.plant.title()} plant, with source code {source}",
    )
    report.verdict(*wording.conclusion(verdicts))
    report.paragraph(
        "Errors are over the last 30% of each run. No run is dropped: one that failed, or never reached a figure, "
        'ranks as the worst, shows as "never" and is missing from the charts. All of this is simulation.'
    )
    if len(verdicts) > 1:
        _sweep(report, verdicts)
    for verdict in verdicts:
        _case(report, verdict)
    report.write(path)


def _sweep(report: Report, verdicts: Sequence[Verdict]) -> None:
    report.heading("Sweep")
    keys = list(verdicts[0].case.swept)
    header = [f"{title}, {kind}" for title, _ in _HEADLINES.values() for kind in ("median", "9 in 10")]
    rows = [
        [
            *verdict.case.swept.values(),
            *(wording.shown(verdict.figures[name].statistic(s)) for name in _HEADLINES for s in ("median", "p90")),
            len(set().union(*verdict.endings.values())),
            verdict.passed or Alert("NO"),
        ]
        for verdict in verdicts
    ]
    report.table([*keys, *header, "Bad endings", "Passed"], rows)
    try:
        (label,), places = keys, [float(verdict.case.swept[keys[0]]) for verdict in verdicts]
    except ValueError:
        label, places = "Row of the table", [float(row + 1) for row in range(len(verdicts))]
    order = sorted(range(len(places)), key=places.__getitem__)

    def line(name: str, statistic: str) -> Series:
        values = [verdicts[index].figures[name].statistic(statistic) for index in order]
        finite = [value if value is not None and math.isfinite(value) else None for value in values]
        return Series("9 in 10" if statistic == "p90" else statistic, sorted(places), finite)

    def lines(name: str) -> list[Series]:
        drawn = [replace(line(name, each), colour=turn) for turn, each in enumerate(("median", "p90", "worst"))]
        return drawn + [replace(each, label="", dots=True) for each in drawn]

    report.chart(
        *(LineChart(title, label, unit, lines(name), y_range=(0, None)) for name, (title, unit) in _HEADLINES.items())
    )


def _case(report: Report, verdict: Verdict) -> None:
    case, runs = verdict.case, len(verdict.outcomes)
    report.heading(f"{case.label or 'Results'}: {runs} runs of {duration_s(case.scenario):,.0f} s")
    lowest = verdict.figures["lowest_charge"].finite
    report.key_figures(
        KeyFigure("Lowest charge", 100.0 * min(lowest) if lowest else None, "%", "in any run"),
        *(
            KeyFigure(title, wording.shown(median), unit if median != math.inf else "", "median")
            for name, (title, unit) in _HEADLINES.items()
            for median in [verdict.figures[name].statistic("median")]
        ),
        KeyFigure("Bad endings", len(set().union(*verdict.endings.values())), f"of {runs}", "listed below"),
    )
    for warning in warnings_for(case.scenario):
        report.warning(f"Warning: {warning}.")
    if verdict.checks:
        checks = [
            (str(check.requirement), wording.shown(check.value), check.met or Alert("NO")) for check in verdict.checks
        ]
        report.table(("Requirement", "Found", "Met"), checks)
    report.table(wording.TABLE_HEADER, wording.table_rows(verdict))
    report.chart(*(_histogram(verdict, name) for name in _HEADLINES))
    report.chart(_light(verdict, "knowledge"), _light(verdict, "pointing"), _consistency(verdict))
    endings = [(_ENDINGS[name], len(seeds), wording.seed_list(seeds)) for name, seeds in verdict.endings.items()]
    report.table(("Ending", "Runs", "Seeds"), endings, f"Final modes: {wording.final_modes(verdict)}")
    for seed in verdict.endings["failed"][:_MOST_FAILURES]:
        report.warning(f"Seed {seed} failed: {verdict.outcomes[seed].error}")
    report.paragraph("To fly the worst run again, with its full report:")
    report.code(case.command(verdict.worst_seed))


def _histogram(verdict: Verdict, name: str) -> Histogram:
    title, unit = _HEADLINES[name]
    required = [check.requirement for check in verdict.checks]
    limits = [Marker(f"{each.statistic} limit", each.limit) for each in required if each.name == name]
    return Histogram(title, unit, {"": verdict.figures[name].finite}, y_label="Runs", markers=limits, x_range=(0, None))


def _light(verdict: Verdict, kind: str) -> ScatterChart:
    sunlit, eclipse = (verdict.figures[f"{kind}_{light}_rms_deg"].by_seed for light in ("sunlit", "eclipse"))
    seeds = [seed for seed in sunlit if seed in eclipse and math.isfinite(sunlit[seed])]
    series = [Series("a run", [sunlit[seed] for seed in seeds], [eclipse[seed] for seed in seeds])]
    if seeds:
        equal = [0.0, max(sunlit[seed] for seed in seeds)]
        series.append(Series("equal", equal, equal, dashed=True, dots=False))
    return ScatterChart(f"{kind.title()} by light", "Sunlight (deg RMS)", "Eclipse (deg RMS)", series)


def _consistency(verdict: Verdict) -> ScatterChart:
    series = []
    for name in AXIS_SHARES:
        shares = sorted(100.0 * share for share in verdict.figures[name].finite)
        series.append(Series(name[-1], [float(rank + 1) for rank in range(len(shares))], shares))
    labels = ("Filter consistency", "Runs, worst first", "Time inside 3 sigma (%)")
    return ScatterChart(*labels, series, levels=[Level("Gaussian", 99.73)])
