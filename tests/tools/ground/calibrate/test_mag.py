import json
import shlex
import tomllib
from dataclasses import replace

import numpy as np
import pytest

from haltere.fsw.config.roles.magnetometer import MagnetometerConfig
from haltere.fsw.errors import InputError
from haltere.tools.common.tables import read_table
from haltere.tools.ground.calibrate import mag_input, mag_timing
from haltere.tools.ground.calibrate.mag import calibrate_mag
from tests.tools.ground.calibrate.bench import FIELD_UT, MATRIX, OFFSET, circle, directions, magnetometer, save

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def random():
    return np.random.default_rng(1)


@pytest.fixture
def calibrate(tmp_path):
    def run(*columns, header="x,y,z", unit=None, field_ut=FIELD_UT, present=None):
        samples = mag_input.from_table(read_table(save(tmp_path / "mag.csv", header, *columns)), unit, field_ut, None)
        return calibrate_mag(replace(samples, present=present))

    return run


def assert_recovered(result):
    assert result.offset == pytest.approx(OFFSET, abs=0.15)
    assert result.matrix == pytest.approx(MATRIX, abs=0.004)


def test_a_plain_file_gives_json_configuration_uplink_and_report(tmp_path, haltere, random):
    raw = magnetometer(directions(400, random), random)
    done = haltere("calibrate", "mag", save(tmp_path / "a.csv", "", raw), "--json", "--out", tmp_path / "a.html")
    result = json.loads(done.stdout)
    assert result["offset"] == pytest.approx(OFFSET, abs=0.15)
    assert result["matrix"] == pytest.approx(MATRIX / np.cbrt(np.linalg.det(MATRIX)), abs=0.004)
    strengths = np.linalg.norm((raw - result["offset"]) @ np.transpose(result["matrix"]), axis=1)
    assert strengths.std() == pytest.approx(result["rms_after"], rel=0.01) and result["rms_before"] > 15
    table = tomllib.loads(result["toml"])["magnetometer"]
    assert table["offset_ut"] == pytest.approx(result["offset"], abs=1e-3)
    *_, verb, key, value = shlex.split(result["uplink"][0])
    assert (verb, key, json.loads(value)) == ("set", "magnetometer.offset_ut", table["offset_ut"])
    assert "Field strength" in (tmp_path / "a.html").read_text()


@pytest.mark.parametrize(
    ("per_ut", "header", "field_ut"),
    [(1e3, "x,y,z", None), (1e-2, "x,y,z", None), (1e-6, "x,y,z", None), (10, "mx_mG,my_mG,mz_mG", None), (30, "", 48)],
)
def test_the_offset_is_in_the_files_unit_and_the_configuration_in_microtesla(
    calibrate, random, per_ut, header, field_ut
):
    result = calibrate(per_ut * magnetometer(directions(300, random), random), header=header, field_ut=field_ut)
    assert result.offset / per_ut == pytest.approx(OFFSET, abs=0.15)
    assert result.parameters["magnetometer.offset_ut"] == pytest.approx(OFFSET, rel=0.02)


def test_counts_of_unknown_size_give_no_configuration(calibrate, random):
    result = calibrate(11 * magnetometer(directions(300, random), random), field_ut=None)
    assert result.parameters == {} and "--field-ut" in result.warnings[-1]


@pytest.mark.parametrize(("share", "size"), [(0.25, 400), (0.2, 25), (0.05, 1e9)])
def test_outliers_do_not_move_the_fit(calibrate, random, share, size):
    raw = magnetometer(directions(500, random), random)
    raw[:: round(1 / share)] += random.uniform(-size, size, (round(500 * share), 3))
    result = calibrate(raw)
    assert_recovered(result)
    assert result.details["outliers"] == pytest.approx(500 * share, rel=0.2)


def test_a_long_rest_and_failed_reads_do_not_move_the_fit(calibrate, random):
    raw = magnetometer(
        np.vstack([np.tile([0, 0.6, 0.8], (3000, 1)), *(circle(100, axis) for axis in range(3))]), random
    )
    raw[::5], raw[1, 2] = 0, np.nan
    assert_recovered(calibrate(raw))


@pytest.mark.parametrize("noise", [1e-4, 0.3])
@pytest.mark.parametrize(
    ("toward", "advice"),
    [
        (lambda random: circle(300, 2, height=0.8), "mostly about its z axis; x and y need"),
        (lambda random: directions(300, random, lambda x, y, z: y > 0), "never came along -y"),
        (lambda random: np.vstack([circle(150, 0), circle(150, 1)]), "between those recorded"),
        (lambda random: np.repeat(np.vstack([np.eye(3), -np.eye(3)]), 50, axis=0), "between those recorded"),
    ],
    ids=["one axis", "half the sphere", "two circles", "six faces"],
)
def test_poor_coverage_is_refused_with_advice_however_small_the_residual(calibrate, random, toward, advice, noise):
    with pytest.raises(InputError, match=f"coverage is too poor.*{advice}"):
        calibrate(magnetometer(toward(random), random, noise))


@pytest.mark.parametrize("noise", [0, 0.3])
def test_constant_samples_are_refused(calibrate, random, noise):
    with pytest.raises(InputError, match="constant"):
        calibrate(magnetometer(np.tile([0, 0.6, 0.8], (300, 1)), random, noise))


def test_values_that_flight_would_refuse_are_not_offered(calibrate, random):
    result = calibrate(magnetometer(directions(300, random), random) + 3000)
    assert result.parameters == {} and "beyond the sensor's range" in result.warnings[-1]


def test_temperature_and_current_terms(calibrate, random):
    temperature, amperes = np.linspace(-5, 45, 2000), random.uniform(0, 0.5, (2000, 2))
    per_degree, per_ampere = np.array([0.08, -0.05, 0.03]), np.array([4.0, -2.0, 3.0])
    raw = magnetometer(directions(2000, random), random)
    raw += np.outer(temperature - 20, per_degree) + np.outer(amperes[:, 0], per_ampere)
    result = calibrate(raw, temperature, 1000 * amperes, header="x,y,z,Temp (C),panel_y_mA,panel_z_mA")
    assert_recovered(result)
    assert result.details["fitted"] == ["offset", "matrix", "temperature", "y panel current"]
    assert result.parameters["magnetometer.temperature_ut_per_c"] == pytest.approx(per_degree, abs=0.004)
    assert np.array(result.parameters["magnetometer.current_ut_per_a"])[:, 1] == pytest.approx(per_ampere, abs=0.3)


def test_a_term_that_follows_the_attitude_is_not_fitted(calibrate, random):
    toward = directions(300, random)
    result = calibrate(magnetometer(toward, random), 20 + 10 * toward[:, 0], header="x,y,z,temperature")
    assert result.details["fitted"] == ["offset", "matrix"] and "in step with the attitude" in result.warnings[-1]


def test_a_turn_in_the_present_matrix_is_kept(calibrate, random):
    turn = np.array([[0.8, 0.6, 0], [-0.6, 0.8, 0], [0, 0, 1]])
    present = MagnetometerConfig("HMC5883L", matrix=tuple(map(tuple, turn)))
    result = calibrate(magnetometer(directions(300, random), random), present=present)
    assert result.matrix == pytest.approx(turn @ MATRIX, abs=0.004)


def test_a_real_log_from_the_space_station(shared_data):
    samples = mag_input.from_table(
        read_table(shared_data("inorbit/astro-pi-mk2-commissioning-ir.csv")), None, None, None
    )
    as_logged = calibrate_mag(samples)
    assert (as_logged.details["samples"], as_logged.details["outliers"]) == (13723, 0)
    assert as_logged.details["rms_before"] == pytest.approx(8.09, abs=0.01)
    assert as_logged.details["rms_after"] < 3.41  # scipy's least_squares finds the same minimum, 3.4097
    assert "--shift-s 4" in as_logged.verdict()[0] and not as_logged.uplink() and not as_logged.toml()
    page = as_logged.as_report().html()
    assert page.index('"verdict bad">Do not fly') < page.index("Error before") and "haltere cmd" not in page
    in_step = calibrate_mag(mag_timing.shifted(samples, 480))
    assert in_step.details["rms_after"] < 0.6
    assert np.linalg.cond(in_step.matrix) < 1.1 < 3 < np.linalg.cond(as_logged.matrix)


def test_few_directions_in_orbit_change_the_offset_only_and_a_circle_nothing(calibrate, random):
    present = MagnetometerConfig("HMC5883L", offset_ut=tuple(OFFSET + 4), matrix=tuple(map(tuple, MATRIX)))
    strength = random.uniform(47, 49, (600, 1))

    def in_orbit(toward):
        raw = magnetometer(toward * strength / FIELD_UT, random)
        return calibrate(raw, strength, header="x,y,z,igrf_uT", field_ut=None, present=present)

    result = in_orbit(directions(600, random, lambda x, y, z: (z > 0) & (x > 0) & (y > -0.5)))
    assert_recovered(result)
    assert list(result.parameters) == ["magnetometer.offset_ut"]
    with pytest.raises(InputError, match=r"coverage is too poor.*tumbles"):
        in_orbit(circle(600, 1, height=0.2))


def test_a_table_with_no_orbit_cannot_be_shifted(tmp_path, random):
    samples = mag_input.from_table(
        read_table(save(tmp_path / "a.csv", "x,y,z", directions(30, random))), None, None, None
    )
    with pytest.raises(InputError, match="--shift-s needs an orbit"):
        mag_timing.shifted(samples, 10)
