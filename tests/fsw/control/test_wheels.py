import math

import numpy as np
import pytest
from msgspec.structs import replace

from haltere.fsw.computer import FlightComputer
from haltere.sim.flight.scoring import Scorer
from tests.fsw.control.rig import command, knowing, tell_the_truth, wheel_tables
from tests.missions import fly, said

SIDE = math.sqrt(1 / 3)
PYRAMID = wheel_tables((SIDE, SIDE, SIDE), (-SIDE, SIDE, SIDE), (-SIDE, -SIDE, SIDE), (SIDE, -SIDE, SIDE))


def suspects(simulation):
    return simulation.computer.attitude.suspects


@pytest.mark.parametrize(
    ("offset", "settings"), [("90,0,0", []), ("0,0,90", ["loop.rate_hz=4"]), ("0,90,0", [PYRAMID])]
)
def test_a_slew_of_90_degrees_keeps_to_the_rate_limit_and_settles_in_two_minutes(offset, settings):
    simulation = knowing("3u-wheels", *settings)
    scorer = Scorer(600, in_orbit=True)
    before = fly(simulation, 200)
    command(simulation, f"point nadir offset {offset}")
    rows = fly(simulation, 400, every_s=2)
    for row in before + rows:
        scorer.add(row)
    assert max(np.linalg.norm(row.rate_deg_s) for row in rows) < 1.55
    assert 60 < scorer.summary(rows[-1], 1, None, 0, 0).settling_s < 100
    assert rows[-1].pointing_deg < 0.2
    assert {row.mode for row in rows} == {"standby"}
    assert not suspects(simulation)


@pytest.mark.campaign
@pytest.mark.parametrize(("seed", "seconds"), [(1, 6000), (2, 6000), (3, 13000)])
def test_one_wheel_captures_nadir_from_any_attitude_without_a_tumble(seed, seconds):
    """Nine starts in ten take under an orbit. Seed 3 is the tenth, and takes two.

    Its pitch axis lingers across the orbit normal, while the wheel has too little momentum to stiffen it. Spinning the
    wheel up only within 45 or 30 degrees of the normal makes more of the other starts slow.
    """
    rows = fly(knowing("3u-one-wheel", seed=seed), seconds)
    assert {row.mode for row in rows[5:]} == {"standby"}
    assert rows[-1].pointing_deg < 2


def test_a_slower_rate_limit_is_kept():
    rows = fly(knowing("3u-wheels", "control.slew_deg_s=0.5"), 150, every_s=2)
    assert 0.45 < max(np.linalg.norm(row.rate_deg_s) for row in rows[25:]) < 0.55


def test_four_wheels_keep_clear_of_zero_speed_and_three_of_them_are_enough():
    simulation = knowing("3u-wheels", PYRAMID, faults=['kind="seized", device="wheel 2", at_s=400'])
    assert min(map(abs, fly(simulation, 399)[-1].wheel_rpm)) > 500
    assert fly(simulation, 520)[-1].pointing_deg < 0.3
    assert suspects(simulation) == ("wheel 2 is stuck",)


def test_a_frozen_wheel_is_left_out_and_taken_back_when_it_follows_again():
    simulation = knowing("3u-wheels", faults=['kind="frozen", device="wheel z", at_s=20, duration_s=200'])
    fly(simulation, 200)
    assert suspects(simulation) == ("wheel z is stuck",)
    assert "span 2 of the 3 axes" in command(simulation, "point seoul")
    assert fly(simulation, 900)[-1].pointing_deg < 0.3
    assert not suspects(simulation)


def test_a_goal_that_a_failure_puts_out_of_reach_gives_way_to_nadir():
    simulation = knowing("3u-wheels", "control.goal=seoul", faults=['kind="unpowered", device="wheel x", at_s=150'])
    fly(simulation, 200)
    assert any(line.startswith("goal: pointing at nadir instead") for line in said(simulation))
    assert any(line.startswith("wheel x: failed") for line in said(simulation))


def test_the_wheels_hold_their_speeds_through_an_exit_and_the_next_start():
    simulation = knowing("3u-wheels")
    speeds = fly(simulation, 400)[-1].wheel_rpm
    assert max(map(abs, speeds)) > 1000
    simulation.computer.stop()
    simulation.world.clock.sleep(0.9)
    simulation.computer = FlightComputer(simulation.world.scenario.spacecraft, simulation.world.board())
    tell_the_truth(simulation)
    command(simulation, "set-mode safe")
    assert fly(simulation, 404, every_s=1)[-1].wheel_rpm == pytest.approx(speeds, abs=40)


def test_an_excluded_wheel_keeps_its_speed_and_the_others_hold_what_they_can():
    simulation = knowing("3u-wheels")
    before = fly(simulation, 500)[-1]
    simulation.computer.mission.tuning.change("estimator.excluded", '["wheel y"]')
    tell_the_truth(simulation)
    after = fly(simulation, 700)[-1]
    assert after.wheel_rpm[1] == pytest.approx(before.wheel_rpm[1], abs=10)
    assert np.linalg.norm(after.rate_deg_s) < 0.3


def test_safe_mode_brings_the_wheels_to_rest_without_a_tumble():
    simulation = knowing("3u-wheels")
    fly(simulation, 400)
    command(simulation, "set-mode safe")
    rows = fly(simulation, 1300)
    assert not any(rows[-1].wheel_rpm)
    assert max(np.linalg.norm(row.rate_deg_s) for row in rows) < 1.1


def test_safe_modes_own_spin_does_not_stop_the_wheels_from_slowing_but_a_tumble_does():
    simulation = knowing("3u-wheels")
    fly(simulation, 400)
    command(simulation, "set-mode safe")
    fly(simulation, 402)
    attitude = simulation.computer.attitude
    for rate_deg_s, slows in ((1.5, True), (4.0, False)):
        estimate = replace(attitude.latest.estimate, omega_BN_B=(0.0, 0.0, math.radians(rate_deg_s)))
        changes = attitude.steering.controller.wheel_changes(replace(attitude.latest, estimate=estimate))
        assert (np.dot(changes, attitude.wheels.commanded) < 0.0) == slows


@pytest.mark.campaign
@pytest.mark.parametrize(
    ("kind", "name", "limit_deg"),
    [("seized", "x", 3), ("unpowered", "y", 15), ("dead", "y", 15)],
)
def test_nadir_is_held_with_what_is_left_after_a_wheel_fails(kind, name, limit_deg):
    simulation = knowing("3u-wheels", faults=[f'kind="{kind}", device="wheel {name}", at_s=2000'])
    rows = fly(simulation, 12000)
    assert any(line.startswith(f"wheel {name}:") for line in said(simulation))
    assert np.sqrt(np.mean([row.pointing_deg**2 for row in rows[-570:]])) < limit_deg
