"""The flight computer on the air bearing, with optical sensors alone."""

import math

import msgspec
import numpy as np
import pytest

from haltere.fsw.estimation.determination import Determination
from haltere.fsw.geometry.rotations import compose, from_rotation_vector
from haltere.fsw.sensing.supervisor import Health
from haltere.fsw.storage.logged_samples import LoggedSamples, SampleLayout
from haltere.sim.flight.history import moment_of, observe
from haltere.sim.flight.scored_run import run
from haltere.sim.flight.simulation import Simulation
from haltere.sim.loading import load_scenario
from haltere.tools.common.report import Report
from haltere.tools.ground.client.client import RefusedError
from haltere.tools.ground.simulated_flight import SimulatedFlight
from haltere.tools.lab.cye8.report import OpticalRecording


def adamus(seconds, *overrides, look_away_s=1e6):
    settings = [f"scenario.seconds={seconds}", f"scenario.air_bearing.look_away.at_s={look_away_s}", *overrides]
    return load_scenario("adamus", settings)


def errors_deg(simulation, until_t):
    errors = []
    while simulation.next_t <= until_t:
        simulation.step()
        errors.append(observe(simulation).knowledge_deg or 180.0)
    assert simulation.computer.software_errors == 0
    return np.array(errors)


def flown(scenario, seed):
    recording = OpticalRecording()
    summary = run(scenario, seed, lambda *seen: recording.add(moment_of(*seen)))
    return summary, recording


def test_the_filter_is_within_half_a_degree_and_rides_out_ten_seconds_without_lights():
    scenario = adamus(70, look_away_s=25)
    assert not (scenario.spacecraft.gyro or scenario.spacecraft.magnetometer or scenario.spacecraft.sun)
    summary, recording = flown(scenario, 1001)
    comparison = recording.comparison
    flow, points, combined, ekf = comparison.in_view
    assert summary.knowledge_rms_deg < 0.5 and summary.knowledge_worst_deg < 2
    assert ekf.rms < 1.1 * points.rms and max(ekf.rms, points.rms) < combined.rms < flow.rms < 15
    assert comparison.longest_out_s >= 10
    assert comparison.out_of_view[3].worst < 3.5
    assert ekf.count + comparison.out_of_view[3].count >= comparison.readings - 2

    report = Report("")
    recording.write(report, scenario.spacecraft)
    for words in ("Flow alone", "Points alone", "Flow reset by points", "EKF", "4.53", "not like for like"):
        assert words in report.html()


def test_blank_walls_and_no_lamps_give_no_estimate():
    """So the figures do come from the pixels."""
    scenario = adamus(3, "scenario.optical.lamp_peak=0", "scenario.optical.wall_contrast=0")
    summary, recording = flown(scenario, 1)
    assert summary.knowledge_rms_deg is None
    assert [errors.count for errors in recording.comparison.in_view] == [0] * 4


def test_the_flows_scale_is_estimated_and_it_stands_in_for_the_gyro():
    simulation = Simulation(adamus(45), 1002)
    simulation.computer.attitude.reconfigure(adamus(45, "optical.sensors.2.focal_px=24").spacecraft)
    simulation.run_until(35)
    attitude, misses = simulation.computer.attitude, []
    while simulation.next_t < 45:
        simulation.step()
        misses.append(np.subtract(attitude.latest.estimate.omega_BN_B, simulation.world.plant.state.omega_BN_B))
    ekf = attitude.determination.estimator.ekf
    wrong, right = (ekf.values[ekf.layout.names[f"flow {name} scale"]].mean() for name in ("back", "left"))
    assert (1 + wrong) / (1 + right) == pytest.approx(20 / 24, abs=0.07)
    assert np.sqrt(np.mean(np.square(misses))) < 0.04  # of rates up to 0.5 rad/s


def test_logged_samples_replay_exactly_from_a_snapshot():
    scenario = adamus(10)
    simulation = Simulation(scenario, 1)
    simulation.run_until(3)
    attitude = simulation.computer.attitude
    layout = SampleLayout(scenario.spacecraft)
    replay = Determination.restored(scenario.spacecraft, attitude.snapshot())
    for _ in range(30):
        simulation.step()
        logged = msgspec.msgpack.encode(layout.logged(attitude.latest.samples))
        samples = layout.samples(msgspec.msgpack.decode(logged, type=LoggedSamples))
        assert replay.step(samples, attitude.latest.environment)[1] == attitude.latest.estimate is not None


def test_failing_sensors_cost_little_and_come_back():
    faults = (
        '{kind="reset", device="optical front", at_s=3}',
        '{kind="frozen", device="optical back", at_s=4, duration_s=2}',
        '{kind="dead", device="optical right", at_s=5, duration_s=2}',
        '{kind="flaky", device="optical left", value=0.4, duration_s=8}',
    )
    simulation = Simulation(adamus(14, f"scenario.faults=[{', '.join(faults)}]"), 1003)
    simulation.run_until(2)
    assert errors_deg(simulation, 14).max() < 2
    supervisors = simulation.computer.attitude.supervisors.values()
    assert all(each.errors and each.health is Health.OK for each in supervisors)


def test_the_lights_win_back_a_filter_that_is_sure_of_a_wrong_attitude():
    simulation = Simulation(adamus(7), 1)
    simulation.run_until(2)
    estimator, wrong = simulation.computer.attitude.determination.estimator, from_rotation_vector((0.0, 0.1, 0.35))
    estimator.ekf.q_BN = compose(estimator.ekf.q_BN, wrong)
    for source in estimator.sources[1:]:
        source.memory[1:5] = compose(source.memory[1:5], wrong)
    assert errors_deg(simulation, 2.5).min() > 15
    assert errors_deg(simulation, 7)[-20:].max() < 1.5


def test_a_fast_loop_reads_the_sensors_at_their_own_rate():
    simulation, readings = Simulation(adamus(4, "loop.rate_hz=40"), 1), 0
    simulation.run_until(2)
    while simulation.next_t <= 4:
        simulation.step()
        readings += bool(simulation.computer.attitude.latest.readings.others)
    statuses = simulation.computer.attitude.determination.estimator.statuses.values()
    assert readings == 20 and all(status.last_fused_t > 3.85 for status in statuses)


def test_a_telecommand_changes_a_sensors_settings():
    with SimulatedFlight(adamus(60)) as flight:
        flight.sleep(2)
        client, chip = flight.client(), flight.world.hardware.chips["optical back"]
        with pytest.raises(RefusedError, match="above low_limit"):
            client.run("set", "optical.sensors.2.low_limit", "50")
        client.run("set", "optical.sensors.2", '{mode = "points", curvature_weight = 3}')
        flight.sleep(1)
        settings, attitude = chip.query(0x01, 17)[1:], flight.computer.attitude
        assert (settings[0], settings[4], settings[10]) == (2, 26, 3)
        assert (
            attitude.latest.samples.by_device[attitude.sampler.optical.sensors[2].name].flow is None
            and attitude.latest.samples.by_device[attitude.sampler.optical.sensors[3].name].flow
            and attitude.latest.estimate
        )
        assert attitude.supervisors["optical back"].errors == 0


@pytest.mark.campaign
@pytest.mark.parametrize("seed", range(1001, 1011))
def test_the_whole_preset(seed):
    summary, recording = flown(load_scenario("adamus"), seed)
    in_view, out_of_view = recording.comparison.in_view[3], recording.comparison.out_of_view[3]
    assert summary.knowledge_rms_deg < 0.5 and summary.knowledge_worst_deg < 2
    assert math.sqrt((in_view.square_sum + out_of_view.square_sum) / (in_view.count + out_of_view.count)) < 0.5
    assert recording.comparison.longest_out_s >= 10 and out_of_view.worst < 3.5
