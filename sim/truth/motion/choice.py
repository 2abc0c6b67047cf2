"""The plants that a scenario can be flown on, by name."""

from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.motion.air_bearing import AirBearing
from haltere.sim.truth.motion.orbiting import Orbiting
from haltere.sim.truth.plant import Bench, Plant


def build_plant(name: str, scenario: Scenario, seed: int) -> Plant:
    if name == "basilisk":
        from haltere.sim.truth.motion.basilisk.plant import BasiliskPlant

        return BasiliskPlant(scenario, seed)
    lab = scenario.spacecraft.lab
    if lab and scenario.truth.air_bearing:
        return AirBearing(lab, scenario.truth.air_bearing, seed)
    return Bench(lab) if lab else Orbiting(scenario, seed)
