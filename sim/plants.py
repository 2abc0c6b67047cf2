"""The plants that a scenario can be flown on, by name."""

from sim.plant import Plant
from sim.scenario import Scenario
from sim.world import default_plant


def build_plant(name: str, scenario: Scenario, seed: int) -> Plant:
    if name == "basilisk":
        from sim.basilisk.plant import BasiliskPlant

        return BasiliskPlant(scenario, seed)
    return default_plant(scenario, seed)
