"""The flight estimator on what two satellites sent from orbit, through the command line."""

import json
from pathlib import Path

import numpy as np
import pytest

from haltere.fsw.environment.frames import local_attitude
from haltere.fsw.environment.sun import sun_direction_N
from haltere.fsw.geometry.rotations import compose, to_matrix
from haltere.tools.cli import main
from haltere.tools.common.orbit_file import read_orbit
from tests.tools.ground.replay.command import replay

EXAMPLES = Path(__file__).parents[4] / "docs/examples"
CAMERA_DOUBT_DEG = 10


@pytest.fixture
def suchai(shared_data):
    def arguments(date):
        orbit = shared_data(f"suchai3/{date}.tle")
        return [shared_data(f"suchai3/{date}.csv"), "--tle", orbit, "--config", EXAMPLES / "suchai3.toml"]

    return arguments


@pytest.fixture
def horizon(shared_data):
    return ["--nadir", shared_data("suchai3/horizon-nadir.csv")]


def read(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def test_december_converges_where_the_horizon_camera_says(capsys, suchai, horizon):
    result = replay(capsys, *suchai("2023-12-11"), *horizon)
    assert result["starts"] == 1 and result["converged_share"] >= 0.75 and result["warnings"] == []
    assert result["nadir"]["sightings"] == 111 and result["nadir"]["converged_sightings"] > 50
    assert max(result["nadir"]["rms_deg"], result["nadir"]["converged_rms_deg"]) < 12


def test_november_coasts_through_its_gaps(capsys, suchai):
    result = replay(capsys, *suchai("2023-11-13"))
    assert result["starts"] == 1 and result["converged_share"] >= 0.75


@pytest.mark.campaign
def test_december_without_photodiodes_claims_no_more_than_it_knows(capsys, suchai, horizon):
    result = replay(capsys, *suchai("2023-12-11"), *horizon, "--set", "sun=none")
    if result["converged_share"]:
        assert result["nadir"]["converged_rms_deg"] < CAMERA_DOUBT_DEG + 3 * result["sigma_deg"]
    else:
        assert "never converged, so do not use its attitude" in result["warnings"][-1]


@pytest.mark.campaign
def test_august_is_not_called_converged_with_the_sun_elsewhere(capsys, suchai, tmp_path):
    """Each diode must show the estimated sun, plus earthshine. The filter sees them too, so this is a gross check."""
    arguments = suchai("2023-08-24")
    replay(capsys, *arguments, "--out", tmp_path)
    table, orbit, estimates = read(arguments[0]), read_orbit(arguments[2]), read(tmp_path / "estimates.csv")
    levels = np.column_stack([table[f"diode_minus_{axis}"] for axis in "xyz"]) / 540
    rows = np.flatnonzero((estimates["sunlit"] == 1) & (estimates["converged_est"] > 0))
    expected = []
    for estimate in estimates[rows]:
        q_BL = tuple(estimate[f"q_est_{index}"] for index in range(4))
        q_BN = compose(q_BL, local_attitude(*orbit.state_N(estimate["utc"])))
        expected.append(np.maximum(0, -np.array(to_matrix(q_BN)) @ sun_direction_N(estimate["utc"])))
    earthshine = levels[rows] - expected
    assert len(rows) > 1000 and np.mean(((earthshine > -0.2) & (earthshine < 0.45)).all(axis=1)) > 0.97


@pytest.mark.campaign
def test_sparse_beacons_and_a_wrong_mounting_are_named(capsys, shared_data):
    table, orbit = shared_data("lightsail2/beacons.csv"), shared_data("lightsail2/44420.tle")
    arguments = [table, "--tle", orbit, "--config", EXAMPLES / "lightsail2.toml"]
    result = replay(capsys, *arguments)
    assert result["converged_share"] == 0 and result["warnings"][0].startswith("The table is too sparse")
    unmounted = replay(capsys, *arguments, "--set", "magnetometer.mounting=none")
    assert "mounting = [[0, 0, 1], [0, -1, 0], [1, 0, 0]]" in unmounted["warnings"][0]


def calibration(capsys, *arguments):
    with pytest.raises(SystemExit, match="0"):
        main(["calibrate", *map(str, arguments), "--json"])
    return json.loads(capsys.readouterr().out)


def test_the_magnetometer_is_calibrated_from_the_orbit_alone(capsys, suchai):
    november, december = (calibration(capsys, "mag", *suchai(date)[:3]) for date in ("2023-11-13", "2023-12-11"))
    assert december["rms_before"] > 700 and december["rms_after"] < 6 and december["unit"] == "mG"
    assert november["offset"] == pytest.approx(december["offset"], abs=15)


@pytest.mark.campaign
def test_the_photodiodes_are_calibrated_from_a_replay(capsys, suchai):
    result = calibration(capsys, "sun", *suchai("2023-11-13"))
    minus_x, minus_y, minus_z = result["diodes"]
    assert [minus_x["full_sun"], minus_z["full_sun"]] == pytest.approx([540, 540], rel=0.1)
    assert not minus_y["fitted"]  # it is on the spin axis, and the sun only grazes it
    assert result["rms_after"] < result["rms_before"]
