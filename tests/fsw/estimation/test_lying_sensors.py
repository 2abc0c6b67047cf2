"""Whole flights with a sensor, an orbit or a model that is wrong."""

import numpy as np
import pytest
from msgspec.structs import replace

from haltere.fsw.estimation.determination import Determination
from haltere.fsw.geometry.vectors import add
from tests.missions import fly, mission, said


def suspects(simulation):
    return simulation.computer.status().suspects


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def test_a_gyro_axis_stuck_from_the_start_is_named_and_adds_no_spin():
    simulation = mission(faults=['kind="stuck", device="gyro", axis="x", value=100'], preset="1u-iss")
    rows = fly(simulation, 400)
    assert suspects(simulation) == ("gyro x is stuck",)
    assert max(np.linalg.norm(row.rate_deg_s) for row in rows) < 1
    assert rows[-1].converged and rows[-1].knowledge_deg < 6


@pytest.mark.parametrize(
    ("fault", "verdict"),
    [
        ('kind="dead", device="photodiode +x"', "photodiode +x is dead"),
        ('kind="stuck", device="photodiode +x", value=0.7', "photodiode +x is stuck"),
        ('kind="full_scale", device="photodiode +x"', "photodiode +x gives no reading"),
        ('kind="frozen", device="converter 0x48", at_s=200', "the photodiodes are frozen"),
    ],
)
def test_a_photodiode_that_lies_is_named_and_dropped(fault, verdict):
    simulation = mission("scenario.rate_deg_s=5", faults=[fault])
    rows = fly(simulation, 400)
    assert f"suspect: {verdict}" in said(simulation)
    assert rows[-1].converged and rows[-1].knowledge_deg < 6


@pytest.mark.parametrize("device", ["magnetometer", "magnetometer2"])
def test_either_of_two_magnetometers_may_die(device):
    second = 'magnetometer2={part="QMC5883L", address=13}'
    simulation = mission(second, "scenario.rate_deg_s=2", faults=[f'kind="dead", device="{device}", at_s=150'])
    rows = fly(simulation, 260)
    assert all(row.converged for row in rows[-8:]) and rows[-1].knowledge_deg < 6
    statuses = simulation.computer.attitude.determination.estimator.statuses
    (other,) = {"magnetometer", "magnetometer2"} - {device}
    assert statuses[device].last_fused_t <= 154 and statuses[other].last_fused_t > 250
    assert any(text.startswith(f"{device} gives no reading") for text in suspects(simulation))


@pytest.mark.long
def test_a_magnetometer_with_a_sudden_offset_gives_way_to_a_second():
    simulation = mission('magnetometer2={part="QMC5883L", address=13}', "scenario.rate_deg_s=2")
    fly(simulation, 200)
    attitude = simulation.computer.attitude
    twin = Determination.restored(attitude.spacecraft, attitude.snapshot())
    field_B = None
    for _ in range(600):
        simulation.step()
        samples = attitude.latest.samples
        if field_S := samples.by_device.get("magnetometer"):
            samples = replace(samples, by_device=samples.by_device | {"magnetometer": add(field_S, (3e-5, 0.0, 0.0))})
        readings, estimate = twin.step(samples, attitude.latest.environment)
        field_B = readings.field_B or field_B
        assert estimate.usable
    assert twin.suspects == ("magnetometer is disturbed, or needs calibrating",)
    assert estimate.converged and field_B == pytest.approx(estimate.field_B, abs=8e-6)


def test_a_tumble_of_90_degrees_a_second_is_followed_through_a_gap():
    simulation = mission("scenario.rate_deg_s=90", faults=['kind="sample_gap", at_s=170, duration_s=4'])
    rows = fly(simulation, 200)
    assert simulation.computer.attitude.determination.estimator.progress.starts == 1
    assert rows[-1].converged and rows[-1].knowledge_deg < 6


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (["gps=none"], "the orbit or the time is unknown"),
        (["scenario.rate_deg_s=150"], "too fast to follow at 1 Hz"),
        (["scenario.errors.magnetometer_offset_ut=[60, 0, 0]"], "needs calibrating"),
        (["sun=none"], "it sees the field alone"),
    ],
)
def test_it_says_what_holds_it_back(settings, cause):
    simulation = mission(*settings)
    assert not fly(simulation, 40)[-1].converged
    assert cause in simulation.computer.attitude.determination.hindrance


def test_after_a_restart_in_eclipse_it_resumes_from_what_it_had_learnt():
    simulation = mission("scenario.orbit.phase_deg=250", faults=['kind="restart", at_s=1500'])
    simulation.run_until(1510)
    row = fly(simulation, 1540)[-1]
    assert simulation.computer.mission.state.boots == 2 and not row.sunlit
    assert row.mode == "standby" and row.knowledge_deg < np.linalg.norm(row.sigma_deg) < 20


DRIFTS = pytest.mark.xfail(strict=True, reason="it drifts about the field in eclipse, to 7.7 degrees RMS")


@pytest.mark.campaign
@pytest.mark.parametrize("effect", [pytest.param("gyro", marks=DRIFTS), "loads"])
def test_without_its_term_for_an_effect_it_widens_its_noise_and_keeps_the_attitude(effect):
    rows = fly(mission(f'estimator.without=["{effect}"]'), 17000)[-1100:]
    assert {row.mode for row in rows} == {"standby"}
    assert rms([row.knowledge_deg for row in rows]) < 5
    assert np.mean([(np.abs(row.error_deg) < 3 * np.array(row.sigma_deg)).all() for row in rows]) > 0.9


@pytest.mark.campaign
def test_a_filter_that_drifts_about_the_field_on_a_widened_bias_is_not_vouched_for():
    rows = fly(mission('estimator.without=["gyro"]', seed=4), 17000)
    assert max(row.knowledge_deg for row in rows[-1100:] if row.converged) < 15
