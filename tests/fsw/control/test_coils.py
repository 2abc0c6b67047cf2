"""Coils that are open, reversed or stuck on, and detumbling on sensors that lie."""

import math

import numpy as np
import pytest

from haltere.fsw.config.algorithms import LoopConfig
from haltere.fsw.control.detumble import Detumble
from haltere.fsw.control.schedule import Schedule
from haltere.fsw.geometry.rotations import from_rotation_vector, to_matrix
from haltere.fsw.geometry.vectors import apply, dot, scale, sub, unit
from haltere.fsw.sensing.readings import Readings
from haltere.sim.flight.simulation import Simulation
from haltere.sim.loading import load_scenario
from tests.flying import flying, reboot
from tests.fsw.control.rig import command, knowing
from tests.missions import fly, mission, said


def suspects(simulation):
    return simulation.computer.attitude.steering.suspects


def is_on(simulation):
    return any(simulation.world.physics.magnetics.coil_dipole_B)


@pytest.mark.parametrize("rate_deg_s", [3, 25, 45, 70, 90, 130])
@pytest.mark.parametrize("gyro_deg_s", [None, (100, 0, 0), (0, -240, 0), (0, 0, 0)])
def test_a_missing_or_stuck_gyro_never_makes_b_dot_add_spin(rate_deg_s, gyro_deg_s):
    rate_B = scale(unit((1.0, 2.0, -1.5)), math.radians(rate_deg_s))
    gyro_B = gyro_deg_s and scale(gyro_deg_s, math.radians(1))
    law = Detumble(((0.01, 0, 0), (0, 0.01, 0), (0, 0, 0.01)), 1.0, Schedule(LoopConfig()))

    def field_B(t):
        return apply(to_matrix(from_rotation_vector(scale(rate_B, t))), (3e-5, 0.0, 1e-5))

    work = []
    for t in range(0, 80, 2):
        dipole_B = law.dipole(Readings(t, gyro_B, field_B(t)), None)
        law.listen(Readings(t + 1, gyro_B, None if any(dipole_B) else field_B(t + 1)))
        work.append(dot(dipole_B, sub(field_B(t + 1), field_B(t))))
    assert max(work) <= 0
    assert np.count_nonzero(work) >= 15


@pytest.mark.parametrize(("kind", "finding"), [("open", "gives no torque"), ("reversed", "is reversed")])
def test_a_coil_that_lies_while_pointing_is_named(kind, finding):
    simulation = knowing("snuglite", faults=[f'kind="{kind}", device="coil x"'])
    while not suspects(simulation):
        assert simulation.next_t < 2000
        fly(simulation, simulation.next_t + 100, 100)
    assert suspects(simulation) == (f"coil x {finding}",)


def test_a_coil_that_the_ground_has_excluded_is_never_driven():
    simulation = mission("scenario.rate_deg_s=10", 'estimator.excluded=["coil y"]')
    used = np.zeros(3)
    for t in range(60):
        simulation.run_until(t)
        used += np.abs(simulation.world.physics.magnetics.levels)
    assert [bool(each) for each in used] == [True, False, True]


def test_a_reversal_outlasts_a_restart_until_the_ground_gives_the_axis():
    with flying() as (flight, client):
        flight.computer.attitude.coils.reverse(1)
        flight.sleep(3)
        reboot(flight)
        assert suspects(flight) == ("coil y is reversed",)
        client.run("set", "coils.1.axis", "[0,-1,0]")
        flight.sleep(3)
        reboot(flight)
        assert not suspects(flight)


@pytest.mark.parametrize("kind", ["dead", "frozen"])
def test_a_driver_that_fails_in_mid_pulse_is_cut_off_and_the_other_coils_go_on(kind):
    simulation = mission("scenario.rate_deg_s=10", faults=[f'kind="{kind}", device="coil x", at_s=21'])
    levels = simulation.world.physics.magnetics.levels
    fly(simulation, 21, 1)
    assert levels[0]
    fly(simulation, 27, 1)
    assert not levels[0]
    assert any(any(row.coil_a_m2) for row in fly(simulation, 150, 1)[-10:])
    assert not levels[0]


def test_the_supply_stays_cut_while_a_driver_that_outlives_the_cut_holds_its_coil_on(monkeypatch):
    simulation = mission("scenario.rate_deg_s=10", faults=['kind="dead", device="coil x", at_s=21, duration_s=600'])
    fly(simulation, 21, 1)
    monkeypatch.setattr(simulation.world.hardware.chips["coil x"], "set_power", lambda on: None)
    seconds_on = 0
    for t in range(22, 620):
        simulation.run_until(t)
        if t == 400:
            assert "on" in command(simulation, "power coils on")
        seconds_on += is_on(simulation)
    assert seconds_on < 35
    assert suspects(simulation) == ("coil x may be stuck on",)
    fly(simulation, 1000)
    assert "coils: coil x is now known to be off" in said(simulation)
    assert not suspects(simulation)


@pytest.mark.parametrize("chance_agreements", [1, 3])
def test_a_field_that_agrees_by_chance_does_not_clear_a_stuck_coil_for_good(monkeypatch, chance_agreements):
    faults = ['kind="dead", device="coil x", at_s=21']
    simulation = mission("scenario.rate_deg_s=10", "gps=none", "sun=none", faults=faults)
    fly(simulation, 21, 1)
    monkeypatch.setattr(simulation.world.hardware.chips["coil x"], "set_power", lambda on: None)
    supply = simulation.computer.attitude.coils.supply
    shows_off, luck = supply._field_shows_off, [True] * chance_agreements
    monkeypatch.setattr(supply, "_field_shows_off", lambda was_driven: luck.pop() if luck else shows_off(was_driven))
    fly(simulation, 950)
    assert supply.cut
    assert suspects(simulation) == ("coil x may be stuck on",)


def test_a_gyro_reversed_on_the_long_axis_gets_no_sound_coil_reversed():
    scenario = load_scenario("snuglite", ['scenario.faults=[{kind="reversed", device="gyro", axis="z"}]'])
    simulation = Simulation(scenario, 1)
    rows = fly(simulation, 1200)
    assert not [event for event in said(simulation) if event.startswith("coil")]
    assert math.hypot(*rows[-1].rate_deg_s) < 6


@pytest.mark.parametrize("sensor", ["gyro", "magnetometer"])
def test_what_was_found_of_the_coils_is_withdrawn_when_a_sensor_proves_miswired(sensor):
    simulation = mission("scenario.rate_deg_s=10", faults=[f'kind="reversed", device="{sensor}", axis="x"'])
    simulation.computer.attitude.coils.reverse(1)  # as if remembered from an earlier start
    fly(simulation, 300)
    assert "coil y: is used as the file says again: a miswired sensor judged it" in said(simulation)
    assert not suspects(simulation)


@pytest.mark.parametrize("seed", [1001, 2])
def test_two_reversed_magnetometer_axes_pass_for_the_third_and_the_coils_are_turned_to_suit(seed):
    faults = ", ".join(f'{{kind="reversed", device="magnetometer", axis="{axis}"}}' for axis in "yz")
    simulation = Simulation(load_scenario("1u-iss", [f"scenario.faults=[{faults}]"]), seed)
    rows = fly(simulation, 1500)
    assert {"coil y is reversed", "coil z is reversed"} <= set(suspects(simulation))
    assert math.hypot(*rows[-1].rate_deg_s) < 12


def test_a_reversal_stands_when_a_gyro_axis_merely_breaks():
    simulation = mission(
        "scenario.rate_deg_s=10",
        faults=['kind="reversed", device="coil y"', 'kind="stuck", device="gyro", axis="x", value=100, at_s=20'],
    )
    simulation.computer.attitude.coils.reverse(1)
    fly(simulation, 300)
    assert "gyro x is stuck" in simulation.computer.attitude.determination.suspects
    assert suspects(simulation) == ("coil y is reversed",)
