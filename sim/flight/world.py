"""Everything outside the flight computer: physics, chips and faults, on one clock."""

from haltere.drivers.board import build_board
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.ports import Board, Clock
from haltere.sim.board.clock import SimClock
from haltere.sim.board.hardware import SimulatedHardware
from haltere.sim.board.optical.sensors import build_sensors
from haltere.sim.board.resets import Machine
from haltere.sim.board.science.payload import fit_payload
from haltere.sim.faults.injection import Injector
from haltere.sim.faults.kinds.base import Target
from haltere.sim.spec.faults import Fault
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.coverage import Coverage
from haltere.sim.truth.motion.choice import build_plant
from haltere.sim.truth.physics import Physics
from haltere.sim.truth.plant import Plant


class World:
    """`clock` must read zero at the start."""

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        plant: Plant | None = None,
        clock: Clock | None = None,
        adapter: str = "bcm2835",
    ) -> None:
        self.scenario = scenario
        self.clock = clock or SimClock()
        self.plant = plant or build_plant("haltere", scenario, seed)
        self.physics = Physics(scenario, seed, self.clock, self.plant)
        self.hardware = SimulatedHardware(scenario.spacecraft, self.physics, self.clock, adapter)
        for name, chip in build_sensors(scenario.spacecraft, scenario.truth.optical, seed, self.plant, self.clock):
            self.hardware.fit(name, chip)
        fit_payload(scenario, seed, self.physics, self.hardware)
        self.hardware.link_port.fit_radio(scenario.spacecraft)
        if scenario.truth.follow_passes:
            self.hardware.link_port.in_view = Coverage(scenario.spacecraft.stations, self.plant).in_view
        self.machine = Machine(scenario, self.clock, self.physics, self.hardware)
        self._injector = Injector(Target(scenario, seed, self.physics, self.hardware), self.machine)
        self.add_faults(scenario.truth.faults)
        self._injector.run(0.0)

    def board(self, spacecraft: Spacecraft | None = None) -> Board:
        """The real drivers on the simulated bus and ports: all that flight code is given.

        `spacecraft` is the file that flight goes by, if that is not the one that the hardware was built from.
        """
        hardware = self.hardware
        described = spacecraft or self.scenario.spacecraft
        return build_board(described, hardware.bus, self.machine.clock, hardware.gps_port, hardware.link_port)

    def add_faults(self, faults: tuple[Fault, ...]) -> None:
        """Also to a flight that is under way."""
        self._injector.add(faults)

    def catch_up(self) -> None:
        """Call before each flight cycle."""
        t = self.physics.catch_up()
        self.hardware.run_timers()
        self._injector.run(t)
