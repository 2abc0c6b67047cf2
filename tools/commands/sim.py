"""haltere sim"""

from pathlib import Path
from typing import Annotated

import typer

from tools import options


def register(app: typer.Typer) -> None:
    app.command()(sim)


def sim(
    scenario: options.ScenarioArgument = "snuglite",
    orbits: options.Orbits = None,
    seconds: options.Seconds = None,
    seed: options.Seed = 1,
    settings: options.Settings = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the results go.")] = Path("haltere-out"),
    as_json: options.Json = False,
) -> None:
    """Fly the flight code against the simulator, and write a report."""
    import msgspec

    from sim.scenario import load_scenario
    from tools.output import print_json
    from tools.sim_results import describe, fly_and_record

    summary = fly_and_record(load_scenario(scenario, options.with_duration(settings, orbits, seconds)), seed, out)
    if as_json:
        print_json(msgspec.to_builtins(summary))
    else:
        print(describe(summary, out))
