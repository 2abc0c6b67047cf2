"""haltere sim"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from haltere.tools.common import options
from haltere.tools.common.output import show


class PlantName(StrEnum):
    HALTERE = "haltere"
    BASILISK = "basilisk"


PlantOption = Annotated[PlantName, typer.Option(case_sensitive=False, help="Whose dynamics, gravity and field to fly.")]


def sim(
    scenario: options.ScenarioArgument = "snuglite",
    orbits: options.Orbits = None,
    seconds: options.Seconds = None,
    seed: options.Seed = 1,
    settings: options.Settings = None,
    plant: PlantOption = PlantName.HALTERE,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the results go.")] = Path("haltere-out"),
    as_json: options.Json = False,
    plan: options.PlanFile = None,
    settle: options.Settle = None,
) -> None:
    """Fly the flight code against the simulator, and write a report."""
    import msgspec

    from haltere.sim.loading import scenario_text
    from haltere.sim.truth.motion.choice import build_plant
    from haltere.tools.design.planned_scenario import load_with_plan
    from haltere.tools.design.sim_results import describe, fly_and_record

    loaded, plan_file = load_with_plan(scenario, settings or [], orbits, seconds, plan, settle)
    summary, verdict = fly_and_record(
        loaded, seed, out, build_plant(plant, loaded, seed), scenario_text(scenario), plan_file
    )
    show(msgspec.to_builtins(summary), describe(summary, verdict, out), as_json)
