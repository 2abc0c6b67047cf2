"""`haltere passes`."""

from pathlib import Path
from typing import Annotated

import typer

from haltere.fsw.errors import InputError, concerning
from haltere.tools.common import options

_MOST_HOURS = 24 * 90


def passes(
    tle: Annotated[Path | None, typer.Option(metavar="FILE", help="The orbit, as a TLE or an OMM.")] = None,
    satellite: options.Satellite = None,
    station: Annotated[
        str | None, typer.Option(metavar="LAT,LON,METRES", help="Degrees north and east, or a name from --config.")
    ] = None,
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A spacecraft file, for its stations and its orbit.")
    ] = None,
    start: Annotated[str, typer.Option(metavar="ISO", help="UTC unless it says otherwise.")] = "now",
    hours: Annotated[float, typer.Option(metavar="H", help="How far to look ahead.")] = 24.0,
    min_elevation: options.MinElevation = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a JSON line for each pass.")] = False,
) -> None:
    """List the passes of a satellite over a ground station."""
    from haltere.drivers.linux.config_file import load_spacecraft
    from haltere.fsw.environment.tle import Tle
    from haltere.tools.common.orbit_file import read_orbit
    from haltere.tools.ground.passes.listing import list_passes
    from haltere.tools.ground.passes.stations import choose_stations

    if not 0 < hours <= _MOST_HOURS:
        raise InputError(f"--hours: must be above 0 and at most {_MOST_HOURS}, not {hours:g}")
    start_utc = options.start_utc(start)
    spacecraft = load_spacecraft(config) if config else None
    stations = choose_stations(station, spacecraft.stations if spacecraft else (), min_elevation)
    if not stations:
        raise InputError("give --station LAT,LON,METRES, or --config with a file that has [[stations]]")
    if orbit := options.chosen_orbit(tle, satellite):
        elements = read_orbit(orbit).nearest(start_utc)
    elif spacecraft and spacecraft.orbit.tle:
        elements = Tle(spacecraft.orbit.tle)
    else:
        raise InputError("give --tle FILE, or --config with a file that has orbit.tle")
    with concerning(tle or config):
        list_passes(elements, stations, start_utc, hours, as_json)
