"""A replayed flight log as figures, text, a table and a report."""

import numpy as np

from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.report import KeyFigure, LineChart, Series, Timeline
from haltere.tools.ground.replay.flight_log import LogReplay
from haltere.tools.ground.replay.results import Results, attitude_charts, fit_figures, fit_rows
from haltere.tools.ground.replay.scoring import errors_deg, largest, rms

_VERDICTS = {
    "exact": "exact: every replayed cycle is identical to the on-board result, bit for bit",
    "rounding": "equal but for rounding, as when the spacecraft has another processor or numpy",
    "unchecked": "unchecked: no readable cycle has an on-board estimate, which needs the time and the orbit",
    "afresh": "by today's filter, started afresh: the log is from an earlier one, so the two cannot be identical",
    "different": "NOT the on-board result: the log is from another version of the filter, or a cycle failed on board",
}
_TIME_LABEL = "Time in the log (min)"


def log_results(replay: LogReplay) -> Results:
    minutes, worst_deg = np.array(replay.elapsed_s) / 60.0, float(np.degrees(replay.worst_rad))
    tracks = [replay.same, *([replay.changed] if replay.changed else [])]
    results = Results(
        f"Replay of {replay.name}'s flight log",
        str(replay.path),
        summary={
            "kind": "flight log",
            "agreement": replay.agreement,
            "cycles": len(replay.t),
            "identical_cycles": replay.identical,
            "estimates": replay.estimates,
            "skipped_cycles": replay.skipped,
            "largest_difference_deg": worst_deg,
            "sensors": fit_figures(replay.same),
            "changed": None,
        },
        verdict=f"With the logged parameters the replay is {_VERDICTS[replay.agreement]}.",
        good={"exact": True, "rounding": True, "different": False}.get(replay.agreement),
        figures=[
            KeyFigure("Cycles", len(replay.t), "", f"{replay.estimates} with an estimate"),
            KeyFigure("Identical", replay.identical, "", "to the on-board result"),
            KeyFigure("Largest difference", worst_deg, "deg", "from the on-board attitude"),
        ],
        columns={"t_s": np.array(replay.t), "utc": np.array(replay.utc)},
        tracks=[replay.on_board, *tracks],
    )
    results.tables.append(fit_rows(dict(zip(("as flown", "changed"), tracks, strict=False))))
    if replay.gaps:
        causes = "; ".join(list(replay.gaps)[:3])
        results.warnings.append(
            f"The log has gaps ({causes}). Their cycles are lost, and {replay.skipped} after them too."
        )
    if replay.changed:
        _compare(replay, results, minutes)
    results.charts += attitude_charts(replay.same, minutes, _TIME_LABEL)
    results.charts.append([Timeline("Mode", _TIME_LABEL, minutes, {"mode": replay.modes})])
    return results


def _compare(replay: LogReplay, results: Results, minutes: Array) -> None:
    assert replay.changed
    flown, changed = replay.on_board, replay.changed
    apart = results.columns["difference_deg"] = errors_deg(changed.quaternions(), flown.quaternions())[:, 0]
    settled = apart[flown.converged() * changed.converged() > 0]
    shares = [float(track.converged().mean()) for track in (flown, changed)]
    results.summary["changed"] = {
        "settings": list(replay.settings),
        "difference_rms_deg": rms(settled),
        "difference_max_deg": largest(settled),
        "converged_share": shares[1],
        "converged_share_on_board": shares[0],
        "sensors": fit_figures(changed),
    }
    results.verdict += f" Changed: {', '.join(replay.settings)}."
    results.figures += [
        KeyFigure("Changed attitude", rms(settled), "deg", "RMS from the on-board one, both converged"),
        KeyFigure("Changed, converged", round(100 * shares[1]), "%", f"of cycles; {100 * shares[0]:.0f}% on board"),
    ]
    if not settled.size:
        results.warnings.append("The two filters were never converged together, so there is nothing to compare.")
    sigmas = [
        Series(f"sigma, {name}", minutes, each.sigmas_deg())
        for name, each in (("on board", flown), ("changed", changed))
    ]
    series = [Series("difference", minutes, np.where(apart > 0, apart, np.nan)), *sigmas]
    results.charts.append([LineChart("Changed against on board", _TIME_LABEL, "Angle (deg)", series, log_y=True)])
