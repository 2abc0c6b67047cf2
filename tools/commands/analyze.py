"""`haltere analyze`."""

from pathlib import Path
from typing import Annotated

import typer

from haltere.fsw.errors import InputError
from haltere.tools.common.options import Force, Json, Satellite, chosen_orbit
from haltere.tools.common.output import note, require_new, show

_SNUGLITE_CELLS = "4,3,4,4,1"


def analyze(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Any files that `haltere decode` reads.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write the report, one offline page.")] = None,
    tle: Annotated[
        Path | None, typer.Option(metavar="FILE", help="TLEs or OMM, to check GPS and place beacons that lack it.")
    ] = None,
    satellite: Satellite = None,
    truth: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A simulation's history.csv, to show the true error too.")
    ] = None,
    cells: Annotated[
        str, typer.Option(metavar="LIST", help="Solar cells on +x, +y, -x, -y and -z, and on +z if it has any.")
    ] = _SNUGLITE_CELLS,
    min_power: Annotated[float, typer.Option(metavar="WATTS", help="Least generated power of a valid epoch.")] = 2.0,
    callsign: Annotated[str | None, typer.Option(help="The satellite, if the files hold several.")] = None,
    json: Json = False,
    force: Force = False,
) -> None:
    """Check attitude knowledge in orbit from beacons alone.

    Compares the sun's direction from panel power and temperature with its direction from the estimated attitude.
    """
    from haltere.fsw.link.beacon_general import GeneralBeacon
    from haltere.tools.common.orbit_file import TleHistory, read_orbit
    from haltere.tools.ground.analyze import run
    from haltere.tools.ground.analyze.analysis import analyse
    from haltere.tools.ground.analyze.epochs import make_epochs
    from haltere.tools.ground.analyze.report import build_report
    from haltere.tools.ground.analyze.truth import read_truth

    if not 0.0 < min_power < 1e4:
        raise InputError(f"--min-power: must be above 0 and below 10000 W, not {min_power:g}")
    if out:
        require_new(out, force)
    cell_counts = run.parse_cells(cells)
    tle = chosen_orbit(tle, satellite)
    tles = read_orbit(tle) if tle else TleHistory()
    history = read_truth(truth) if truth else None
    source, beacons = run.read_beacons(files, callsign)
    analysis = analyse(source, make_epochs(beacons, tles), cell_counts, min_power, history)
    summary = analysis.summary()
    warnings = list(run.warnings(analysis, summary, tles))
    if cells == _SNUGLITE_CELLS and any(isinstance(beacon, GeneralBeacon) for beacon in beacons):
        warnings.append("SNUGLITE's solar cells are assumed: give your own, as in --cells 2,2,2,2,2,2.")
    show(summary, run.as_text(summary), json, warnings)
    if out:
        build_report(analysis, summary, warnings).write(out)
    note(f"report: {out}" if out else "--out FILE.html writes a report with charts")
