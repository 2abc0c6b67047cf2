"""The flight computer flown in a simulated world, as fast as it will go."""

from haltere.fsw.computer import FlightComputer
from haltere.fsw.operations.services import Services
from haltere.sim.flight.process import FlightProcess
from haltere.sim.flight.world import World
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.plant import Plant


class Simulation(FlightProcess):
    """Only what `services` stores is carried from one start to the next."""

    def __init__(
        self, scenario: Scenario, seed: int = 1, plant: Plant | None = None, services: Services | None = None
    ) -> None:
        world = World(scenario, seed, plant)
        lasting = services or Services()

        def start() -> FlightComputer:
            return FlightComputer(scenario.spacecraft, world.board(), world.machine.provide(lasting))

        super().__init__(world, start(), start)
