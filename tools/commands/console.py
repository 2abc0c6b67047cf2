"""`haltere console`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from haltere.fsw.errors import InputError
from haltere.tools.common import options
from haltere.tools.common.options import bounded
from haltere.tools.common.output import require_folder

_USUAL_SPEED = 10.0


def console(
    scenario: options.SimulatedScenario = None,
    sim: Annotated[bool, typer.Option("--sim", help="Operate a simulated satellite.")] = False,
    port: options.RadioPort = None,
    key: options.RadioKey = None,
    baud: options.Baud = 9600,
    callsign: options.Callsign = "N0CALL",
    retry: options.Retry = 1.5,
    air_baud: options.AirBaud = 9600,
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The spacecraft file, for its stations, limits and frequencies.")
    ] = None,
    station: Annotated[
        str | None, typer.Option(metavar="LAT,LON,METRES", help="Where you are, or a station's name in the file.")
    ] = None,
    min_elevation: options.MinElevation = None,
    tle: Annotated[Path | None, typer.Option(metavar="FILE", help="The orbit; read again whenever it changes.")] = None,
    satellite: options.Satellite = None,
    rotator: Annotated[str | None, typer.Option(metavar="HOST:PORT", help="Steer the antenna through rotctld.")] = None,
    rig: Annotated[str | None, typer.Option(metavar="HOST:PORT", help="Tune for Doppler through rigctld.")] = None,
    uplink_rig: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="The rigctld of a separate transmitter.")
    ] = None,
    downlink_mhz: Annotated[float | None, typer.Option(help="For --rig. Default: the file's.")] = None,
    uplink_mhz: Annotated[float | None, typer.Option(help="For --rig. Default: the file's, or the downlink.")] = None,
    speed: Annotated[
        float | None, bounded(0.1, 1000, f"With --sim: simulated seconds per second. Default: {_USUAL_SPEED:g}.")
    ] = None,
    seed: options.Seed = 1,
    settings: options.Settings = None,
    archive: Annotated[
        Path | None, typer.Option(help="The SQLite file. Default: haltere-console.db; with --sim haltere-sim.db.")
    ] = None,
    out: Annotated[Path, typer.Option(help="The folder for downloaded logs.")] = Path("logs"),
    host: Annotated[str, typer.Option(help="Serve the page on this address.")] = "127.0.0.1",
    http_port: Annotated[int, typer.Option(help="Serve the page on this port; 0 takes a free one.")] = 8600,
    token: Annotated[
        str | None,
        typer.Option(envvar="HALTERE_TOKEN", help="A password, which every page and program must then give."),
    ] = None,
) -> None:
    """Operate a satellite from a web page. Try `haltere console --sim`."""
    options.require_radio_or_simulation(port, sim, key)
    if not sim and (scenario or speed is not None or settings):
        raise InputError("SCENARIO, --speed and --set go with --sim")
    if sim and (config or tle):
        raise InputError("--config and --tle go with --port; with --sim, SCENARIO is the file and gives the orbit")
    if port and port.isdecimal():
        raise InputError(f"--port is the TNC, such as tcp://localhost:{port}; the page's port is --http-port")
    if token is not None and not re.fullmatch(r"[A-Za-z0-9._~-]+", token):
        raise InputError("--token goes into an address, so it takes one or more letters, digits, or any of . _ ~ -")
    require_folder(out)

    from haltere.drivers.linux.config_file import load_spacecraft
    from haltere.tools.common.web import serve
    from haltere.tools.ground.console.launch import radio_console, simulated_console
    from haltere.tools.ground.console.site import Site

    tle = options.chosen_orbit(tle, satellite)
    site = Site(station, min_elevation, tle, rotator, rig, uplink_rig, downlink_mhz, uplink_mhz)
    if port is None:
        archive = archive or Path("haltere-sim.db")
        opened = simulated_console(
            scenario or "snuglite", settings or (), seed, speed or _USUAL_SPEED, archive, out, site
        )
    else:
        archive = archive or Path("haltere-console.db")
        spacecraft = load_spacecraft(config) if config else None
        opened = radio_console(port, baud, key, callsign, archive, out, retry, air_baud, spacecraft, site)
    with opened as app:
        serve(app, "Console", host, http_port, token=token)
