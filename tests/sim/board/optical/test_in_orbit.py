import pytest

from haltere.fsw.sensing.supervisor import Health
from haltere.sim.flight.scored_run import run
from haltere.sim.flight.simulation import Simulation
from haltere.sim.loading import load_scenario


def test_a_tumble_past_the_sunlit_earth_dazzles_the_sensors_and_harms_none():
    noon = ["scenario.orbit.node_time_h=12", "scenario.orbit.phase_deg=0"]
    simulation = Simulation(load_scenario("snuglite-optical", [*noon, "scenario.rate_deg_s=10"]), 1)
    attitude, glare = simulation.computer.attitude, set()
    while simulation.next_t < 60:
        simulation.step()
        glare.update(sample.glare for sample in attitude.latest.readings.others.values() if sample)
    assert glare == {True, False} and simulation.computer.software_errors == 0
    supervisors = [sensor.supervisor for sensor in attitude.sampler.optical.sensors]
    assert all(each.health is Health.OK and not each.errors for each in supervisors)


@pytest.mark.campaign
@pytest.mark.timeout(900)
def test_the_stars_improve_knowledge_once_the_gyro_is_dead():
    with_them, without = (run(load_scenario("snuglite-optical", each), 1001) for each in ([], ["optical=none"]))
    assert with_them.knowledge_rms_deg < 0.8 * without.knowledge_rms_deg
