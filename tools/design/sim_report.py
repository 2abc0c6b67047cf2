"""The report of one simulated run."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from msgspec import Struct

from haltere.fsw.geometry.vectors import Array, norm
from haltere.fsw.link.command_text import format_time
from haltere.sim.flight.history import Row
from haltere.sim.flight.scoring import DETUMBLED_DEG_S, Summary
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.space.orbit import inclination
from haltere.tools.common.report.charts import LineChart, Timeline
from haltere.tools.common.report.marks import Band, Level, Marker, Series, spans_where, xyz_series
from haltere.tools.common.report.page import Alert, KeyFigure, Report
from haltere.tools.design import budget_text
from haltere.tools.design.budget import Budget
from haltere.tools.design.sim_recording import Recording
from haltere.tools.design.sim_verdict import Judged, time_unit

GOAL_HEADER = ("Goal", "Slew (s)", "Held (s)", "Pointing", "Knowledge", "Control", "Time and orbit", "Worst", "Missed")
EXPOSURE_HEADER = ("Target", "UTC", "Pointing (deg)", "Knowledge (deg)", "Located (m)", "Off nadir (deg)", "Step")


class Briefing(Struct, frozen=True):
    """What was known before the flight."""

    scenario: Scenario
    file_text: str
    budget: Budget | None
    warnings: Sequence[str]


class _Charts:
    def __init__(self, scenario: Scenario, rows: Sequence[Row]) -> None:
        self._rows = rows
        self._in_orbit = scenario.spacecraft.lab is None
        unit, seconds = time_unit(rows[-1].t_s)
        self.unit_s = seconds
        self.label, self.t = f"Time ({unit})", self.column("t_s") / seconds
        self._eclipses = spans_where("eclipse", self.t, 1 - self.column("sunlit")) if self._in_orbit else []
        self._faults = [Marker(str(fault), max(fault.at_s, rows[0].t_s) / seconds) for fault in scenario.truth.faults]

    def column(self, name: str, axis: int | None = None) -> Array:
        values = (getattr(row, name) for row in self._rows)
        return np.array([value if axis is None or value is None else value[axis] for value in values], dtype=float)

    def series(self, label: str, name: str, axis: int | None = None) -> Series:
        return Series(label, self.t, self.column(name, axis))

    def line(
        self,
        title: str,
        unit: str,
        series: Sequence[Series],
        bands: Sequence[Band] = (),
        levels: Sequence[Level] = (),
        y_range: tuple[float | None, float | None] = (None, None),
        log_y: bool = False,
    ) -> LineChart:
        return LineChart(
            *(title, self.label, unit, series),
            bands=bands,
            levels=levels,
            spans=self._eclipses,
            markers=self._faults,
            y_range=y_range,
            log_y=log_y,
            height=150 if bands else 200,
        )

    def error(self, axis: int) -> LineChart:
        error, bound = self.column("error_deg", axis), 3.0 * self.column("sigma_deg", axis)
        known = bound[np.isfinite(bound)]
        reach = 2.0 * float(np.percentile(known, 80)) if known.size else 1.0
        band = Band("the filter's 3 sigma", self.t, -bound, bound)
        series = [Series("error", self.t, error)]
        return self.line(f"Estimation error about {'xyz'[axis]}", "Error (deg)", series, [band], (), (-reach, reach))


def write_report(path: Path, briefing: Briefing, summary: Summary, recording: Recording, verdict: Judged) -> None:
    scenario = briefing.scenario
    rows, spacecraft = recording.rows, scenario.spacecraft
    start = datetime.fromtimestamp(rows[0].utc, UTC)
    report = Report(
        spacecraft.name, f"Simulated for {summary.sim_seconds:,.0f} s from {start:%F %R} UTC, seed {summary.seed}"
    )
    report.verdict(*verdict)
    report.key_figures(*_key_figures(summary, in_orbit=spacecraft.lab is None))
    report.paragraph("Errors are over the last 30% of the run, eclipse included. All of this is simulation.")
    for warning in briefing.warnings:
        report.warning(f"Warning: {warning}.")
    report.table(EXPOSURE_HEADER, exposure_rows(summary), "The plan's exposures")
    if any(goal.held_s or goal.missed for goal in summary.goals):
        report.table(
            GOAL_HEADER, goal_rows(summary), "Error for each goal in the whole run, without its slews (deg RMS)"
        )
    charts = _Charts(scenario, rows)
    strips = {"mode": [row.mode for row in rows], "filter": [_filter_state(row) for row in rows]}
    if len({row.goal for row in rows}) > 1:
        strips["goal"] = [row.goal for row in rows]
    for name in sorted(set().union(*recording.troubled)):
        strips[name.replace("magnetometer", "mag.")] = ["fault" if name in each else "" for each in recording.troubled]
    report.chart(Timeline("Modes and faults", charts.label, charts.t, strips))
    _motion(report, charts, scenario, rows)
    report.heading("Estimation")
    for axis in range(3):
        report.chart(charts.error(axis))
    recording.optical.write(report, spacecraft)
    if spacecraft.coils:
        _dipoles(report, charts, np.array(recording.pulses))
    if spacecraft.wheels:
        report.heading("Wheels")
        speeds = [charts.series(wheel.name, "wheel_rpm", index) for index, wheel in enumerate(spacecraft.wheels)]
        report.chart(charts.line("True wheel speeds", "Speed (rpm)", speeds))
    if not spacecraft.lab:
        report.heading("Power")
        watts = [charts.series("generated", "generated_w"), charts.series("used", "load_w")]
        charge = [Series("", charts.t, 100.0 * charts.column("charge"))]
        battery = charts.line("Battery", "Charge (%)", charge, y_range=(0.0, 102.0))
        report.chart(charts.line("Panels and loads", "Power (W)", watts), battery)
    if briefing.budget:
        report.heading("Sizing")
        report.table(budget_text.HEADER, budget_text.rows(briefing.budget), budget_text.title(briefing.budget))
        report.paragraph(" ".join(budget_text.conclusions(briefing.budget)))
    _events(report, charts, scenario, recording)
    report.inputs(_inputs(scenario, summary))
    report.input_text("The spacecraft and scenario file, before any --set", briefing.file_text)
    report.write(path)


def goal_rows(summary: Summary) -> list[tuple[object, ...]]:
    return [
        (
            goal.name,
            None if goal.slew_s is None else round(goal.slew_s),
            round(goal.held_s),
            *(goal.pointing_rms_deg, goal.knowledge_rms_deg, goal.control_rms_deg, goal.orbit_rms_deg),
            goal.pointing_worst_deg,
            Alert(f"{goal.missed} of {goal.visits}, by {goal.missed_by_deg:.0f} deg") if goal.missed else "",
        )
        for goal in summary.goals
    ]


def exposure_rows(summary: Summary) -> list[tuple[object, ...]]:
    return [
        (
            *(
                each.name,
                format_time(each.utc),
                each.pointing_deg,
                each.knowledge_deg,
                each.located_m,
                each.off_nadir_deg,
            ),
            Alert(each.state) if each.was_missed else each.state,
        )
        for each in summary.exposures
    ]


def goal_words(summary: Summary) -> str:
    """What `pointing_rms_deg` is measured from."""
    return "each goal in turn, slews included" if len(summary.goals) > 1 else f"the goal, {summary.goal}"


def settling_words(summary: Summary) -> str:
    lost = "" if summary.lost_s is None else f", but lost it at {summary.lost_s:,.0f} s"
    return f"within {summary.settled_within_deg:g} deg{lost}"


def _key_figures(summary: Summary, in_orbit: bool) -> list[KeyFigure]:
    consistent = summary.inside_3_sigma and 100.0 * min(summary.inside_3_sigma)
    figures = [
        KeyFigure("Knowledge", summary.knowledge_rms_deg, "deg RMS", "estimate against truth"),
        KeyFigure("Inside 3 sigma", consistent, "%", "of the time, worst axis"),
    ]
    if in_orbit:
        figures = [
            KeyFigure("Lowest charge", 100.0 * (summary.lowest_charge or 0.0), "%", "in the whole run"),
            KeyFigure("Discharge", 100.0 * (summary.depth_of_discharge or 0.0), "%", "the deepest"),
            KeyFigure("Power margin", summary.mean_surplus_w, "W", "before the charger clips"),
            *figures,
            KeyFigure("Pointing", summary.pointing_rms_deg, "deg RMS", f"body against {goal_words(summary)}"),
            KeyFigure("Control", summary.control_rms_deg, "deg RMS", "estimate against the goal"),
            KeyFigure("Stability", summary.stability_deg_s, "deg/s RMS", "rate against the goal's"),
            KeyFigure("Nadir", summary.nadir_rms_deg, "deg RMS", "+z against straight down"),
            KeyFigure("Detumble", summary.detumble_s, "s", f"to under {DETUMBLED_DEG_S} deg/s"),
            KeyFigure("Settling", summary.settling_s, "s", f"on the last goal, {settling_words(summary)}"),
        ]
    return figures


def _inputs(scenario: Scenario, summary: Summary) -> dict[str, object]:
    inputs: dict[str, object] = {"Seed": summary.seed, "Build": str(scenario.build)}
    if not scenario.spacecraft.lab:
        orbit, given_air = scenario.truth.orbit, scenario.truth.air_density_kg_m3
        inputs["Orbit"] = f"{orbit.altitude_km:.0f} km high, inclined {math.degrees(inclination(orbit)):.1f} deg"
        inputs["Air"] = f"solar activity: {scenario.weather.name}" if given_air is None else f"{given_air:g} kg/m3"
    return inputs


def _filter_state(row: Row) -> str:
    return "converged" if row.converged else "acquiring" if row.q_est else ""


def _motion(report: Report, charts: _Charts, scenario: Scenario, rows: Sequence[Row]) -> None:
    report.heading("Motion")
    if scenario.spacecraft.lab:
        report.chart(
            charts.line("Body rates", "Rate (deg/s)", [charts.series(n, "rate_deg_s", i) for i, n in enumerate("xyz")])
        )
        return
    rate = [Series("", charts.t, [norm(row.rate_deg_s) for row in rows])]
    report.chart(
        charts.line("True rate", "Rate (deg/s)", rate, levels=[Level("detumbled", DETUMBLED_DEG_S)], log_y=True)
    )
    angles = [charts.series("body", "pointing_deg"), charts.series("estimate", "control_deg")]
    if all(row.goal == "nadir" for row in rows):
        angles.append(charts.series("+z from nadir", "nadir_deg"))
    if any(row.mode in ("sun", "safe") for row in rows):
        angles.append(charts.series("sun", "sun_deg"))
    least_deg = 0.01 if scenario.spacecraft.wheels else 0.3
    title = "Pointing error, from the goal in force"
    report.chart(charts.line(title, "Angle (deg)", angles, y_range=(least_deg, 200.0), log_y=True))


def _dipoles(report: Report, charts: _Charts, pulses: Array) -> None:
    report.heading("Dipoles")
    residual = [
        Series(f"{name} {label}", charts.t, 1e3 * charts.column(column, axis), colour=axis, dashed=label == "true")
        for axis, name in enumerate("xyz")
        for label, column in (("estimated", "residual_est_a_m2"), ("true", "residual_a_m2"))
    ]
    report.chart(charts.line("Coils, during a pulse", "Dipole (A m2)", xyz_series(charts.t, pulses)))
    report.chart(charts.line("Residual dipole", "Dipole (mA m2)", residual))


def _events(report: Report, charts: _Charts, scenario: Scenario, recording: Recording) -> None:
    report.heading("Events")
    lines = [(event.t, event.source, event.text) for event in recording.events]
    for fault in scenario.truth.faults:
        lasting = f" for {fault.duration_s:g} s" if fault.duration_s else ""
        lines.append((fault.at_s, "scenario", f"injected: {fault}{lasting}"))
    lines.sort(key=lambda line: line[0])
    rows = [(round(t) if charts.unit_s == 1.0 else f"{t / charts.unit_s:.4f}", *rest) for t, *rest in lines]
    report.table((charts.label, "Source", "What happened"), rows)
    if left_out := recording.event_count - len(recording.events):
        report.paragraph(f"{left_out} more events are not shown.")
