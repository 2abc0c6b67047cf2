"""Fits the science payload's receivers and transmitter into a simulated spacecraft."""

from functools import partial

from haltere.sim.board.hardware import SimulatedHardware
from haltere.sim.board.science.receiver import RangeReceiver
from haltere.sim.board.science.transmitter import BulkTransmitter
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.coverage import Coverage
from haltere.sim.truth.physics import Physics
from haltere.sim.truth.science.tracking import Tracking


def fit_payload(scenario: Scenario, seed: int, physics: Physics, hardware: SimulatedHardware) -> None:
    spacecraft, truth = scenario.spacecraft, scenario.truth.science
    if spacecraft.science is None:
        return
    for config in spacecraft.science.receivers:
        receiver = RangeReceiver(Tracking(truth, config.boresight, seed, config.name), physics)
        hardware.fit(f"receiver {config.name}", receiver)
    if downlink := spacecraft.science.downlink:
        draw_w = partial(physics.power_system.extra_w.__setitem__, "downlink")
        transmitter = BulkTransmitter(downlink.air_baud, truth, seed, physics.clock, draw_w)
        if spacecraft.stations:
            transmitter.in_view = Coverage(spacecraft.stations, physics.plant).in_view
        hardware.fit_port("downlink", downlink.port, transmitter)
