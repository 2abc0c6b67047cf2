"""The filter and the ledger with star trackers, on the preset that has one."""

import math

import numpy as np
import pytest
from msgspec.structs import replace

import haltere
from haltere.fsw.config.roles.tracker import StarSample
from haltere.fsw.errors import InputError
from haltere.fsw.estimation.determination import Determination
from haltere.fsw.geometry.rotations import compose, from_rotation_vector, invert
from haltere.sim.flight.scoring import is_converged_wrong
from haltere.sim.flight.simulation import Simulation
from haltere.sim.loading import load_scenario
from haltere.sim.truth.instruments import instruments_of
from haltere.tools.ground.replay.flight_log import LogReplay
from haltere.tools.ground.simulated_flight import SimulatedFlight
from tests.missions import fly, said

AT_ONCE = ("scenario.rate_deg_s=0.1", "scenario.gps_first_fix_s=0", "scenario.gps_outage=0")
SECOND = '{name="side", part="generic", mounting=[[0.8, 0, 0.6], [0, -1, 0], [0.6, 0, -0.8]], alignment_arcsec=20}'
MAIN = '{name="main", part="generic", mounting=[[1, 0, 0], [0, -0.6, -0.8], [0, 0.8, -0.6]], alignment_arcsec=20}'


def imager(*settings, fault=None, seed=2):
    faults = [f'scenario.faults=[{{device="tracker main", {fault}}}]'] if fault else []
    return Simulation(load_scenario("3u-imager", [*AT_ONCE, *faults, *settings]), seed)


def median_deg(rows):
    return np.median([row.knowledge_deg for row in rows])


def convicted(simulation):
    return {(each.part, each.kind) for each in simulation.computer.attitude.findings if each.sure == "convicted"}


def is_honest(rows):
    return all(row.knowledge_deg < 3 * math.hypot(*row.sigma_deg) for row in rows)


@pytest.mark.parametrize("latency_s", [0.3, pytest.param(4.0, marks=pytest.mark.long)])
def test_a_late_solution_is_taken_at_its_own_time_through_a_slew(latency_s):
    simulation = imager(f"trackers.0.settings.latency_s={latency_s}")
    rows = fly(simulation, 300)[-20:]
    assert max(math.hypot(*row.rate_deg_s) for row in rows) > 1
    assert median_deg(rows) < 0.04 and is_honest(rows) and rows[-1].converged
    assert simulation.computer.attitude.determination.estimator.statuses["tracker main"].rejected < 0.01 * 300


def test_a_small_step_in_the_field_does_not_cost_the_attitude_that_it_gives():
    simulation = imager('scenario.faults=[{kind="field_offset", vector=[0, 1.5, 0], at_s=250}]')
    assert all(row.converged for row in fly(simulation, 320)[-8:]), said(simulation)


def test_it_starts_from_an_st16_alone():
    alone = ("magnetometer=none", "sun=none", "gyro=none", "coils=[]", "wheels=[]")
    rows = fly(imager(*alone, "trackers.0.part=ST-16", "trackers.0.port=/dev/ttyAMA5"), 150)
    assert rows[-1].converged and median_deg(rows[-5:]) < 0.05


def test_an_excluded_tracker_is_not_used():
    assert median_deg(fly(imager('estimator.excluded=["tracker main"]'), 60)) > 0.2


def test_the_generic_part_is_blind_near_the_sun_the_earth_and_the_moon_and_when_turning_fast():
    state = imager().world.plant.state

    def solves(*settings):
        wide_open = [f"trackers.0.{body}_keep_out_deg=0" for body in ("sun", "earth", "moon")]
        scenario = load_scenario("3u-imager", [*wide_open, "trackers.0.settings.latency_s=0", *settings])
        turned = "trackers.0.mounting=[[1, 0, 0], [0, 0.6, 0.8], [0, -0.8, 0.6]]"
        both = (
            scenario,
            load_scenario("3u-imager", [*wide_open, "trackers.0.settings.latency_s=0", turned, *settings]),
        )
        return sum(bool(instruments_of(each.spacecraft, 1)["tracker main"].measure(state, 0.0, 1.8e9)) for each in both)

    assert solves() >= 1 and solves("trackers.0.max_rate_deg_s=0.05") == 0
    assert solves("trackers.0.earth_keep_out_deg=120") == 0
    assert solves("trackers.0.sun_keep_out_deg=120", "trackers.0.moon_keep_out_deg=120") < solves()


def test_the_jacobian_is_that_of_the_residual():
    simulation = imager()
    fly(simulation, 20)
    attitude = simulation.computer.attitude
    now, estimator = attitude.latest, attitude.determination.estimator
    source, ekf = estimator.sources[-1], estimator.ekf
    now.readings.others["tracker main"] = StarSample(
        now.readings.others["tracker main"].q_SI, 1.0, ((4e-8, 1e-8, 0.0), (1e-8, 2e-8, 1e-8), (0.0, 1e-8, 9e-7))
    )
    source.memory.clear()

    def observe():
        return source.observe(ekf.state(), now.readings, now.environment)

    before = observe()
    step = np.zeros(len(ekf.values))
    step[[*range(6), *source.mounting]] = np.random.default_rng(1).normal(0, 1e-5, 9)
    ekf.q_BN = compose(from_rotation_vector(tuple(step[:3])), ekf.q_BN)
    ekf.values[3:] += step[3:]
    change = np.subtract(before.residuals, observe().residuals)
    assert change == pytest.approx(before.dense_jacobian(len(step)) @ step, abs=1e-7)


def test_a_log_and_a_snapshot_replay_exactly(tmp_path):
    with SimulatedFlight(load_scenario("3u-imager", AT_ONCE), seed=2, folder=tmp_path) as flight:
        flight.sleep(45)
        attitude = flight.computer.attitude
        copy = Determination.restored(attitude.spacecraft, attitude.determination.snapshot())
        for _ in range(25):
            flight.run_cycle()
            assert copy.step(attitude.latest.samples, attitude.latest.environment)[1] == attitude.latest.estimate
    replay = LogReplay(tmp_path / "log")
    assert replay.agreement == "exact" and replay.estimates > 60


def test_a_direct_computer_takes_a_solution_and_says_what_is_wrong_with_one():
    spacecraft = load_scenario("3u-imager").spacecraft
    computer = haltere.DirectComputer(spacecraft)
    for t in range(15):
        computer.step(t, utc=1_805_522_400 + t, tracker_main=((1.0, 1e-5 * t, 0, 0), 0.2))
    assert max(computer.status().attitude_sigma_deg) < 0.3
    with pytest.raises(InputError, match="tracker_main: q_SI: must be a unit quaternion"):
        computer.step(15, tracker_main=((1, 1, 0, 0),))
    with pytest.raises(InputError, match=r"needs \(q_SI, age_s, covariance_S\)"):
        computer.step(15, tracker_main=(1, 0, 0, 0))
    with pytest.raises(InputError, match="positive definite"):
        computer.step(15, tracker_main=((1, 0, 0, 0), 0.0, np.zeros((3, 3))))


@pytest.mark.long
def test_the_coarse_sensors_are_learnt_from_it_and_carry_the_attitude_while_it_is_blind():
    taught = fly(imager(fault='kind="blinded", at_s=900'), 1300)[-30:]
    untaught = fly(imager(fault='kind="blinded"'), 1300)[-30:]
    assert median_deg(taught) < min(0.3, median_deg(untaught) / 2) and is_honest(taught)


@pytest.mark.long
@pytest.mark.parametrize(
    ("fault", "kinds", "known_deg"),
    [
        ('kind="mismounted", reads="y,-x,z"', "wrong miswired", 0.05),
        ('kind="misaligned", vector=[15, 10, 0]', "wrong", 5),
        ('kind="false_solutions", at_s=400', "wrong", 1),
        ('kind="false_solutions", at_s=400, value=0.3', "wrong", 5),
        ('kind="repeating", at_s=400', "silent", 1),
    ],
)
def test_a_tracker_that_lies_is_named_and_never_vouched_for(fault, kinds, known_deg):
    simulation = imager(fault=fault)
    rows = fly(simulation, 1600)  # without it, the wiring of the photodiodes has first to be confirmed
    assert "miswired" in kinds or not any("is mounted with" in text for text in said(simulation))
    assert convicted(simulation) == {("tracker main", kind) for kind in kinds.split()}, said(simulation)
    assert not any(map(is_converged_wrong, rows)) and rows[-1].converged and median_deg(rows[-10:]) < known_deg


@pytest.mark.long
def test_a_lone_tracker_that_is_a_few_degrees_off_is_left_out_once_the_body_has_turned():
    simulation = imager(fault='kind="misaligned", vector=[5, 0, 0]')
    fly(simulation, 700)
    assert convicted(simulation) == {("tracker main", "wrong")}, said(simulation)


@pytest.mark.long
@pytest.mark.parametrize("mistake", [invert, lambda q: (*q[1:], q[0])], ids=["conjugated", "scalar last"])
def test_a_quaternion_of_another_convention_is_blamed_on_the_tracker_and_not_on_the_orbit(mistake):
    simulation = imager()
    truth = simulation.world.physics.instruments["tracker main"]
    measure = truth.measure
    truth.measure = lambda *when: (sample := measure(*when)) and replace(sample, q_SI=mistake(sample.q_SI))
    rows = fly(simulation, 1000)
    assert convicted(simulation) == {("tracker main", "wrong")}, said(simulation)
    assert rows[-1].converged and rows[-1].knowledge_deg < 5


@pytest.mark.long
@pytest.mark.parametrize("error", ["errors.magnetometer_mounting_deg=6", "effects.gyro.axes_deg=4"])
def test_one_coarse_sensor_that_is_askew_does_not_cost_the_tracker(error):
    simulation = imager(f"scenario.{error}")
    rows = fly(simulation, 1300)
    assert simulation.computer.attitude.findings == () and median_deg(rows[-10:]) < 0.05


@pytest.mark.long
def test_rare_false_solutions_are_dropped_and_blame_nothing():
    simulation = imager("trackers.0.settings.false_share=0.02")
    rows = fly(simulation, 800)[-50:]
    assert simulation.computer.attitude.findings == ()
    assert all(row.converged and row.knowledge_deg < 0.06 for row in rows)


@pytest.mark.long
@pytest.mark.parametrize(
    ("fault", "findings"),
    [
        ('kind="false_solutions", at_s=400', {("tracker main", "wrong")}),
        ('kind="misaligned", vector=[0.5, 0, 0], at_s=400', set()),
        ('kind="misaligned", vector=[3, 0, 0]', {("tracker main", "wrong")}),
    ],
)
def test_a_second_tracker_carries_on_when_the_first_lies_or_shifts(fault, findings):
    simulation = imager(f"trackers=[{MAIN}, {SECOND}]", fault=fault)
    rows = fly(simulation, 800)[-40:]
    assert convicted(simulation) == findings, said(simulation)
    assert all(row.mode == "standby" and row.knowledge_deg < 0.1 for row in rows)
