"""`haltere science`."""

from pathlib import Path
from typing import Annotated

import typer

from haltere.fsw.errors import InputError
from haltere.tools.common.options import Satellite, chosen_orbit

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
        float | None,
        typer.Option(min=10, max=86_400, help="Slower changes are background. [default: 150; 3600 on the ground]"),
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace earlier results.")] = False,
) -> None:
    """Electron content from dual-frequency GPS, and the magnetic field from the boom.

    Writes tec.csv, field.csv, a RINEX file for each receiver, summary.json and report.html.
    """
    from haltere.tools.common.output import note, print_json, require_new, terminal_safe, to_json
    from haltere.tools.ground.science.analysis import analyse
    from haltere.tools.ground.science.files import write_data
    from haltere.tools.ground.science.inputs import read_observations
    from haltere.tools.ground.science.report import build_report
    from haltere.tools.ground.science.text import as_text

    if any(file.suffix == ".rnx" and file.resolve().parent == out.resolve() for file in files):
        raise InputError(f"--out: {out} holds the input, which the results could overwrite; give another folder")
    for path in (*(out / name for name in _RESULTS), *out.glob("*.rnx")):
        if path.exists():
            require_new(path, force)
    analysis = analyse(read_observations(files, chosen_orbit(tle, satellite)), window_s)
    summary = analysis.summary()
    out.mkdir(parents=True, exist_ok=True)
    write_data(analysis, out)
    (out / "summary.json").write_text(to_json(summary, indent=2) + "\n")
    build_report(analysis, summary).write(out / "report.html")
    if json:
        print_json(summary)
    else:
        print(as_text(summary), flush=True)
    for warning in analysis.warnings:
        note(terminal_safe(warning))
    note(f"report: {out / 'report.html'}")
