"""A recording that has been through the filter, as figures, text, a table and a report."""

import msgspec
import numpy as np

from haltere.tools.common.output import progress
from haltere.tools.common.report import KeyFigure, LineChart, Series, spans_where
from haltere.tools.ground.replay.hard_iron import calibration_advice
from haltere.tools.ground.replay.results import Results, attitude_charts, fit_figures, fit_rows, judge_convergence
from haltere.tools.ground.replay.scoring import errors_deg, largest, rms
from haltere.tools.ground.replay.sensor_filter import SensorRun

_MEASURES = ("total", "heading", "inclination")
_TIME_LABEL = "Time (s)"
_SUSPECT_DEG = 20.0


def sensor_results(run: SensorRun) -> Results:
    recording, track, vectors = run.recording, run.track, run.settings.vectors()
    rate_hz, converged = 1.0 / recording.period_s, float(track.converged().mean())
    results = Results(
        "Replay of a sensor recording",
        recording.name,
        summary={
            "kind": "recording",
            "samples": len(recording.t),
            "rate_hz": rate_hz,
            "converged_share": converged,
            "starts": run.starts,
            "error_rms_deg": None,
            "sensors": fit_figures(track),
            "settings": msgspec.to_builtins(run.settings),
        },
        figures=[
            KeyFigure("Samples", len(recording.t), "", f"at {rate_hz:.4g} Hz"),
            KeyFigure("Converged", round(100 * converged), "%", f"of them; starts: {run.starts}"),
            *(KeyFigure(f"Noise, {name}", each.noise_deg, "deg", "of one sample") for name, each in vectors.items()),
        ],
        columns={"t_s": recording.t},
        tracks=[track],
        tables=[fit_rows({"replay": track})],
        warnings=list(recording.notes),
        assumed=recording.assumed,
    )
    if advice := calibration_advice(recording):
        results.warnings.append(advice)
    if not converged:
        results.warnings.append("The filter never converged: it needs two directions, or one that turns, and 120 rows.")
    if run.starts > 1 or any(fit.rejected > 0.1 * fit.samples for fit in track.fits.values()):
        results.warnings.append("The sensors disagree with each other: check their axes, units and references.")
    error_deg = None if recording.truth_BN is None else _grade(run, results)
    judge_convergence(results, converged, error_deg, results.warnings[len(recording.notes) :])
    results.charts += attitude_charts(track, recording.t - recording.t[0], _TIME_LABEL)
    return results


def _grade(run: SensorRun, results: Results) -> float | None:
    assert run.recording.truth_BN is not None
    errors, seconds = errors_deg(run.track.quaternions(), run.recording.truth_BN), run.recording.t - run.recording.t[0]
    scored = run.scored() & np.isfinite(run.recording.truth_BN[:, 0])
    figures = {name: rms(errors[scored, index]) for index, name in enumerate(_MEASURES)}
    results.columns["error_deg"] = errors[:, 0]
    results.summary |= {"error_rms_deg": figures, "error_max_deg": largest(errors[scored, 0])}
    results.summary["scored_samples"] = int(scored.sum())
    results.figures += [
        KeyFigure(f"Error, {name}", rms_deg, "deg", "RMS against the truth") for name, rms_deg in figures.items()
    ]
    if missing := int(np.isnan(errors[scored, 0]).sum()):
        results.warnings.append(f"{missing} rows that should be scored have no estimate, and are not in the error.")
    if (figures["total"] or 0.0) > _SUSPECT_DEG:
        results.warnings.append("The truth must turn body vectors into the references' frame; check its convention.")
    series = [Series(name, seconds, errors[:, index]) for index, name in enumerate(_MEASURES)]
    top, rest = 1.2 * (largest(errors[scored, 0]) or 1.0), spans_where("not scored", seconds, ~run.scored())
    results.charts.append([LineChart("Error", _TIME_LABEL, "Angle (deg)", series, spans=rest, y_range=(0, top))])
    return figures["total"]


def add_peers(run: SensorRun, results: Results) -> None:
    from haltere.tools.ground.replay.peers import PEERS, Contest

    contest = Contest(run)
    scores = [contest.our_score()]
    with progress("Tuning the ahrs filters", len(PEERS)) as advance_to:
        for peer in PEERS:
            scores.append(contest.score(peer, contest.tune(peer)))
            advance_to(len(scores) - 1)
    results.summary["peers"] = msgspec.to_builtins(scores)
    header = ["RMS in degrees, after the first third", "Total", "Heading", "Inclination", "All the movement", "Gains"]
    rows = [
        [each.name, each.total_deg, each.heading_deg, each.inclination_deg, each.whole_deg, _listed(each.gains)]
        for each in scores
    ]
    results.tables.append([header, *rows])


def _listed(gains: dict[str, float]) -> str:
    return ", ".join(f"{name} {gain:.3g}" for name, gain in gains.items())
