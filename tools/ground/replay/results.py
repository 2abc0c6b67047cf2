"""What a replay found, and its forms: text, JSON, a CSV table and a report."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.output import terminal_safe, write_csv, write_json
from haltere.tools.common.report import KeyFigure, LineChart, Report, format_value
from haltere.tools.common.report.charts import Chart
from haltere.tools.common.report.marks import xyz_series
from haltere.tools.common.report.text import assumed_text, text_table
from haltere.tools.ground.replay.gaps import with_gaps
from haltere.tools.ground.replay.track import Track

FORMAT = 1
FILES = ("summary.json", "estimates.csv", "report.html")

_MOSTLY = 0.5
_DEGREES = math.degrees(1.0)
# From each source's own unit. Those that are not listed are shown as they are.
_UNITS = {
    "gyro": (_DEGREES, "deg/s"),
    "rest": (_DEGREES, "deg/s"),
    "magnetometer": (1.0, "uT"),
    "tracker": (_DEGREES, "deg"),
    "sun": (100.0, "%"),
    "acc": (100.0, "%"),
    "mag": (100.0, "%"),
}

Rows = Sequence[Sequence[object]]  # the first is the header


@dataclass
class Results:
    title: str
    source: str
    summary: dict[str, object]
    figures: list[KeyFigure]
    columns: dict[str, Array]  # of the CSV, before the tracks'
    tracks: Sequence[Track]
    verdict: str = ""
    good: bool | None = None
    tables: list[Rows] = field(default_factory=list)
    charts: list[Sequence[Chart]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    assumed: dict[str, str] = field(default_factory=dict)  # of the table's columns

    def as_json(self) -> dict[str, object]:
        return {
            "format": FORMAT,
            **self.summary,
            "verdict": self.verdict,
            "assumed": self.assumed,
            "warnings": self.warnings,
        }

    def as_text(self) -> str:
        figures = [[each.label, f"{format_value(each.value)} {each.unit}", each.remark] for each in self.figures]
        heading = "\n".join(map(terminal_safe, (f"{self.title}: {self.source}", self.verdict)))
        tables = [text_table(rows) for rows in (figures, *self.tables) if len(rows) > 1]
        return "\n\n".join(filter(None, [heading, *tables, assumed_text(self.assumed)]))

    def write(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        summary, table, report = (folder / name for name in FILES)
        write_json(summary, self.as_json())
        header = [*self.columns, *(name for track in self.tracks for name in track.header())]
        values = np.column_stack([*self.columns.values(), *(track.table() for track in self.tracks)])
        write_csv(table, header, (row.tolist() for row in values), digits=17)
        self._report().write(report)

    def _report(self) -> Report:
        page = Report(self.title, self.source)
        page.verdict(self.verdict, self.good)
        page.key_figures(*self.figures)
        for warning in self.warnings:
            if warning not in self.verdict:
                page.warning(warning)
        for header, *rows in self.tables:
            page.table([str(name) for name in header], rows)
        for row in self.charts:
            page.chart(*map(with_gaps, row))
        page.inputs({f"Read as {quantity}": how for quantity, how in self.assumed.items()})
        return page


def judge_convergence(results: Results, share: float, error_deg: float | None, faults: Sequence[str]) -> None:
    """Gives the verdict on a table's replay. The first of `faults` is the likeliest cause."""
    results.good = False if share < _MOSTLY else None if faults else True
    error = "" if error_deg is None else f", and was {error_deg:.2f} degrees RMS from the truth"
    found = f"The filter knew the attitude for {'only ' * (share < _MOSTLY)}{share:.0%} of the samples{error}."
    if not share:
        found = "The filter never found the attitude."
    results.verdict = f"{found} {faults[0] if faults else 'No fault was found in the sensors.'}"


def fit_figures(track: Track) -> dict[str, dict[str, object]]:
    figures: dict[str, dict[str, object]] = {}
    for name, fit in track.fits.items():
        size, unit = _UNITS.get(name.split()[0].rstrip("23"), (1.0, ""))
        innovation = fit.rms and size * fit.rms
        figures[name] = {"samples": fit.samples, "rejected": fit.rejected, "innovation_rms": innovation, "unit": unit}
    return figures


def fit_rows(tracks: Mapping[str, Track]) -> Rows:
    rows = [[name, run, *each.values()] for run, track in tracks.items() for name, each in fit_figures(track).items()]
    return [["Sensor", "Run", "Samples", "Rejected", "Innovation RMS", "Unit"], *sorted(rows, key=lambda r: str(r[0]))]


def attitude_charts(track: Track, x: Array, x_label: str) -> list[Sequence[Chart]]:
    def chart(title: str, y_label: str, stem: str, log_y: bool = False) -> LineChart:
        return LineChart(title, x_label, y_label, xyz_series(x, track.vector(stem)), log_y=log_y)

    return [
        [chart("Body rate", "Rate (deg/s)", "rate")],
        [chart("Gyro bias", "Bias (deg/s)", "bias"), chart("The filter's own sigma", "Angle (deg)", "sigma", True)],
    ]
