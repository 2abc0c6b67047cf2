"""The simulated ground: it sends a scenario's commands, and gives the time and an orbit where there is no GPS."""

import math

from haltere.fsw.environment.timescales import DAY_S
from haltere.fsw.link.commands.base import Command
from haltere.fsw.link.commands.navigation import SetTime, UploadTle
from haltere.fsw.operations.handlers import run_command
from haltere.sim.flight.simulation import Simulation
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.tracking import tracked_tle


class Ground:
    """Its commands skip the radio link, but run through flight's own handlers."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        spacecraft = scenario.spacecraft
        self._scenario = scenario
        self._seed = seed
        self._navigates = not (spacecraft.lab or spacecraft.gps)
        self._navigation_t = scenario.truth.time_set_s if self._navigates else math.inf
        self._planned = sorted(scenario.truth.commands, key=lambda planned: planned.at_s)

    def serve(self, simulation: Simulation) -> None:
        """Call after each cycle. Commands wait while the flight program is not running."""
        if not simulation.running:
            return
        if self._navigates and simulation.computer.attitude.utc is None:
            self._navigation_t = min(self._navigation_t, simulation.cycle_t + self._scenario.truth.time_set_s)
        if simulation.next_t > self._navigation_t:
            self._navigation_t = simulation.cycle_t + DAY_S
            self._give_time_and_orbit(simulation)
        while self._planned and simulation.next_t > self._planned[0].at_s:
            _send(simulation, self._planned.pop(0).parsed())

    def _give_time_and_orbit(self, simulation: Simulation) -> None:
        plant = simulation.world.plant
        _send(simulation, SetTime(f"{plant.start_utc + simulation.cycle_t:.3f}"))
        if not self._scenario.spacecraft.orbit.tle:
            _send(simulation, UploadTle(tracked_tle(self._scenario, self._seed, plant)))


def _send(simulation: Simulation, command: Command) -> None:
    computer = simulation.computer
    t = computer.attitude.latest.samples.t
    run_command(computer.mission, t, command, counter=0)
    computer.mission.memory.commit(t)
