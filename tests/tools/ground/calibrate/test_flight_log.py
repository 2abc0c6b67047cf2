"""Calibrations from the log of a simulated flight, uplinked, against what the simulator knows to be true."""

import shlex
from typing import NamedTuple

import numpy as np
import pytest

from haltere.drivers.linux.flight_log import FlightLog
from haltere.fsw.computer import FlightComputer
from haltere.fsw.geometry.rotations import to_matrix
from haltere.fsw.geometry.vectors import apply, sub
from haltere.fsw.operations.parameters import read_changes, with_changes
from haltere.fsw.operations.services import Services
from haltere.fsw.sensing.calibration import FieldCalibration
from haltere.sim.flight.world import World
from haltere.sim.loading import load_scenario
from haltere.tools.ground.calibrate import gyro_input, mag_input, sun_input
from haltere.tools.ground.calibrate.gyro import calibrate_gyro
from haltere.tools.ground.calibrate.mag import calibrate_mag
from haltere.tools.ground.calibrate.sun import calibrate_sun

HARD_IRON = "scenario.errors.magnetometer_offset_ut=[1.5, -1, 1]"


class Flight(NamedTuple):
    spacecraft: object
    folder: object
    fields: list  # the samples, and the model field in the true body axes
    gyro_errors: list


def fly(folder, seed, seconds, *overrides):
    scenario = load_scenario("snuglite", [HARD_IRON, *overrides])
    world, log, rate_hz = World(scenario, seed), FlightLog(folder, threaded=False), scenario.spacecraft.loop.rate_hz
    computer = FlightComputer(scenario.spacecraft, world.board(), Services(log=log))
    flight = Flight(scenario.spacecraft, folder, [], [])
    for cycle in range(round(seconds * rate_hz)):
        world.clock.sleep(max(0.0, cycle / rate_hz - world.clock.monotonic()))
        world.catch_up()
        truth = world.plant.state
        computer.step()
        latest = computer.attitude.latest
        if latest.environment and "magnetometer" in latest.samples.by_device:
            flight.fields.append((latest.samples.by_device, apply(to_matrix(truth.q_BN), latest.environment.field_N)))
        if "gyro" in latest.samples.by_device and latest.estimate and latest.estimate.converged:
            flight.gyro_errors.append(sub(latest.samples.by_device["gyro"].rate_S, truth.omega_BN_B))
    log.close()
    return flight


def uplinked(spacecraft, result):
    for line in result.uplink():
        spacecraft = with_changes(spacecraft, read_changes(spacecraft, *shlex.split(line)[-2:]))
    return spacecraft


def field_errors_ut(flight):
    """RMS per axis before and after. The fit sees only the strength, and 0.3 uT of this is noise."""
    calibrated = uplinked(flight.spacecraft, calibrate_mag(mag_input.from_log(flight.folder)))

    def error_ut(config):
        calibration = FieldCalibration(config)
        errors = [
            sub(
                apply(
                    config.mounting,
                    calibration.correct(each["magnetometer"], each["gyro"].temperature_c, each["power"].panel_a),
                ),
                true_B,
            )
            for each, true_B in flight.fields
            if "gyro" in each and "power" in each
        ]
        return 1e6 * np.sqrt(np.mean(np.square(errors)))

    return error_ut(flight.spacecraft.magnetometer), error_ut(calibrated.magnetometer)


@pytest.fixture(scope="module")
def flight(tmp_path_factory):
    return fly(tmp_path_factory.mktemp("log"), 1001, 1200, "scenario.gps_first_fix_s=0")


def test_the_magnetometers_true_error_falls(flight):
    before, after = field_errors_ut(flight)
    print(f"{before:.2f} uT before, {after:.2f} uT after")
    assert after < 0.6 and before > 1


def test_gyro_bias_from_a_tumbling_flight(flight):
    result = calibrate_gyro(gyro_input.from_log(flight.folder))
    assert not (result.details["angle_random_walk"] == 0).any()
    calibrated = uplinked(flight.spacecraft, result)
    assert calibrated.gyro.bias_deg_s == pytest.approx(np.degrees(np.mean(flight.gyro_errors, axis=0)), abs=0.08)


def test_photodiodes_fit_the_logged_attitude_better(flight):
    result = calibrate_sun(sun_input.from_log(flight.folder))
    assert result.details["rms_after"] < 0.9 * result.details["rms_before"]
    assert uplinked(flight.spacecraft, result).sun != flight.spacecraft.sun


@pytest.mark.campaign
@pytest.mark.timeout(900)
@pytest.mark.parametrize("seed", [1001, 1002, 1003])
def test_the_magnetometer_after_two_orbits(tmp_path, seed):
    before, after = field_errors_ut(fly(tmp_path, seed, 11_500))
    print(f"seed {seed}: {before:.2f} uT before, {after:.2f} uT after")
    assert after < 0.5 * before
