import tomllib

import numpy as np
import pytest

from haltere.drivers.linux.config_file import load_spacecraft
from haltere.fsw.config.roles.sun import DiodeConfig, SunConfig
from haltere.fsw.errors import InputError
from haltere.tools.common.tables import read_table
from haltere.tools.ground.calibrate import sun_input
from haltere.tools.ground.calibrate.config_copy import write_calibrated_copy
from haltere.tools.ground.calibrate.sun import calibrate_sun
from tests.tools.ground.calibrate.bench import circle, directions, save

pytestmark = pytest.mark.filterwarnings("error")
NAMES = ("+x", "-x", "+y")
FACES = np.array([[1.0, 0, 0], [-1, 0, 0], [0, 1, 0]])
TILTED = FACES + np.array([[0, 0.03, -0.02], [0, 0.01, 0.04], [-0.05, 0, 0]])
NORMALS = TILTED / np.linalg.norm(TILTED, axis=1, keepdims=True)
FULL_V, DARK_V = np.array([1.8, 2.05, 1.95]), np.array([0.03, 0.0, 0.06])
CONFIG = SunConfig("ADS7828", tuple(DiodeConfig(NAMES[index], tuple(FACES[index]), index) for index in range(3)))
HEADER = "sun_x,sun_y,sun_z,v0,v1,v2"


def response(cosine):
    return np.clip(cosine, 0, 1) ** 1.3


def volts(toward, normals=NORMALS):
    exact = DARK_V + FULL_V * response(toward @ normals.T)
    return np.clip(exact + np.random.default_rng(3).normal(0, 0.01, exact.shape), 0, None)


@pytest.fixture
def toward():
    return directions(600, np.random.default_rng(1))


@pytest.fixture
def calibrate(tmp_path):
    def run(*columns, header=HEADER, config=None):
        return calibrate_sun(sun_input.from_table(read_table(save(tmp_path / "sun.csv", header, *columns)), config))

    return run


def assert_recovered(result):
    tables = tomllib.loads(result.toml())["sun"]
    assert [diode["full_sun_v"] for diode in tables["diodes"]] == pytest.approx(FULL_V, abs=0.012)
    assert [diode["dark_v"] for diode in tables["diodes"]] == pytest.approx(DARK_V, abs=0.003)
    assert [diode["normal"] for diode in tables["diodes"]] == pytest.approx(NORMALS, abs=0.003)
    assert tables["response"] == pytest.approx(response(np.cos(np.radians(np.arange(0, 91, 5)))), abs=0.008)


def test_gain_dark_level_mounting_and_curve_are_recovered_despite_outliers(calibrate, toward):
    readings = volts(toward)
    readings[::20], readings[7::50] = 0, 4.1
    result = calibrate(toward, readings)
    assert_recovered(result)
    assert result.details["rms_after"] < 0.006 < 0.04 < result.details["rms_before"]


def test_angles_millivolts_and_the_configurations_names(calibrate, toward):
    angles = np.degrees([np.arctan2(toward[:, 1], toward[:, 0]), np.arcsin(toward[:, 2])]).T
    assert_recovered(
        calibrate(angles, 1000 * volts(toward)[:, ::-1], header="Az,El,+Y (mV),-X (mV),+X (mV)", config=CONFIG)
    )


def test_swapped_channels_are_named(calibrate, toward):
    result = calibrate(toward, volts(toward)[:, [2, 1, 0]], config=CONFIG)
    assert sum("check its channel" in warning for warning in result.warnings) == 2


def test_a_sweep_gives_gain_and_curve_but_no_normal(calibrate):
    degrees = np.arange(-100, 101, 5.0)
    result = calibrate(degrees, 0.03 + 1.8 * response(np.cos(np.radians(degrees - 2))), header="angle,volts")
    assert result.parameters["sun.diodes.0.full_sun_v"] == pytest.approx(1.8, abs=0.005)
    assert result.parameters["sun.response"][12] == pytest.approx(0.5**1.3, abs=0.005)
    assert result.details["diodes"][0]["tilt_deg"] == pytest.approx(2, abs=0.1)
    assert "sun.diodes.0.normal" not in result.parameters


def test_a_diode_that_was_dead_or_never_lit_is_left_alone(calibrate):
    toward = directions(400, np.random.default_rng(1), lambda x, y, z: x > 0.1)
    readings = volts(toward)
    readings[:, 2] = 0.5
    result = calibrate(toward, readings, config=CONFIG)
    assert [diode["fitted"] for diode in result.details["diodes"]] == [True, False, False]
    assert not any(key.startswith(("sun.diodes.1", "sun.diodes.2")) for key in result.parameters)


def test_light_from_one_plane_is_refused_with_advice(calibrate):
    with pytest.raises(InputError, match=r"coverage is too poor.*above and below"):
        calibrate(circle(200, 2), volts(circle(200, 2)))


def test_constant_or_unrelated_readings_are_refused(calibrate, toward):
    with pytest.raises(InputError, match="constant"):
        calibrate(toward, np.ones((600, 3)))
    with pytest.raises(InputError, match="do not follow the light"):
        calibrate(toward, volts(toward)[::-1])


def test_the_lines_load_in_place_of_the_file_s_and_a_copy_takes_the_same_values(calibrate, toward, tmp_path):
    start = "# mine\n[body]\nmass_kg = 2\nsize_m = [0.1, 0.1, 0.2]\ninertia_kg_m2 = [0.008, 0.008, 0.003]\n"
    tables = "".join(
        f'[[sun.diodes]]\nname = "{name}"\nnormal = {FACES[index].tolist()}\nchannel = {index}\n'
        for index, name in enumerate(NAMES)
    )
    file, copy = tmp_path / "mine.toml", tmp_path / "copy.toml"
    file.write_text(f'{start}[sun]\npart = "ADS7828"\n{tables}')
    result = calibrate(toward, volts(toward), config=load_spacecraft(file).sun)
    write_calibrated_copy(file, copy, result.parameters)
    file.write_text(f'{start}{result.toml()}\npart = "ADS7828"')
    assert load_spacecraft(file) == load_spacecraft(copy) and copy.read_text().startswith(start)
    assert [diode.full_sun_v for diode in load_spacecraft(copy).sun.diodes] == pytest.approx(FULL_V, abs=0.012)
    file.write_text(f'{start}{calibrate(toward, volts(toward)).toml()}\npart = "ADS7828"')
    assert len(load_spacecraft(file).sun.diodes) == 3
