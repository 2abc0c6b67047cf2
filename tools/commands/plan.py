"""`haltere plan`."""

from pathlib import Path
from typing import Annotated

import typer

from haltere.fsw.errors import concerning
from haltere.tools.common import options
from haltere.tools.common.options import bounded
from haltere.tools.common.output import note, print_json

_MOST_HOURS = 24 * 14
_MOST_PRINTED_ROWS = 40


def plan(
    targets: Annotated[
        Path, typer.Argument(metavar="TARGETS", help="A table with name, latitude_deg and longitude_deg.")
    ],
    config: Annotated[str, typer.Option(metavar="FILE", help="The spacecraft file, or a preset's name.")],
    start: Annotated[str, typer.Option(metavar="ISO", help="UTC unless it says otherwise; or now.")],
    out: Annotated[Path, typer.Option(metavar="PLAN", help="The plan to write. Its report is PLAN.html.")],
    hours: Annotated[float, bounded(0.1, _MOST_HOURS, "How far to plan ahead.", metavar="H")] = 24.0,
    max_off_nadir: Annotated[float, bounded(0.1, 90, "For targets that give no limit.", metavar="DEG")] = 45.0,
    min_sun_elevation: Annotated[
        float, bounded(-90, 90, "For targets that give no limit; -90 allows the night.", metavar="DEG")
    ] = 5.0,
    payload: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which one looks.  [default: camera, or the only one]")
    ] = None,
    hold: Annotated[float, typer.Option(metavar="S", help="How long a target is followed after its time.")] = 5.0,
    reserve: Annotated[float, bounded(0, 1, "Of the battery's charge, to be left.", metavar="SHARE")] = 0.3,
    pass_priority: Annotated[
        float, bounded(-1e9, 1e9, "Only a target above this priority may take time from a pass.", metavar="N")
    ] = 1.0,
    seed: Annotated[int, typer.Option(min=0, max=2**32, metavar="N", help="Draws what an orbit leaves open.")] = 1,
    settings: options.Settings = None,
    columns: options.Columns = None,
    as_json: options.Json = False,
) -> None:
    """Plan when to look at each target on the ground, and write a file that flight can run."""
    from haltere.fsw.environment.tle import Tle
    from haltere.fsw.link.plan_file import LONGEST_HOLD_S
    from haltere.sim.loading import load_scenario
    from haltere.tools.common.report.text import text_table
    from haltere.tools.ground.plan import report, run
    from haltere.tools.ground.plan.targets import read_targets

    options.within("--hold", hold, 2, LONGEST_HOLD_S)
    start_utc = options.start_utc(start)
    page = run.report_path(out)
    scenario = load_scenario(config, settings or ())
    limits = {"max_off_nadir_deg": max_off_nadir, "min_sun_elevation_deg": min_sun_elevation}
    wanted, warnings = read_targets(targets, limits, columns or [])
    with concerning(config):
        looker = run.default_payload(scenario.spacecraft) if payload is None else payload.lower()
        request = run.Request(start_utc, hours, looker, hold, reserve, pass_priority)
        orbit = Tle(run.orbit_for(scenario, start_utc, seed))
        chosen = run.choose(scenario, orbit, wanted, request)
    warnings += run.orbit_warnings(orbit, request)
    for warning in warnings:
        note(f"warning: {warning}")
    title = f"Plan for {scenario.spacecraft.name}"
    out.write_text(run.plan_text(chosen, orbit, request, title), encoding="utf-8")
    report.write_report(page, title, chosen, warnings)
    if as_json:
        print_json(report.as_json(chosen))
        return
    print(report.verdict(chosen)[0])
    for header, rows in (
        (report.LOOK_HEADER, report.look_rows(chosen)),
        (report.LEFT_OUT_HEADER, report.left_out_rows(chosen)),
    ):
        if rows:
            print(text_table([header, *rows[:_MOST_PRINTED_ROWS]]))
        if len(rows) > _MOST_PRINTED_ROWS:
            print(f"  and {len(rows) - _MOST_PRINTED_ROWS:,} more, in the report")
    print(f"Plan: {out}\nReport: {page}")
