"""Coils that are stuck on or add spin, and detumbling on sensors that lie."""

import math

import numpy as np
import pytest

from haltere.fsw.config.algorithms import LoopConfig
from haltere.fsw.control.detumble import Detumble
from haltere.fsw.control.schedule import Schedule
from haltere.fsw.geometry.rotations import from_rotation_vector, to_matrix
from haltere.fsw.geometry.vectors import apply, dot, scale, sub, unit
from haltere.fsw.sensing.readings import Readings
from tests.fsw.control.rig import command
from tests.missions import convicted, fly, mission, said


def suspects(simulation):
    return simulation.computer.attitude.suspects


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


def test_a_coil_that_the_ground_has_excluded_is_never_driven():
    simulation = mission("scenario.rate_deg_s=10", 'estimator.excluded=["coil y"]')
    used = np.zeros(3)
    for t in range(60):
        simulation.run_until(t)
        used += np.abs(simulation.world.physics.magnetics.levels)
    assert [bool(each) for each in used] == [True, False, True]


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
    assert "coil x may be stuck on" in suspects(simulation) and convicted(simulation) <= {"coil x does not answer"}


@pytest.mark.parametrize("settings", [[], ["gyro=none"], ["gps=none"]])
def test_the_guard_stops_a_slow_spin_from_rising_even_if_health_is_overruled(settings):
    overruled = 'estimator.overruled=["coil x", "coil y", "coil z"]'
    faults = [f'kind="reversed", device="coil {axis}"' for axis in "xyz"]
    simulation = mission("scenario.rate_deg_s=4", overruled, *settings, faults=faults, preset="1u-iss")
    while "the coils add spin" not in suspects(simulation):
        assert math.hypot(*fly(simulation, simulation.next_t + 20)[-1].rate_deg_s) < 15
        assert simulation.next_t < 1500
