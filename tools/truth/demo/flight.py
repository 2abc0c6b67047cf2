"""Flies the real flight computer, through its drivers and the simulated chips, on the demo's motion."""

from contextlib import closing
from pathlib import Path

import msgspec

from drivers.flight_log import FlightLog
from fsw.attitude.rotations import Quat
from fsw.config.spacecraft import LabConfig
from fsw.storage.log_records import Checkpoint, Cycle
from sim.scenario import load_scenario
from sim.simulation import Simulation
from tools.truth.demo.motion import MountedOnSwing, Swing

_RUNS_ON_S = 2.0


def fly(swing: Swing, q_FB: Quat, offset_s: float, seconds: float, seed: int, log_folder: Path) -> MountedOnSwing:
    """The computer starts `offset_s` before the video. Returns the plant, which knows the true attitude."""
    scenario = load_scenario(Path(__file__).with_name("spacecraft.toml"))
    plant = MountedOnSwing(swing, scenario.spacecraft.lab or LabConfig(), q_FB, offset_s)
    simulation = Simulation(scenario, seed, plant)
    attitude = simulation.computer.attitude
    with closing(FlightLog(log_folder, threaded=False)) as log:
        while simulation.next_t <= offset_s + seconds + _RUNS_ON_S:
            if log.wants_checkpoint:
                configuration = msgspec.json.encode(scenario.spacecraft)
                log.append(Checkpoint(simulation.next_t, attitude.utc, configuration, attitude.snapshot()))
            simulation.step()
            log.append(Cycle(attitude.samples, attitude.environment, attitude.estimate, attitude.mode, attitude.utc))
    return plant
