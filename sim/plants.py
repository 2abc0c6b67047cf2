"""The plants that a scenario can be flown on, by name."""

from typing import Literal

from sim.plant import Plant
from sim.scenario import Scenario
from sim.world import default_plant

PlantName = Literal["haltere"]


def build_plant(name: PlantName, scenario: Scenario, seed: int) -> Plant:
    return default_plant(scenario, seed)
