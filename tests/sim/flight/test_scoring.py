import pytest
from msgspec.structs import replace

from haltere.fsw.environment.orbit import coast
from haltere.sim.flight.history import observe
from haltere.sim.flight.scored_run import run
from haltere.sim.flight.scoring import Scorer
from haltere.sim.loading import load_scenario
from tests.missions import CALM, mission

# Without sensors an orbit is quick to fly.
BARE = ("gps=none", "gyro=none", "magnetometer=none", "sun=none", "thermometers=none")


@pytest.mark.parametrize(
    ("converged", "error_deg", "sigma_deg", "seconds"),
    [(True, 30, 2, 50), (False, 30, 2, 0), (True, 9, 0.1, 0), (True, 30, 4, 0)],
)
def test_time_counts_as_converged_wrong_beyond_ten_degrees_and_five_sigma(converged, error_deg, sigma_deg, seconds):
    scorer, row = Scorer(100, in_orbit=True), observe(mission())
    wrong = replace(row, converged=converged, knowledge_deg=error_deg, sigma_deg=(sigma_deg,) * 3)
    for t in range(0, 101, 10):
        scorer.add(replace(wrong if 20 < t <= 70 else row, t_s=t))
    assert scorer.summary(row, 1, None, 0, 0).converged_wrong_s == seconds


def test_the_converged_share_counts_from_the_first_convergence():
    scorer, row = Scorer(100, in_orbit=True), observe(mission())
    assert scorer.summary(row, 1, None, 0, 0).converged_share is None
    for t, converged in enumerate([False, False, True, False, True, True]):
        scorer.add(replace(row, t_s=t, converged=converged))
    assert scorer.summary(row, 1, None, 0, 0).converged_share == 0.75


def test_the_surplus_is_counted_before_the_charger_clips_and_while_the_battery_is_flat():
    def flown(load_w):
        settings = ["scenario.orbits=1", "scenario.battery_wh=3", "scenario.battery_charge=1"]
        return run(load_scenario("snuglite", [*CALM, *BARE, *settings, f"scenario.base_load_w={load_w}"]), 1)

    light, heavier, starved = flown(0.5), flown(1.0), flown(8.0)
    assert light.mean_surplus_w - heavier.mean_surplus_w == pytest.approx(0.5, abs=0.05)
    assert 6 < light.mean_surplus_w - starved.mean_surplus_w < 7.5  # flight sheds what loads it can
    # The eclipse lasts for 35 minutes.
    assert heavier.depth_of_discharge - light.depth_of_discharge == pytest.approx(0.5 * 35 / 60 / 3, rel=0.15)
    assert light.lowest_charge == pytest.approx(1 - light.depth_of_discharge) and light.flat_s is None
    assert starved.lowest_charge < 0.01 and starved.flat_s < 3000


def test_a_wrong_clock_is_the_time_and_orbit_part_of_the_error_and_no_other():
    def parts(seconds_late):
        simulation = mission(preset="3u-wheels")
        simulation.run_until(20)
        attitude = simulation.computer.attitude
        known = attitude.latest
        position_N, velocity_N = coast(known.environment.position_N, known.environment.velocity_N, -seconds_late)
        attitude.latest = replace(
            known,
            environment=replace(known.environment, position_N=position_N, velocity_N=velocity_N),
            estimate=replace(known.estimate, q_BN=simulation.world.plant.state.q_BN),
            goal=replace(known.goal, second=None),
        )
        row = observe(simulation)
        return row.goal_knowledge_deg, row.goal_orbit_deg

    assert parts(0) == pytest.approx((0, 0), abs=0.01)
    knowledge, orbit = parts(60)
    assert knowledge == 0 and orbit >= 0.99 * 360 * 60 / 5700  # a minute of the orbit
