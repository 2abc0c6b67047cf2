"""A simulated satellite together with a ground station to command it."""

import time
from datetime import UTC, datetime
from typing import Any

from msgspec import structs

from haltere.sim.spec.scenario import Scenario
from haltere.tools.ground.client import Client
from haltere.tools.ground.passes.coasting import CoastingOrbit
from haltere.tools.onboard.fly.simulated import FlightInWorld

# Someone who rehearses should not wait ten minutes for the first position.
REHEARSAL = ("scenario.gps_first_fix_s=0", "scenario.gps_outage=0")


class SimulatedFlight(FlightInWorld):
    def client(self, **options: Any) -> Client:
        """It waits on the simulated clock, so the flight goes on while a command is under way."""
        return Client(options.pop("port", self.ground), self.key, clock=self, **{"utc": self.utc, **options})

    def utc(self) -> float:
        """The simulated ground's clock, which is right."""
        return self.world.plant.start_utc + self.monotonic()

    def orbit(self) -> CoastingOrbit:
        """What the simulated ground predicts its passes from."""
        plant = self.world.plant
        return CoastingOrbit(plant.start_utc + plant.state.t, plant.state.position_N, plant.state.velocity_N)


def starting_after(scenario: Scenario, last_utc: float = 0.0) -> Scenario:
    """Unless it has a date, it starts now, or just after an earlier flight that ran ahead of the wall's clock."""
    if scenario.truth.orbit.start is not None:
        return scenario
    start = datetime.fromtimestamp(round(max(time.time(), last_utc + 10.0)), UTC)
    orbit = structs.replace(scenario.truth.orbit, start=start)
    return structs.replace(scenario, truth=structs.replace(scenario.truth, orbit=orbit))
