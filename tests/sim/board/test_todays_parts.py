"""Whole satellites of parts that are bought today, and of generic ones."""

import math
import statistics

import pytest

from haltere.sim.flight.scored_run import run
from haltere.sim.loading import load_scenario
from haltere.tools.onboard.doctor.session import check_simulated_board
from tests.missions import fly, mission

GENERIC = [
    f"{table}.part=generic" for table in ("gyro", "magnetometer", "sun", "power", "gps", "rtc", "thermometers.0")
]
GENERIC += [f"coils.{index}.part=generic" for index in range(3)]


def failing(simulation):
    return [device.name for device in simulation.computer.status().devices if device.state != "ok"]


def test_the_doctor_passes_a_3u_with_an_imtq():
    checks = {check.name: check.status for check in check_simulated_board("3u-imtq")}
    assert "fail" not in checks.values()
    assert {"magnetometer2 agreement", "light -z", "monitor battery", "coil z polarity", "rtc"} < set(checks)


@pytest.mark.parametrize("dead", ["magnetometer", "magnetometer2"])
def test_it_keeps_its_attitude_when_either_magnetometer_dies(dead):
    simulation = mission("gps.part=generic", faults=[f'kind="dead", device="{dead}", at_s=100'], preset="3u-imtq")
    rows = fly(simulation, 250)
    assert failing(simulation) == [dead] and rows[-1].knowledge_deg < 5


def test_a_satellite_of_generic_parts_flies_and_one_of_them_can_fail():
    simulation = mission(*GENERIC, faults=['kind="frozen", device="coil y", at_s=100'])
    rows = fly(simulation, 200)
    assert rows[-1].knowledge_deg < 10 and "coil y" in failing(simulation)


def test_a_generic_sensor_has_the_datasheets_noise_and_steps():
    gyro = "gyro={part='generic', noise_deg_s_rthz=0.1, settings={resolution_deg_s=0.05}}"
    device = mission(gyro, "scenario.build=ideal").world.board().devices["gyro"]
    rates = [math.degrees(device.read().rate_S[0]) for _ in range(2000)]
    assert statistics.stdev(rates) == pytest.approx(0.1 * math.sqrt(5 * math.pi / 2), rel=0.06)
    assert all(abs(rate / 0.05 - round(rate / 0.05)) < 1e-6 for rate in rates)


@pytest.mark.campaign
@pytest.mark.timeout(7200)
def test_as_built_its_median_knowledge_is_within_a_degree():
    summaries = [run(load_scenario("3u-imtq"), seed) for seed in range(1001, 1021)]
    assert statistics.median(summary.knowledge_rms_deg for summary in summaries) <= 1.0


@pytest.mark.campaign
@pytest.mark.timeout(3600)
@pytest.mark.parametrize("dead", ["magnetometer", "magnetometer2"])
def test_it_keeps_pointing_for_orbits_after_a_magnetometer_dies(dead):
    scenario = load_scenario("3u-imtq", [f'scenario.faults=[{{kind="dead", device="{dead}", at_s=28000}}]'])
    summaries = [run(scenario, seed) for seed in range(1001, 1004)]
    assert statistics.median(summary.nadir_rms_deg for summary in summaries) < 15
