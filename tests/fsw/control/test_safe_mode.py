import numpy as np
import pytest

from haltere.fsw.config.roles.power import PowerSample
from haltere.fsw.control.safe.rate import RateFilter
from haltere.fsw.control.safe.sun_search import SunSearch
from haltere.fsw.geometry.vectors import ZERO, angle_between, unit
from haltere.fsw.records import Mode
from haltere.fsw.sensing.readings import Readings, SunReading
from haltere.sim.flight.simulation import Simulation
from haltere.sim.loading import load_scenario
from tests.flying import ORBIT_KNOWN_AT_ONCE, events, fault, flying, reboot
from tests.missions import fly

WINGS = "body.cells=[1, 1, 1, 1, 0, 0]"
LOST = ("gps=none", "scenario.time_set_s=1e7", "scenario.rate_deg_s=0.5")  # no time and no orbit, ever
ORBIT_S = 5700


def second_orbits_sun_deg(seed, *settings):
    simulation = Simulation(load_scenario("3u-wheels", [WINGS, *LOST, *settings]), seed)
    fly(simulation, 20)
    simulation.computer.attitude.request_mode(Mode.SAFE)
    rows = fly(simulation, 2 * ORBIT_S)
    assert not any(row.q_est for row in rows)
    assert max(np.linalg.norm(row.rate_deg_s) for row in rows) < 3.5
    return np.mean([row.sun_deg for row in rows if row.sunlit and row.t_s > ORBIT_S])


@pytest.mark.long
@pytest.mark.timeout(300)
@pytest.mark.parametrize("without", [(), ("gyro=none",), ("sun=none",)])
def test_the_wings_turn_to_the_sun_with_no_time_and_no_orbit(without):
    assert second_orbits_sun_deg(1, *without) < 25


@pytest.mark.campaign
@pytest.mark.parametrize("seed", range(1001, 1011))
def test_the_wings_turn_to_the_sun_from_any_attitude(seed):
    assert second_orbits_sun_deg(seed) < 25


def test_safe_mode_runs_while_the_attitude_stays_unknown_even_through_restarts(monkeypatch):
    monkeypatch.setattr("haltere.fsw.control.modes._LONGEST_UNKNOWN_S", 100.0)
    no_orbit = fault(kind="gps_outage", at_s=0, duration_s=150)
    with flying(*ORBIT_KNOWN_AT_ONCE, "scenario.orbit.phase_deg=0", "scenario.orbit.node_time_h=12", no_orbit) as (
        flight,
        client,
    ):
        flight.sleep(70)
        assert client.run("status").mode == "detumble"
        reboot(flight)
        flight.sleep(55)
        assert events(flight, "mode")[-1] == "safe: the attitude has been unknown for an orbit"
        flight.sleep(300)
        assert client.run("status").mode == "detumble"


def test_the_rate_is_found_through_a_gyros_large_bias():
    rate, bias = np.radians([0, 0, 1.0]), np.radians([2.0, -1.5, 2.5])

    def field_B(t):
        x, y, z = 0.7, np.sin(2e-3 * t), np.cos(2e-3 * t)
        c, s = np.cos(rate[2] * t), np.sin(rate[2] * t)
        return 3e-5 * np.array([c * x + s * y, c * y - s * x, z])

    estimator = RateFilter(((0.06, 0, 0), (0, 0.05, 0), (0, 0, 0.02)), 0.1, field_B(0))
    for t in range(2, 900, 2):
        estimator.predict(2.0, ZERO, ZERO)
        estimator.correct(field_B(t), rate + bias)
    assert np.degrees(np.linalg.norm(estimator.omega_B - rate)) < 0.15


def light(search, t, levels=(), panel_a=None):
    power = panel_a and PowerSample(7.2, 3, 0.1, (4.8, 4.8, 4.8), panel_a, (), (), ())
    return search.look(Readings(t, sun=SunReading(levels)), power, 60.0)


def test_darkness_is_an_eclipse_until_it_has_lasted_too_long_and_only_then_a_blind_side():
    only_wings = SunSearch(load_scenario("3u-wheels", ["body.cells=[0, 0, 0, 0, 0, 0]", "sun=none"]).spacecraft)
    assert angle_between(light(only_wings, 0, panel_a=(0, 0, 3.2)), (0, 0, -1)) < 0.1
    assert light(only_wings, 2000, panel_a=(0, 0, 0)) is None
    assert light(only_wings, 2400, panel_a=(0, 0, 0))[2] > 0

    all_round = SunSearch(load_scenario("3u-wheels").spacecraft)
    assert light(all_round, 0, levels=(0.0,) * 6) is None
    assert angle_between(light(all_round, 2, levels=(0.66, 0, 0, 0.66, 0, 0)), unit((1, -1, 0))) < 0.1
