"""haltere world"""

from pathlib import Path
from typing import Annotated

import typer

from haltere.tools.commands.sim import PlantName, PlantOption
from haltere.tools.common import options
from haltere.tools.common.options import bounded
from haltere.tools.common.output import show


def world(
    scenario: options.ScenarioArgument = "snuglite",
    listen: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="Where flight connects. Port 0 takes any that is free.")
    ] = "127.0.0.1:7300",
    orbits: options.Orbits = None,
    seconds: options.Seconds = None,
    seed: options.Seed = 1,
    speed: Annotated[
        float | None, bounded(0.1, 1000, "Keep in step with flight, at up to N times real time.", metavar="N")
    ] = None,
    link: Annotated[str | None, typer.Option(help="The ground's end of the radio. Default: a new pty.")] = None,
    settings: options.Settings = None,
    plant: PlantOption = PlantName.HALTERE,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the results go.")] = Path("haltere-out"),
    as_json: options.Json = False,
) -> None:
    """Serve the simulated satellite, without its computer, to `haltere fly --world`."""
    import msgspec

    from haltere.drivers.world.wire import parse_address
    from haltere.sim.loading import load_scenario, scenario_text
    from haltere.sim.truth.motion.choice import build_plant
    from haltere.tools.design.serve_world import serve_and_record
    from haltere.tools.design.sim_results import describe

    address = parse_address("--listen", listen)
    loaded = load_scenario(scenario, options.with_duration(settings, orbits, seconds))
    moving, text = build_plant(plant, loaded, seed), scenario_text(scenario)
    summary, verdict = serve_and_record(loaded, seed, out, moving, text, address=address, speed=speed, link=link)
    show(msgspec.to_builtins(summary), describe(summary, verdict, out), as_json)
