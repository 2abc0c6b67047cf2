"""`haltere science`."""

from pathlib import Path
from typing import Annotated

import typer

from haltere.fsw.errors import InputError
from haltere.tools.common.options import Force, Json, Satellite, bounded, chosen_orbit
from haltere.tools.common.output import note, require_new_in, show, terminal_safe, write_json

_RESULTS = ("tec.csv", "field.csv", "summary.json", "report.html")


def science(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Science files or their folder, captures of the bulk link, or RINEX."),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the results go.")] = Path("haltere-science"),
    tle: Annotated[Path | None, typer.Option(metavar="FILE", help="The orbit, for RINEX from a satellite.")] = None,
    satellite: Satellite = None,
    window_s: Annotated[
        float | None, bounded(10, 86_400, "Slower changes are background. [default: 150; 3600 on the ground]")
    ] = None,
    json: Json = False,
    force: Force = False,
) -> None:
    """Electron content from dual-frequency GPS, and the magnetic field from the boom.

    Writes tec.csv, field.csv, a RINEX file for each receiver, summary.json and report.html.
    """
    from haltere.tools.ground.science.analysis import analyse
    from haltere.tools.ground.science.files import write_data
    from haltere.tools.ground.science.inputs import read_observations
    from haltere.tools.ground.science.report import build_report
    from haltere.tools.ground.science.text import as_text

    if any(file.suffix == ".rnx" and file.resolve().parent == out.resolve() for file in files):
        raise InputError(f"--out: {out} holds the input, which the results could overwrite; give another folder")
    require_new_in(out, [*_RESULTS, *(path.name for path in out.glob("*.rnx"))], force)
    analysis = analyse(read_observations(files, chosen_orbit(tle, satellite)), window_s)
    summary = analysis.summary()
    out.mkdir(parents=True, exist_ok=True)
    write_data(analysis, out)
    write_json(out / "summary.json", summary)
    build_report(analysis, summary).write(out / "report.html")
    show(summary, as_text(summary), json, map(terminal_safe, analysis.warnings))
    note(f"report: {out / 'report.html'}")
