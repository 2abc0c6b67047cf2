import math

import numpy as np
import pytest
from msgspec.structs import replace
from scipy.linalg import solve_discrete_are

from haltere.fsw.config.algorithms import ControlConfig
from haltere.fsw.control import riccati
from haltere.fsw.control.allocation import levels_for_torque
from haltere.fsw.control.forecast import Outlook
from haltere.fsw.control.local_pointing import attitude_error_L, attitude_model
from haltere.fsw.geometry.rotations import from_rotation_vector, to_matrix
from haltere.fsw.geometry.vectors import ZERO, apply
from haltere.fsw.records import Mode
from haltere.sim.flight.scored_run import run
from haltere.sim.loading import load_scenario
from tests.fsw.control.rig import knowing
from tests.missions import fly, said


@pytest.fixture(scope="module")
def attitude():
    simulation = knowing("snuglite")
    fly(simulation, 400)
    assert simulation.computer.attitude.steering.controller.law.planner.plan
    return simulation.computer.attitude


def torque_at(attitude, q_BL):
    frame_rate_L = (0, -np.linalg.norm(attitude.latest.environment.omega_LN_N), 0)
    at_rest = replace(
        attitude.latest.estimate,
        q_BL=q_BL,
        omega_BN_B=apply(to_matrix(q_BL), frame_rate_L),
        drag_torque_B=ZERO,
        sunlight_centre_B=ZERO,
    )
    attitude.steering.controller.law.pointing.capturing = True
    return np.array(attitude.steering.controller.law.pointing.torque_B(400, at_rest, attitude.latest.environment, ZERO))


@pytest.mark.parametrize("turn", [(0.1, 0.2, -0.1), (0, 0.1, 3), (2, 1, 0.5), (math.pi, 0, 0), (0, 0, math.pi)])
def test_q_and_minus_q_give_the_same_command(attitude, turn):
    q_BL = from_rotation_vector(turn)
    assert torque_at(attitude, q_BL).any()
    assert np.array_equal(torque_at(attitude, q_BL), torque_at(attitude, tuple(-part for part in q_BL)))


@pytest.mark.parametrize("axis", range(3))
def test_an_error_of_181_degrees_is_turned_by_179(attitude, axis):
    past, short = (from_rotation_vector(tuple(np.eye(3)[axis] * math.radians(angle))) for angle in (181, 179))
    assert math.degrees(attitude_error_L(past)[axis]) == pytest.approx(-179)
    assert torque_at(attitude, past)[axis] > 0 > torque_at(attitude, short)[axis]


@pytest.mark.parametrize(("held_s", "away_s", "eases_off"), [(100, 1, False), (4000, 1, True), (4000, 1000, False)])
def test_only_a_swing_from_an_attitude_that_was_held_lowers_the_gains(held_s, away_s, eases_off):
    simulation = knowing("snuglite")
    fly(simulation, 400)
    latest = simulation.computer.attitude.latest
    pointing = simulation.computer.attitude.steering.controller.law.pointing

    def planned_stiffness():
        pointing.planner.start_afresh()
        while pointing.planner.plan is None:
            pointing.planner.keep_planning(400, latest.utc, latest.environment)
        return np.linalg.norm(pointing.planner.plan.gains[:, :, :3])

    before = planned_stiffness()
    holding = [(t, 0.0) for t in range(500, 501 + held_s, 100)]
    for t, tilt in [(400, 2.0), *holding, (500 + held_s + away_s, 1.0)]:
        estimate = replace(latest.estimate, q_BL=from_rotation_vector((tilt, 0.0, 0.0)))
        assert any(pointing.torque_B(t, estimate, latest.environment, ZERO))
    assert any("lower bandwidth" in event for event in said(simulation)) == eases_off
    assert planned_stiffness() < 0.6 * before if eases_off else planned_stiffness() == before


def test_the_linear_model_has_the_textbook_libration_rates():
    n, (ix, iy, iz) = 1.1e-3, (0.028, 0.030, 0.004)
    transition, _ = riccati.discretise(attitude_model(ControlConfig(), np.diag([ix, iy, iz]), np.eye(3), 0.02, n))
    rates = np.sort(np.angle(np.linalg.eigvals(transition[:6, :6])))[3:] / riccati.STEP_S / n
    roll, yaw = (iy - iz) / ix, (iy - ix) / iz
    coupled = np.sqrt(-np.roots([1, 1 + 3 * roll + roll * yaw, 4 * roll * yaw]))
    assert rates == pytest.approx(np.sort([math.sqrt(3 * (ix - iz) / iy), *coupled]), rel=1e-4)


def test_the_sweep_settles_on_scipys_solution_for_a_steady_system():
    transition, by_torque = riccati.discretise(
        attitude_model(ControlConfig(), np.diag([0.028, 0.03, 0.004]), np.eye(3), 0.02, 1.1e-3)
    )
    a, b, weights = transition[:6, :6], by_torque[:6] * 1e-7, np.eye(6)
    cost = weights
    for _ in range(2000):
        _, cost = riccati.step_back(cost, a, b, weights)
    assert np.allclose(cost, solve_discrete_are(a, b, weights, np.eye(3)), rtol=1e-5, atol=1e-3)


@pytest.mark.parametrize("dead", [None, 0, 1, 2])
def test_allocation_gives_the_torque_across_the_field_even_with_a_coil_out(dead):
    field, coils = np.array([2e-5, -2.5e-5, 1.8e-5]), 0.2 * np.eye(3)
    if dead is not None:
        coils[dead] = 0
    wanted = np.cross([0.01, 0.02, -0.01], field)
    levels = levels_for_torque(tuple(wanted + 0.01 * field), tuple(field), [tuple(coil) for coil in coils])
    assert np.linalg.norm(np.cross(levels @ coils, field) - wanted) < 0.02 * np.linalg.norm(wanted)
    saturated = levels_for_torque(tuple(1e3 * wanted), tuple(field), [tuple(coil) for coil in coils])
    assert np.allclose(saturated, np.divide(levels, np.abs(levels).max()))


@pytest.mark.campaign
def test_safe_mode_turns_the_panels_to_the_sun_and_charges_the_battery():
    simulation = knowing("snuglite", "scenario.battery_charge=0.3")
    simulation.computer.attitude.request_mode(Mode.SAFE)
    rows = fly(simulation, 7500)
    last_orbit = rows[-577:]
    assert np.mean([row.generated_w - row.load_w for row in last_orbit]) > 1.5
    assert np.median([row.sun_deg for row in last_orbit]) < 30


@pytest.mark.parametrize(("reach", "can_pitch"), [((1, 1, 1), True), ((0, 1, 1), False)])
def test_the_plan_asks_for_no_torque_that_a_lost_coil_would_have_to_give(reach, can_pitch):
    model = attitude_model(ControlConfig(), np.diag([0.01, 0.01, 0.003]), np.diag(reach), 0.02, 1.1e-3)
    over_the_pole = Outlook((0.0, 0.0, 4e-5), 0.0, ZERO, ZERO)
    sweep = riccati.sweep(model, [over_the_pole] * 20, 1)
    with pytest.raises(StopIteration) as finished:
        while True:
            next(sweep)
    roll_gains, pitch_gains, _ = finished.value.value[0]
    assert roll_gains.any()
    assert pitch_gains.any() == can_pitch


@pytest.mark.campaign
@pytest.mark.timeout(900)
def test_a_badly_balanced_body_that_swings_away_once_is_held_from_then_on():
    assert run(load_scenario("snuglite-boom"), 7007).pointing_rms_deg < 20
