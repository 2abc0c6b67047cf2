"""Replayed telemetry as figures, text, a table and a report."""

import msgspec
import numpy as np

from haltere.fsw.config.roles.role import numbered
from haltere.fsw.geometry.vectors import Array
from haltere.fsw.link.command_text import format_time
from haltere.tools.common.report import KeyFigure, LineChart, Series, spans_where
from haltere.tools.ground.replay import remarks
from haltere.tools.ground.replay.nadir import Sightings, nadir_errors_deg
from haltere.tools.ground.replay.results import Results, attitude_charts, fit_figures, fit_rows, judge_convergence
from haltere.tools.ground.replay.scoring import errors_deg, largest, rms
from haltere.tools.ground.replay.telemetry_run import TelemetryRun

_TIME_LABEL = "Time (min)"
_MEASURES = ("total", "heading", "inclination")
_LISTED_EVENTS = 12


def telemetry_results(run: TelemetryRun, sightings: Sightings | None) -> Results:
    telemetry, track = run.telemetry, run.track
    seconds = telemetry.utc - telemetry.utc[0]
    converged = track.converged() > 0
    converged_s = float(seconds[converged][0]) if converged.any() else None
    sigma_deg = float(np.median(track.sigmas_deg()[converged])) if converged.any() else None
    results = Results(
        f"Replay of {run.spacecraft.name}'s telemetry",
        f"{telemetry.name}, {format_time(telemetry.utc[0])} to {format_time(telemetry.utc[-1])}",
        summary={
            "kind": "telemetry",
            "samples": len(seconds),
            "rate_hz": 1.0 / telemetry.period_s,
            "converged_share": float(converged.mean()),
            "converged_after_s": converged_s,
            "sigma_deg": sigma_deg,
            "starts": run.starts,
            "error_rms_deg": None,
            "nadir": None,
            "sensors": fit_figures(track),
            "events": [{"t_s": event.t, "text": event.text} for event in run.events],
            "suspects": list(run.suspects.values()),
            "findings": msgspec.to_builtins(run.health.trust.findings),
            "mend": run.health.trust.mend,
            "lacks": run.lacks,
            "settings": msgspec.to_builtins(run.spacecraft.estimator),
        },
        figures=[
            KeyFigure("Samples", len(seconds), "", f"at {1.0 / telemetry.period_s:.4g} Hz"),
            KeyFigure("Converged", round(100 * converged.mean()), "%", f"of them; starts: {run.starts}"),
            KeyFigure("First converged", converged_s, "s", "after the first row"),
            KeyFigure("Sigma", sigma_deg, "deg", "the filter's own, median while converged"),
        ],
        columns={"t_s": telemetry.utc, "utc": telemetry.utc, "sunlit": run.sunlight},
        tracks=[track],
        tables=[fit_rows({"converged": track}), _event_rows(run)],
        warnings=[*telemetry.notes, *remarks.findings(run), *remarks.outcome(run)],
        assumed=telemetry.assumed,
    )
    error_deg = None if telemetry.truth_BL is None else _grade_attitude(run, telemetry.truth_BL, results)
    judge_convergence(results, float(converged.mean()), error_deg, results.warnings[len(telemetry.notes) :])
    if sightings is not None:
        _grade_nadir(run, sightings, results)
    results.charts += attitude_charts(track, seconds / 60.0, _TIME_LABEL)
    if telemetry.fields_S:
        results.charts.append([_strength_chart(run, seconds / 60.0)])
    return results


def _event_rows(run: TelemetryRun) -> list[list[object]]:
    rows: list[list[object]] = [[f"{event.t / 60:.1f}", event.text] for event in run.events[:_LISTED_EVENTS]]
    if len(run.events) > _LISTED_EVENTS:
        rows.append(["", f"and {len(run.events) - _LISTED_EVENTS} more, which summary.json lists"])
    return [[_TIME_LABEL, "Event"], *rows]


def _grade_attitude(run: TelemetryRun, truth_BL: Array, results: Results) -> float | None:
    errors = errors_deg(run.track.quaternions(), truth_BL)
    scored = (run.track.converged() > 0) & np.isfinite(errors[:, 0])
    figures = {name: rms(errors[scored, index]) for index, name in enumerate(_MEASURES)}
    results.columns["error_deg"] = errors[:, 0]
    results.summary["error_rms_deg"] = figures
    results.summary["error_max_deg"] = largest(errors[scored, 0])
    results.summary["scored_samples"] = int(scored.sum())
    results.figures.append(KeyFigure("Error", figures["total"], "deg", "RMS against the truth, while converged"))
    minutes = (run.telemetry.utc - run.telemetry.utc[0]) / 60.0
    series = [Series("error", minutes, errors[:, 0]), Series("sigma", minutes, run.track.sigmas_deg())]
    results.charts.append([LineChart("Error", _TIME_LABEL, "Angle (deg)", series, log_y=True)])
    return figures["total"]


def _grade_nadir(run: TelemetryRun, sightings: Sightings, results: Results) -> None:
    errors, converged = nadir_errors_deg(run.track, run.telemetry.utc, sightings)
    reached = np.isfinite(errors)
    scored = errors[reached & (converged > 0)]
    results.summary["nadir"] = {
        "sightings": int(reached.sum()),
        "rms_deg": rms(errors),
        "median_deg": float(np.median(errors[reached])) if reached.any() else None,
        "converged_sightings": len(scored),
        "converged_rms_deg": rms(scored),
        "converged_max_deg": largest(scored),
    }
    results.figures += [
        KeyFigure("Nadir error", rms(errors), "deg", f"RMS against {reached.sum()} sightings"),
        KeyFigure("Once converged", rms(scored), "deg", f"RMS against {len(scored)} of them"),
    ]
    if not reached.any():
        results.warnings.append(f"{sightings.name}: no sighting is at a time for which there is an estimate.")
        return
    minutes = (sightings.utc - run.telemetry.utc[0]) / 60.0
    series = [
        Series(label, minutes[rows], errors[rows], dots=True)
        for label, rows in (("converged", reached & (converged > 0)), ("not converged", reached & (converged == 0)))
    ]
    whole = (0.0, float(np.ptp(run.telemetry.utc)) / 60.0)
    results.charts.append([LineChart("Nadir against the sightings", _TIME_LABEL, "Angle (deg)", series, x_range=whole)])


def _strength_chart(run: TelemetryRun, minutes: Array) -> LineChart:
    series = []
    for index, (config, raw_S) in enumerate(zip(run.spacecraft.magnetometers, run.telemetry.fields_S, strict=True)):
        corrected_ut = (1e6 * raw_S - config.offset_ut) @ np.transpose(config.matrix)
        series.append(Series(numbered("magnetometer", index), minutes, np.linalg.norm(corrected_ut, axis=1)))
    series.append(Series("IGRF", minutes, 1e6 * run.model_field_t, colour=6))
    eclipses = spans_where("eclipse", minutes, run.sunlight < 1.0)
    return LineChart("Field strength", _TIME_LABEL, "Strength (uT)", series, spans=eclipses)
