"""Flies the real flight computer, through its drivers and the simulated chips, on the demo's motion."""

from contextlib import closing
from pathlib import Path

from haltere.drivers.linux.flight_log import FlightLog
from haltere.fsw.config.spacecraft import LabConfig
from haltere.fsw.geometry.rotations import Quat
from haltere.fsw.operations.services import Services
from haltere.sim.flight.simulation import Simulation
from haltere.sim.loading import load_scenario
from haltere.tools.lab.truth.demo.motion import MountedOnSwing, Swing

_RUNS_ON_S = 2.0


def fly(swing: Swing, q_FB: Quat, offset_s: float, seconds: float, seed: int, log_folder: Path) -> MountedOnSwing:
    """The computer starts `offset_s` before the video. Returns the plant, which knows the true attitude."""
    scenario = load_scenario(Path(__file__).with_name("spacecraft.toml"))
    plant = MountedOnSwing(swing, scenario.spacecraft.lab or LabConfig(), q_FB, offset_s)
    with closing(FlightLog(log_folder, threaded=False)) as log:
        simulation = Simulation(scenario, seed, plant, Services(log=log))
        simulation.run_until(offset_s + seconds + _RUNS_ON_S)
        simulation.computer.stop()
    return plant
