"""Device faults and bad data, flown through the real drivers."""

import numpy as np
import pytest

from haltere.fsw.estimation.pooling import LONGEST_POOL_S
from haltere.fsw.records import Mode
from haltere.fsw.sensing.supervisor import Health
from haltere.sim.faults.kinds.base import device_names
from tests.missions import convicted, fly, mission, said


def energy(simulation):
    omega = np.array(simulation.world.plant.state.omega_BN_B)
    return omega @ np.array(simulation.world.plant.inertia) @ omega


def energies(simulation, until_s, every_s):
    found = [energy(simulation)]
    while simulation.next_t < until_s:
        fly(simulation, simulation.next_t + every_s - 1, every_s)
        found.append(energy(simulation))
    return np.array(found)


def coils_are_off(simulation):
    return not any(simulation.world.physics.magnetics.coil_dipole_B)


def test_devices_that_refuse_at_boot_and_then_fail_one_transfer_in_a_hundred_come_up():
    names = [name for name in device_names(mission().world.scenario.spacecraft) if name != "link"]
    faults = [f'kind="dead", device="{name}", duration_s=0.5' for name in names]
    faults += [f'kind="flaky", device="{name}", value=0.01' for name in names]
    simulation = mission(faults=faults)
    last = fly(simulation, 500)[-1]
    assert last.converged
    assert last.knowledge_deg < 5
    assert {each.health for each in simulation.computer.attitude.supervisors.values()} == {Health.OK}


@pytest.mark.parametrize(
    ("kind", "device"),
    [("dead", "gyro"), ("frozen", "gyro"), ("frozen", "magnetometer"), ("dead", "converter 0x48"), ("dead", "coil y")],
)
def test_a_failed_device_is_reported_and_taken_back(kind, device):
    simulation = mission("scenario.rate_deg_s=3", faults=[f'kind="{kind}", device="{device}", at_s=20, duration_s=100'])
    supervisor = simulation.computer.attitude.supervisors[device]
    fly(simulation, 110)
    assert supervisor.health is not Health.OK
    fly(simulation, 200)
    assert supervisor.health is Health.OK
    assert f"{device}: working again" in said(simulation)


ROUGH = pytest.mark.xfail(strict=True, reason="it has converged by then, but is still 7 degrees out")


@pytest.mark.parametrize(
    ("device", "seconds"), [("gyro", 2400), pytest.param("converter 0x48", 2400, marks=ROUGH), ("converter 0x48", 3600)]
)
def test_it_estimates_without_the_gyro_or_without_photodiodes(device, seconds):
    simulation = mission("scenario.rate_deg_s=2", faults=[f'kind="dead", device="{device}"'])
    rows = fly(simulation, seconds)
    assert rows[-1].converged
    assert np.sqrt(np.mean([row.knowledge_deg**2 for row in rows[-40:]])) < 6


def test_it_detumbles_without_one_coil():
    simulation = mission("scenario.rate_deg_s=4", faults=['kind="dead", device="coil x"'])
    assert np.linalg.norm(fly(simulation, 2500)[-1].rate_deg_s) < 1


@pytest.mark.parametrize("offset", [[20, -20, 10], pytest.param([0, 30, 0], marks=pytest.mark.campaign)])
def test_a_field_disturbed_by_30_microtesla_for_20_minutes_of_eclipse_is_rejected(offset):
    fault = f'kind="field_offset", vector={offset}, at_s=2300, duration_s=1200'
    simulation = mission("scenario.orbit.phase_deg=165", faults=[fault])
    fly(simulation, 2300)
    magnetometer = simulation.computer.attitude.determination.estimator.statuses["magnetometer"]
    during = fly(simulation, 3500)
    assert not any(row.sunlit for row in during)
    # The update that ends a pool of clean readings may come a few seconds after them.
    assert magnetometer.last_fused_t < 2300 + LONGEST_POOL_S and magnetometer.largest_miss() < 2
    after = fly(simulation, 4300)
    assert after[-1].converged
    assert after[-1].knowledge_deg < 5


@pytest.mark.parametrize("requested", [None, Mode.DETUMBLE])
def test_one_wild_field_sample_a_minute_changes_no_mode_and_kicks_no_coil(requested):
    def flown(faults):
        simulation = mission(*(["gps=none"] if requested else []), faults=faults)
        fly(simulation, 400)
        return fly(simulation, 800, every_s=1), simulation

    clean, _ = flown([])
    wild, simulation = flown(['kind="field_spikes", value=40, at_s=400'])
    assert simulation.computer.attitude.determination.sensing.memory.spikes[0].dropped == 8
    assert {row.mode for row in wild} == {"detumble" if requested else "standby"}
    strongest = [max(np.linalg.norm(row.coil_a_m2) for row in rows) for rows in (clean, wild)]
    one_driver_step = 0.004
    assert strongest[1] < strongest[0] + one_driver_step < 0.06


@pytest.mark.parametrize("axis", "xyz")
def test_a_coil_wired_backwards_at_25_degrees_a_second_is_named_and_the_spin_falls(axis):
    simulation = mission(
        "scenario.rate_deg_s=25", "gps=none", faults=[f'kind="reversed", device="coil {axis}"'], seed=3
    )
    while not (named := convicted(simulation)):
        assert simulation.next_t < 4000
        fly(simulation, simulation.next_t + 100, 100)
    assert named == {f"coil {axis} is reversed"}
    assert np.all(np.diff(energies(simulation, simulation.next_t + 300, 30)) < 0)


def test_coils_that_are_all_backwards_cannot_spin_it_up_without_limit():
    faults = [f'kind="reversed", device="coil {axis}"' for axis in "xyz"]
    simulation = mission(
        "scenario.rate_deg_s=55", "gps=none", *(f"coils.{i}.max_dipole_a_m2=0.2" for i in range(3)), faults=faults
    )
    while sum("spin is rising" in line for line in said(simulation)) < 4:
        assert simulation.next_t < 4000
        fly(simulation, simulation.next_t + 50, 50)
    assert all(not any(row.coil_a_m2) for row in fly(simulation, simulation.next_t + 20, 1))


@pytest.mark.parametrize(("rate", "seed"), [(200, 1), (200, 2), (90, 3), (35, 4)])
def test_a_fast_tumble_is_never_fed_and_slows_down(rate, seed):
    found = energies(mission(f"scenario.rate_deg_s={rate}", seed=seed), 300, 20)
    unpowered = energies(mission(f"scenario.rate_deg_s={rate}", "coils=none", seed=seed), 300, 20)
    assert np.all(np.diff(found - unpowered)[1:] < 0)


def test_beyond_the_gyros_range_the_coils_stay_off():
    rows = fly(mission("scenario.rate_deg_s=900"), 30, 1)
    assert all(not any(row.coil_a_m2) for row in rows)


def test_an_exception_switches_the_coils_off_and_is_reported(monkeypatch):
    simulation = mission("scenario.rate_deg_s=10")
    simulation.run_until(21)
    attitude = simulation.computer.attitude
    act = attitude.steering.act

    def fail_with_coils_on(*arguments):
        act(*arguments)
        assert not coils_are_off(simulation)
        raise RuntimeError("a bug")

    with monkeypatch.context() as patch:
        patch.setattr(attitude.steering, "act", fail_with_coils_on)
        simulation.step()
    assert coils_are_off(simulation)
    assert "software: RuntimeError: a bug" in said(simulation)
    simulation.run_until(30)
    assert attitude.mode is Mode.SAFE


def test_an_error_in_every_cycle_and_in_the_recovery_shows_as_safe_mode_and_leaves_operations_running(monkeypatch):
    simulation = mission("scenario.rate_deg_s=10")
    simulation.run_until(21)
    computer = simulation.computer
    cycles = computer.mission.cycles
    monkeypatch.setattr(computer.attitude.determination, "step", lambda *_: 1 / 0)
    monkeypatch.setattr(computer.attitude.determination, "renewed", lambda *_: 1 / 0)
    for _ in range(3):
        simulation.step()
    assert computer.mission.cycles == cycles + 3
    assert computer.status().mode == "safe"
    assert not computer.healthy


def test_a_parameter_that_cannot_be_taken_back_does_not_stop_the_loop(monkeypatch):
    simulation = mission()
    simulation.run_until(21)
    computer = simulation.computer
    computer.mission.tuning.change("estimator.gate_sigmas", "6")
    monkeypatch.setattr(computer.attitude.steering, "act", lambda *_: 1 / 0)
    monkeypatch.setattr(computer.attitude.determination, "renewed", lambda *_: 1 / 0)
    for _ in range(5):
        simulation.step()
    assert computer.software_errors == 5 and coils_are_off(simulation)


def test_a_step_in_gyro_bias_and_a_wrecked_estimate_are_recovered_from():
    simulation = mission(faults=['kind="gyro_bias", vector=[1, -1, 0.5], at_s=400'])
    assert fly(simulation, 700)[-1].knowledge_deg < 5
    ekf = simulation.computer.attitude.determination.estimator.ekf
    ekf.q_BN = (ekf.q_BN[1], -ekf.q_BN[0], ekf.q_BN[3], -ekf.q_BN[2])
    assert fly(simulation, 1600)[-1].knowledge_deg < 5
    ekf.covariance[2, 2] = np.nan
    last = fly(simulation, 2000)[-1]
    assert last.converged
    assert last.knowledge_deg < 5
