"""The wheel presets as built, on the real filter. `pytest -m campaign -s` on this file prints the figures."""

import math

import erfa
import numpy as np
import pytest

from haltere.fsw.config.ground import StationConfig
from haltere.fsw.environment.frames import to_earth_fixed
from haltere.fsw.environment.horizon import Horizon
from haltere.fsw.environment.orbit import coast
from haltere.sim.flight.simulation import Simulation
from haltere.sim.loading import load_scenario
from tests.fsw.control.rig import command
from tests.missions import fly

SEEDS = range(1001, 1021)
LEARNING_S = 17_000
TO_OVERHEAD_S = 480


def place_ahead(simulation):
    """Where the ground track will be, moved 1 degree east: a high pass, which asks for the fastest turn."""
    state = simulation.world.plant.state
    state_N = state.position_N, state.velocity_N
    for _ in range(TO_OVERHEAD_S):
        state_N = coast(*state_N, 1.0)
    position_E = to_earth_fixed(state_N[0], simulation.world.plant.start_utc + state.t + TO_OVERHEAD_S)
    longitude, latitude, _ = erfa.gc2gd(erfa.WGS84, position_E)
    return StationConfig("target", math.degrees(latitude), (math.degrees(longitude) + 181) % 360 - 180)


def pass_errors_deg(simulation):
    """The whole pointing error at every other second from rise to set, and whether most of the pass was sunlit."""
    horizon = Horizon(place_ahead(simulation))
    where = f"ground:{horizon.station.latitude_deg:.4f},{horizon.station.longitude_deg:.4f}"
    assert command(simulation, f"point +z {where}").startswith("goal")
    rows = []
    for _ in range(TO_OVERHEAD_S):
        row = fly(simulation, simulation.next_t + 1, 2)[-1]
        if horizon.sees(to_earth_fixed(simulation.world.plant.state.position_N, row.utc)):
            rows.append(row)
    assert len(rows) > 300
    return [row.pointing_deg for row in rows], np.mean([row.sunlit for row in rows]) > 0.5


def slew_s(simulation, offset):
    """Until flight's own error is under half a degree for good."""
    command(simulation, "point nadir")
    fly(simulation, simulation.next_t + 300)
    start_t = simulation.next_t
    command(simulation, f"point nadir offset {offset}")
    return max(row.t_s + 1 for row in fly(simulation, start_t + 200, 1) if row.control_deg > 0.5) - start_t


@pytest.mark.campaign
@pytest.mark.timeout(3600)
def test_three_wheels_hold_a_ground_target_through_a_pass_and_slew_90_degrees_in_two_minutes():
    worst_deg, slews_s = [], []
    for seed in SEEDS:
        simulation = Simulation(load_scenario("3u-wheels"), seed)
        fly(simulation, LEARNING_S, 1000)
        errors_deg, sunlit = pass_errors_deg(simulation)
        worst_deg.append(max(errors_deg))
        slews_s.append(slew_s(simulation, ("90,0,0", "0,90,0", "0,0,90")[seed % 3]))
        light = "sunlit" if sunlit else "eclipse"
        print(f"seed {seed}: {light} pass within {worst_deg[-1]:.2f} deg, slew in {slews_s[-1]:.0f} s", flush=True)
    for name, values in (("worst error of a pass, deg", worst_deg), ("slew, s", slews_s)):
        print(f"{name}: median {np.median(values):.2f}, 90% {np.percentile(values, 90):.2f}, worst {max(values):.2f}")
    assert np.median(worst_deg) < 2
    assert max(slews_s) < 120
