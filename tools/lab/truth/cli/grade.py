"""`haltere truth compare` and `haltere truth demo`."""

import math
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from haltere.tools.common.options import Columns, Force, Json, bounded, within
from haltere.tools.common.output import note, require_new, require_new_in, show
from haltere.tools.lab.truth.cli.options import Body, numbers


def compare(
    flight: Annotated[Path, typer.Argument(help="A flight log or its folder, history.csv, or any timed quaternions.")],
    truth: Annotated[Path, typer.Argument(help="truth.csv or its folder, or any timed quaternions.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write the report.")] = None,
    offset_s: Annotated[float | None, bounded(-1e11, 1e11, "Hold the offset: flight clock minus truth clock.")] = None,
    mounting_deg: Annotated[
        str | None, typer.Option(metavar="R,P,Y", help="Hold the mounting: the flight body from the tracked one.")
    ] = None,
    fit_room: Annotated[bool, typer.Option("--fit-room", help="Also fit a turn between the logs' room axes.")] = False,
    body: Body = None,
    columns: Columns = None,
    flight_columns: Annotated[
        list[str] | None,
        typer.Option(
            "--flight-column", metavar="NAME=COLUMN:UNIT", help="As --column, which is for TRUTH, for FLIGHT."
        ),
    ] = None,
    json: Json = False,
    force: Force = False,
) -> None:
    """Find the clock offset and mounting, and report the flight estimator's error."""
    from haltere.tools.lab.truth.feeds.attitude_table import Picks
    from haltere.tools.lab.truth.geometry import from_euler
    from haltere.tools.lab.truth.grading import compare as grading
    from haltere.tools.lab.truth.grading.histories import read_flight, read_truth
    from haltere.tools.lab.truth.reports import comparison_report, comparison_text

    if out:
        require_new(out, force)
    angles = numbers("--mounting-deg", mounting_deg, 3) if mounting_deg else None
    q_FB = from_euler([math.radians(angle) for angle in angles]) if angles else None
    estimates = read_flight(flight, Picks(tuple(flight_columns or ())))
    truths = read_truth(truth, Picks(tuple(columns or ()), body))
    comparison = grading.compare(estimates, truths, offset_s, q_FB, fit_room)
    show(comparison.summary(), comparison_text(comparison), json, comparison.warnings)
    if out:
        comparison_report(comparison, str(flight), str(truth)).write(out)
        note(f"report: {out}")


def demo(
    seed: Annotated[int, typer.Option(help="Varies the motion, the errors, the mounting and the clock offset.")] = 1,
    seconds: Annotated[float, bounded(3, 600, "Length of the video.")] = 20.0,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Keep the pictures, video, logs and reports.")] = None,
    json: Json = False,
    force: Force = False,
) -> None:
    """Render an air-bearing run, then calibrate, track, and grade the flight software on it."""
    from haltere.tools.lab.truth.demo.session import KEPT, run_demo

    within("--seed", seed, 0, 2**32)
    if out:
        require_new_in(out, KEPT, force)
    with ExitStack() as resources:
        folder = out or Path(resources.enter_context(tempfile.TemporaryDirectory()))
        outcome = run_demo(seed, seconds, folder, keep_pictures=out is not None)
    show(outcome.summary(), outcome.text(), json, outcome.comparison.warnings)
    note(f"report.html, compare.html and all inputs are in {out}" if out else "--out DIR keeps the video and reports")
