"""Replay and calibration of a table of telemetry, made up here for a satellite that spins about one axis."""

import json
import re
from pathlib import Path

import erfa
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from haltere.fsw.environment.frames import field_along, local_attitude
from haltere.fsw.environment.sun import sun_direction_N, sunlight
from haltere.fsw.environment.tle import Tle
from haltere.tools.cli import main
from tests.tools.ground.replay.command import refusal, replay

ORBIT = Path(__file__).parents[2] / "inputs/files/orbit_omm.json"
NORMALS = {f"{sign}{axis}": np.eye(3)[index] * int(f"{sign}1") for index, axis in enumerate("xyz") for sign in "+-"}
DIODES = ",".join(
    f'{{name="{name}", normal={normal.tolist()}, channel={channel}, full_sun_v=1000}}'
    for channel, (name, normal) in enumerate(NORMALS.items())
)
SPACECRAFT = f"""
body = {{mass_kg=1.3, size_m=[0.1, 0.1, 0.1], inertia_kg_m2=[0.002, 0.002, 0.002]}}
gyro = {{part="generic"}}
magnetometer = {{part="generic"}}
gyro2 = {{part="generic", mounting=[[0, 1, 0], [-1, 0, 0], [0, 0, 1]]}}
magnetometer2 = {{part="generic", offset_ut=[20, -10, 5]}}
sun = {{part="generic", diodes=[{DIODES}]}}
"""
SPIN_DEG_S = np.array([6.0, -9.0, 12.0])


def made_up_columns(count=240):
    tle = Tle(ORBIT.read_text())
    random = np.random.default_rng(1)
    seconds = np.arange(count, dtype=float)
    start = next(
        utc
        for utc in tle.epoch_utc + 300 * np.arange(20)
        if all(sunlight(tle.state_N(utc + later)[0], sun_direction_N(utc)) == 1 for later in (0, count))
    )
    states_N = [tle.state_N(start + second) for second in seconds]
    body_to_inertial = Rotation.from_rotvec([1, 2, 0.5]) * Rotation.from_rotvec(
        np.outer(seconds, np.radians(SPIN_DEG_S))
    )
    local_to_inertial = Rotation.from_quat([np.roll(local_attitude(*state), -1) for state in states_N])
    field_ut = 1e6 * body_to_inertial.inv().apply(field_along(np.array(states_N)[:, 0], start, seconds))
    sun_B = body_to_inertial.inv().apply(sun_direction_N(start))
    vectors = {
        "gyro_{}_deg_s": SPIN_DEG_S + random.normal(0, 0.01, (count, 3)),
        "gyro2_{}_deg_s": SPIN_DEG_S[[1, 0, 2]] * [-1, 1, 1] + random.normal(0, 0.01, (count, 3)),
        "mag_{}_uT": field_ut + random.normal(0, 0.3, (count, 3)),
        "mag2_{}_nT": 1e3 * (field_ut + np.array([20, -10, 5]) + random.normal(0, 0.3, (count, 3))),
    }
    columns = {"utc": start + seconds}
    columns |= {
        name.format(axis): values[:, index] for name, values in vectors.items() for index, axis in enumerate("xyz")
    }
    columns |= {f"diode_{name}": 1000 * np.maximum(sun_B @ normal, 0) for name, normal in NORMALS.items()}
    inertial_to_icrs = Rotation.from_matrix(erfa.c2i06a(2440587.5, start / 86400).T)
    earlier = Rotation.from_rotvec(-0.4 * np.radians(SPIN_DEG_S))
    q_SI = np.roll((inertial_to_icrs * body_to_inertial * earlier).as_quat(), 1, axis=1)
    columns |= {f"tracker_main_{part}": q_SI[:, index] for index, part in enumerate("wxyz")}
    columns["tracker_main_age_ms"] = np.full(count, 400.0)
    q_BL = np.roll((local_to_inertial.inv() * body_to_inertial).as_quat(), 1, axis=1)
    return columns | {f"q_true_{index}": q_BL[:, index] for index in range(4)}


COLUMNS = made_up_columns()


@pytest.fixture
def arguments(tmp_path):
    def saved(columns=COLUMNS, rows=slice(None), without=(), more=""):
        kept = {name: values[rows] for name, values in columns.items() if not name.startswith(without)}
        table, config = tmp_path / "telemetry.csv", tmp_path / "spacecraft.toml"
        np.savetxt(table, np.column_stack(list(kept.values())), "%.5f", ",", header=",".join(kept), comments="")
        config.write_text(SPACECRAFT + more)
        return [table, "--config", config, "--tle", ORBIT]

    return saved


def test_the_estimate_is_of_the_body_against_the_local_frame(capsys, arguments, tmp_path):
    result = replay(capsys, *arguments(), "--out", tmp_path / "out")
    assert result["starts"] == 1 and result["error_rms_deg"]["total"] < 3 and result["warnings"] == []
    assert {"gyro", "gyro2", "magnetometer", "magnetometer2", "sun"} <= set(result["sensors"])
    assert result["assumed"]["mag2"].endswith("in nT")
    last = np.genfromtxt(tmp_path / "out/estimates.csv", delimiter=",", names=True)[-1]
    assert [last[f"rate_est_{axis}_deg_s"] for axis in "xyz"] == pytest.approx(SPIN_DEG_S, abs=0.1)
    assert "telemetry.csv (" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize("without", [(), ("mag", "diode")])
def test_a_star_trackers_columns_are_taken_at_their_own_time(capsys, arguments, without):
    result = replay(capsys, *arguments(without=without, more='trackers = [{name="main", part="generic"}]'))
    assert "tracker main" in result["sensors"] and result["error_rms_deg"]["total"] < 0.1


def test_spare_sensors_carry_a_table_that_is_shuffled_and_lacks_the_first_ones(capsys, arguments):
    rows = np.random.default_rng(0).permutation([*range(240), 5, 6])
    result = replay(capsys, *arguments(rows=rows, without=("gyro_", "mag_")))
    assert result["samples"] == 240 and result["error_rms_deg"]["total"] < 3
    assert "repeated: 2" in result["warnings"][0] and "goes without gyro" in result["warnings"][2]


def test_sightings_between_rows_are_graded_at_their_own_time(capsys, arguments, tmp_path):
    q_BL = np.column_stack([COLUMNS[f"q_true_{index}"] for index in (1, 2, 3, 0)])[200:]
    later = Rotation.from_quat(q_BL) * Rotation.from_rotvec(0.4 * np.radians(SPIN_DEG_S))
    sightings = np.column_stack([COLUMNS["utc"][200:] + 0.4, later.inv().apply([0, 0, 1])])
    np.savetxt(tmp_path / "nadir.csv", sightings, "%.5f", ",", header="utc,nadir_x,nadir_y,nadir_z")
    nadir = replay(capsys, *arguments(), "--nadir", tmp_path / "nadir.csv")["nadir"]
    assert nadir["converged_sightings"] == 40 and nadir["rms_deg"] < 2.5


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("magnetometer2.offset_ut=[60, 0, 0]", "magnetometer2's strength misses .* --sensor 2"),
        ("magnetometer.mounting=[[0, 1, 0], [0, 0, 1], [1, 0, 0]]", "mounting = .*1, 0, 0.*0, 1, 0.*0, 0, 1"),
        ("sun.diodes.0.full_sun_v=1.9", "diode_.x reaches .* times its full_sun_v"),
        ("estimator.gate_sigmas=5", "too sparse: .* 60 rows"),
    ],
)
def test_the_cause_of_a_failure_is_found_in_the_data(capsys, arguments, setting, cause):
    assert re.search(cause, replay(capsys, *arguments(rows=slice(60)), "--set", setting)["warnings"][0])


def test_a_miswiring_is_the_verdict_with_the_line_that_mends_it(capsys, arguments):
    result = replay(capsys, *arguments(COLUMNS | {"gyro_y_deg_s": -COLUMNS["gyro_y_deg_s"]}))
    assert re.search(r"gyro y is reversed.* gyro.mounting = \[\[1, 0, 0\], \[0, -1, 0", result["verdict"])
    assert "gyro" in {each["part"] for each in result["findings"]}
    assert {each["part"] for each in result["findings"] if each["sure"] == "convicted"} <= {"gyro"}


def test_what_cannot_be_replayed_is_refused(capsys, arguments):
    late = COLUMNS | {"utc": COLUMNS["utc"] + 30 * 86400}
    assert "nearest element set is of 2026-11-03" in refusal(capsys, *arguments(late))
    assert "an attitude needs the columns" in refusal(capsys, *arguments(without=("mag", "diode")))
    assert "give --tle" in refusal(capsys, *arguments()[:3])
    assert "needs --config" in refusal(capsys, arguments()[0], "--tle", ORBIT)
    unitless = {name.removesuffix("_uT"): values for name, values in COLUMNS.items()}
    assert "--column mag:uT" in refusal(capsys, *arguments(unitless))


def test_a_second_sensor_is_calibrated_under_its_own_name(capsys, arguments):
    directions = np.random.default_rng(0).normal(size=(3, 240))
    turned = 45 * directions / np.linalg.norm(directions, axis=0) + [[20], [-10], [5]]
    table, *_ = arguments(COLUMNS | {f"mag2_{axis}_nT": 1e3 * row for axis, row in zip("xyz", turned, strict=True)})
    with pytest.raises(SystemExit, match="0"):
        main(["calibrate", "mag", str(table), "--sensor", "2", "--json"])
    offset_ut = json.loads(capsys.readouterr().out)["parameters"]["magnetometer2.offset_ut"]
    assert offset_ut == pytest.approx([20, -10, 5], abs=0.01)
