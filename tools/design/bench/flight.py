"""One simulated flight, recorded so that the filter and the flight cycle can be timed on their own."""

from functools import cache
from typing import Any

from haltere.drivers.board import build_board
from haltere.fsw.computer import FlightComputer
from haltere.fsw.records import Environment, Mode
from haltere.fsw.sensing.readings import Readings
from haltere.sim.flight.world import World
from haltere.sim.loading import load_scenario
from haltere.tools.design.bench.tape import Recorder

# The reference mission, but starting slowly and in sunlight, so that most of the flight is spent pointing.
_SETTINGS = (
    "scenario.rate_deg_s=1",
    "scenario.gps_first_fix_s=10",
    "scenario.orbit.node_time_h=10.5",
    "scenario.orbit.phase_deg=0",
)
_SEED = 1


class RecordedFlight:
    def __init__(self, cycles: int) -> None:
        scenario = load_scenario("snuglite", _SETTINGS)
        world, self.spacecraft = World(scenario, _SEED), scenario.spacecraft
        hardware, clock = world.hardware, world.clock
        self._tapes = [Recorder(part) for part in (hardware.bus, clock, hardware.gps_port, hardware.link_port)]
        computer = self._computer(self._tapes)
        self.filter_inputs: list[tuple[Readings, Environment | None]] = []
        self.pointing: list[bool] = []
        for cycle in range(cycles):
            clock.sleep(cycle / self.spacecraft.loop.rate_hz - clock.monotonic())
            world.catch_up()
            computer.step()
            self.filter_inputs.append((computer.attitude.latest.readings, computer.attitude.latest.environment))
            self.pointing.append(computer.attitude.mode is Mode.STANDBY)
        self.last_snapshot = computer.attitude.snapshot()

    def replaying_computer(self) -> FlightComputer:
        """A fresh flight computer and drivers, whose board answers as the simulator did."""
        return self._computer([tape.playback() for tape in self._tapes])

    def _computer(self, parts: list[Any]) -> FlightComputer:
        return FlightComputer(self.spacecraft, build_board(self.spacecraft, *parts))


@cache
def recorded_flight(cycles: int) -> RecordedFlight:
    return RecordedFlight(cycles)
