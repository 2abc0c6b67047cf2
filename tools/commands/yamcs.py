"""`haltere yamcs`."""

from pathlib import Path
from typing import Annotated

import typer

from haltere.fsw.errors import InputError
from haltere.tools.common import options
from haltere.tools.common.options import bounded
from haltere.tools.common.output import terminal_safe

_BRIDGE_PORT = 8610

yamcs = typer.Typer(help="Operate a satellite from Yamcs.", no_args_is_help=True)


@yamcs.command()
def setup(
    spacecraft: Annotated[str, typer.Argument(metavar="FILE", help="The spacecraft file, or a preset's name.")],
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A new folder, for Yamcs's --etc-dir.")],
    bridge_port: Annotated[int, typer.Option(min=1, max=65535, help="Where the bridge listens.")] = _BRIDGE_PORT,
    http_port: Annotated[int, typer.Option(min=1, max=65535, help="Where Yamcs serves its pages.")] = 8090,
) -> None:
    """Write the XTCE and a Yamcs configuration that uses it."""
    from haltere.sim.loading import load_scenario
    from haltere.tools.ground.yamcs.configuration import write_configuration

    for path in write_configuration(load_scenario(spacecraft).spacecraft, folder, bridge_port, http_port):
        print(terminal_safe(path))


@yamcs.command()
def bridge(
    scenario: options.SimulatedScenario = None,
    sim: Annotated[bool, typer.Option("--sim", help="Bridge to a simulated satellite.")] = False,
    port: options.RadioPort = None,
    key: options.RadioKey = None,
    baud: options.Baud = 9600,
    callsign: options.Callsign = "N0CALL",
    retry: options.Retry = 1.5,
    air_baud: options.AirBaud = 9600,
    poll: Annotated[
        float | None, bounded(0.1, 1000, "Ask for the status this often while beacons are heard.", metavar="S")
    ] = None,
    speed: Annotated[float, bounded(0.1, 1000, "With --sim: simulated seconds per second.")] = 1.0,
    seed: options.Seed = 1,
    settings: options.Settings = None,
    host: Annotated[str, typer.Option(help="Listen on this address. It has no password.")] = "127.0.0.1",
    bridge_port: Annotated[int, typer.Option(help="Listen on this port; 0 takes a free one.")] = _BRIDGE_PORT,
) -> None:
    """Give Yamcs the telemetry as CCSDS packets, and sign and send its commands."""
    options.require_radio_or_simulation(port, sim, key)
    if not sim and (scenario or settings):
        raise InputError("SCENARIO and --set go with --sim")
    if poll is not None and not (sim or key):
        raise InputError("--poll transmits, so it needs --key")

    from haltere.tools.ground.sender import Sender
    from haltere.tools.ground.yamcs.launch import Serving, bridge_radio, bridge_simulation

    serving = Serving(host, bridge_port, poll)
    if port is None:
        bridge_simulation(scenario or "snuglite", settings or (), seed, speed, serving)
    else:
        bridge_radio(port, baud, Sender.on_air(key, retry, air_baud, callsign) if key else None, serving)


def register(app: typer.Typer) -> None:
    app.add_typer(yamcs, name="yamcs")
