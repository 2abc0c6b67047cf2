"""The report of a tracking run, after figures 7 to 9 of the G-NAT paper, and that of a comparison."""

from collections.abc import Iterable

import numpy as np

from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.report import Histogram, KeyFigure, LineChart, Report, Series, spans_where
from haltere.tools.common.report.marks import xyz_series
from haltere.tools.lab.truth.grading.compare import Comparison
from haltere.tools.lab.truth.records import Status
from haltere.tools.lab.truth.run import History, Run
from haltere.tools.lab.truth.truth_log import ANGLES

_TIME = "Time (s)"
_MEASURED, _ESTIMATE, _FLAGGED = 6, 1, 3  # black, red and purple, as in the paper
_METHODS = {"live": "quaternion filter", "smooth": "smoother", "paper": "the paper's Euler-angle filter"}


def tracking_report(run: Run) -> Report:
    history = run.history
    t = np.array([row[0] for row in history.rows]) - history.rows[0][0]
    page = Report("Attitude truth", f"{', '.join(run.feed.names)}: {_METHODS[run.method]}")
    page.verdict(*run.verdict())
    page.key_figures(
        KeyFigure("Samples", history.counts.total(), remark=f"over {t[-1]:.1f} s"),
        KeyFigure("Flagged", history.count(Status.OUTLIER, Status.TILT), remark="by the gate or the tilt limit"),
        KeyFigure("Coasted", history.count(Status.COASTING), remark=f"{history.count(Status.RECOVERED)} recoveries"),
        KeyFigure("Attitude sigma", history.typical_sigma(), "deg", "worst axis"),
        KeyFigure("Rate sigma", history.typical_sigma("sigma_omega_{}_deg_s"), "deg/s", "worst axis"),
    )
    page.warning(*run.warnings)
    page.paragraph("Sigmas are the filter's own belief, not measured error. They leave out calibration error.")

    def row(title: str, unit: str, column: str, names: Iterable[str], dots: bool = False) -> None:
        def chart(name: str) -> LineChart:
            series = Series("", t, history.column(column.format(name)), dots=dots)
            return LineChart(title.format(name).capitalize(), _TIME, unit, [series], height=140)

        page.chart(*map(chart, names))

    page.heading("Attitude")
    for angle in ANGLES:
        page.chart(_attitude_chart(history, t, angle))
    page.heading("Uncertainty and residuals")
    row("{} sigma", "deg", "sigma_{}_deg", ANGLES)
    row("Residual about {}", "deg", "residual_{}_deg", "xyz", dots=True)
    page.heading("Euler rates")
    row("{} rate", "deg/s", "{}_rate_deg_s", ANGLES)
    row("{} rate sigma", "deg/s", "sigma_{}_rate_deg_s", ANGLES)
    page.heading("Body rates")
    row("About {}", "deg/s", "omega_{}_deg_s", "xyz")
    row("Sigma about {}", "deg/s", "sigma_omega_{}_deg_s", "xyz")
    return page


def _attitude_chart(history: History, t: Array, angle: str) -> LineChart:
    statuses = np.array([row[1].value for row in history.rows])
    flagged = np.isin(statuses, (Status.OUTLIER.value, Status.TILT.value))
    measured = history.column(f"measured_{angle}_deg")
    series = [
        Series("measured", t[~flagged], measured[~flagged], _MEASURED, dots=True),
        Series("flagged", t[flagged], measured[flagged], _FLAGGED, dots=True),
        Series("estimate", t, _broken_at_wrap(history.column(f"{angle}_deg")), _ESTIMATE),
    ]
    spans = spans_where("coasting", t, statuses == Status.COASTING.value)
    return LineChart(angle.capitalize(), _TIME, "Angle (deg)", series, spans=spans, height=170)


def _broken_at_wrap(degrees: Array) -> Array:
    return np.where(np.abs(np.diff(degrees, prepend=degrees[:1])) > 180.0, np.nan, degrees)


def comparison_report(comparison: Comparison, flight: str, truth: str) -> Report:
    t, errors = comparison.t - comparison.t[0], np.degrees(comparison.errors_F)
    angles, doubt = np.linalg.norm(errors, axis=1), comparison.offset_doubt_s
    page = Report("Flight estimate against truth", f"{flight} against {truth}")
    rms_deg = float(np.sqrt(np.mean(angles**2)))
    caution = " Read the warnings before you quote that." * bool(comparison.warnings)
    page.verdict(
        f"The flight estimate was {rms_deg:.2f} degrees RMS from the truth over {t[-1]:.0f} s, "
        f"and {angles.max():.2f} at worst.{caution}",
        None,
    )
    page.key_figures(
        KeyFigure("Error", rms_deg, "deg", f"RMS of {len(t)} samples"),
        KeyFigure("Largest error", float(angles.max()), "deg"),
        KeyFigure(
            "Clock offset",
            f"{comparison.alignment.offset_s:.3f}",
            "s",
            "given" if doubt is None else f"flight minus truth, within {doubt:.3f} s",
        ),
        KeyFigure(
            "Mounting", ", ".join(f"{a:.1f}" for a in comparison.alignment.mounting_deg), "deg", "roll, pitch, yaw"
        ),
    )
    page.warning(*comparison.warnings)
    page.paragraph(
        "A fitted mounting absorbs any error that is constant in body axes, and a fitted offset any constant delay. "
        "Hold them with --mounting-deg and --offset-s to count those too. The truth's own error is included: "
        "tracking with --filter smooth keeps it least, above all in rate."
    )
    page.heading("Error, in the flight software's body axes")
    page.chart(LineChart("Attitude error", _TIME, "Angle (deg)", xyz_series(t, errors)))
    if comparison.rate_errors_F is not None:
        page.chart(LineChart("Rate error", _TIME, "Rate (deg/s)", xyz_series(t, np.degrees(comparison.rate_errors_F))))
    page.chart(Histogram("Total error", "Angle (deg)", {"error": angles}, height=140))
    page.heading("Both histories, aligned")
    flown, true = comparison.euler_deg()
    for index, angle in enumerate(ANGLES):
        series = [
            Series("truth", t, _broken_at_wrap(true[:, index]), _MEASURED),
            Series("flight", t, _broken_at_wrap(flown[:, index]), _ESTIMATE, dashed=True),
        ]
        page.chart(LineChart(angle.capitalize(), _TIME, "Angle (deg)", series, height=150))
    return page


def comparison_text(comparison: Comparison) -> str:
    def listed(values: object) -> str:
        return ", ".join(f"{value:.2f}" for value in np.asarray(values))

    summary, doubt = comparison.summary(), comparison.offset_doubt_s
    lines = [
        f"clock offset    {summary['clock_offset_s']:.3f} s" + (" (given)" if doubt is None else f" +/- {doubt:.3f}"),
        f"mounting        {listed(summary['mounting_deg'])} deg (roll, pitch, yaw)",
        f"attitude error  {summary['error_rms_deg']:.2f} deg RMS, {summary['error_max_deg']:.2f} at most, "
        f"over {summary['samples']} samples in {summary['overlap_s']:.1f} s",
        f"  about x, y, z {listed(summary['axis_rms_deg'])} deg RMS",
    ]
    if summary["rate_rms_deg_s"] is not None:
        lines.append(f"rate error      {listed(summary['rate_rms_deg_s'])} deg/s RMS")
    if comparison.alignment.room.magnitude() > 0.0:
        lines.insert(2, f"room            {listed(summary['room_deg'])} deg")
    return "\n".join(lines)
