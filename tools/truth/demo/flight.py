"""Flies the real flight computer, through its drivers and the simulated chips, on the demo's motion."""

from contextlib import closing
from pathlib import Path

from drivers.flight_log import FlightLog
from fsw.attitude.rotations import Quat
from fsw.config.spacecraft import LabConfig
from fsw.operations.services import Services
from sim.scenario import load_scenario
from sim.simulation import Simulation
from tools.truth.demo.motion import MountedOnSwing, Swing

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
