import numpy as np
import pytest

from haltere.fsw.errors import InputError
from haltere.fsw.estimation.determination import Determination
from tests.missions import fly, mission


def test_a_snapshot_carries_on_bit_for_bit():
    simulation = mission()
    fly(simulation, 301)
    attitude = simulation.computer.attitude
    twin = Determination.restored(attitude.spacecraft, attitude.snapshot())
    for _ in range(100):
        simulation.step()
        assert (
            twin.step(attitude.latest.samples, attitude.latest.environment)[1] == attitude.latest.estimate is not None
        )
    with pytest.raises(InputError, match="damaged"):
        Determination.restored(attitude.spacecraft, attitude.snapshot()[:-9])


@pytest.mark.parametrize("albedo", [0, 0.3, 0.8])
def test_the_error_stays_within_the_claimed_sigma_whatever_the_albedo(albedo):
    rows = fly(mission(f"scenario.albedo={albedo}", "scenario.orbit.phase_deg=120", "scenario.rate_deg_s=2"), 1500)
    converged = [row for row in rows if row.converged]
    assert len(converged) > 100
    assert np.mean([np.abs(row.error_deg) < 3 * np.array(row.sigma_deg) for row in converged], axis=0).min() >= 0.97


def test_the_field_is_dropped_while_coils_are_live_and_the_sun_in_eclipse():
    simulation = mission("scenario.orbit.phase_deg=0", "scenario.rate_deg_s=10")
    fly(simulation, 20)
    attitude = simulation.computer.attitude
    for _ in range(20):
        simulation.step()
        assert (
            ("magnetometer" not in attitude.latest.samples.by_device)
            == any(attitude.latest.samples.coil_levels)
            == (simulation.next_t % 2 == 0)
        )
    assert attitude.determination.estimator.statuses["sun"].last_seen_t is None
    assert attitude.determination.estimator.statuses["magnetometer"].last_fused_t > 36


def test_a_faster_loop_and_another_duty_cycle_keep_to_their_times():
    simulation = mission("loop.rate_hz=10", "loop.sense_s=0.4", "loop.actuate_s=1.6", "scenario.rate_deg_s=10")
    simulation.run_until(19.95)
    live = []
    for _ in range(200):
        simulation.step()
        live.append(any(simulation.world.physics.magnetics.coil_dipole_B))
    assert live == ([True] * 16 + [False] * 4) * 10
