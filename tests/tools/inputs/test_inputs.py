"""Files in the layouts that other programs write, each through the command line. All of them are synthetic."""

import csv
import json

import pytest

from haltere.tools.common.tables import parse_time
from tests.tools.inputs.conftest import FILES


def truth_rows(folder):
    with (folder / "truth.csv").open() as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(("arguments", "unit"), [(["gyro_millis.csv"], "ms"), (["gyro_px4.csv", "--unit=rad/s"], "us")])
def test_times_since_boot_are_not_read_as_seconds(haltere, arguments, unit):
    result = haltere("calibrate", "gyro", *arguments, "--json").json()
    assert result["parameters"]["gyro.bias_deg_s"] == pytest.approx([0.5, -1.2, 0.8], abs=0.005)
    assert result["parameters"]["gyro.noise_deg_s_rthz"] == pytest.approx(0.0144, abs=1e-4)
    assert result["assumed"]["time"].endswith(f"in {unit} (assumed), at 25 Hz")
    assert f"--column time:{unit}" in result["warnings"][0]


def test_a_named_unit_overrules_the_guess(haltere):
    result = haltere("calibrate", "gyro", "gyro_millis.csv", "--column", "time:us", "--column", "gyro:0.5deg/s")
    assert "in us, at 2.5e+04 Hz" in result.out and "in 0.5 deg/s" in result.out and "no unit" not in result.err
    assert "bias_deg_s = [0.249" in result.out


def test_one_shake_and_a_magnet_do_not_spoil_a_replay(haltere):
    result = haltere("replay", "imu_magnet.csv", "--json").json()
    assert result["converged_share"] > 0.9
    assert result["error_rms_deg"]["inclination"] < 0.5 and result["error_rms_deg"]["total"] < 1.0
    assert "a shake" in result["warnings"][0] and "a magnet" in result["warnings"][1]


@pytest.mark.parametrize("form", ["json", "csv", "xml", "kvn"])
def test_omm_places_the_satellite_where_its_gps_does(haltere, form):
    result = haltere("analyze", "beacons.kiss", "--tle", f"orbit_omm.{form}", "--json").json()
    assert result["gps_minus_tle_rms_km"] < 0.05


@pytest.mark.parametrize(
    "name",
    [
        "mag_motioncal.txt",
        "mag_serial_monitor.txt",
        "mag_labelled.txt",
        "mag_lines.jsonl",
        "mag_px4.csv",
        "mag_rostopic.csv",
    ],
)
def test_a_magnetometer_is_calibrated_from_any_logger(haltere, name):
    result = haltere("calibrate", "mag", name, "--json").json()
    assert result["parameters"]["magnetometer.offset_ut"] == pytest.approx([12, -7.5, 30], abs=0.1)
    assert result["samples"] == 150 and f"in {result['unit']}" in result["assumed"]["mag"]


@pytest.mark.parametrize(
    ("arguments", "sign"),
    [
        (["pose_px4.csv"], 1),
        (["pose_vicon.csv", "--up", "z"], -1),
        (["pose_rostopic.csv", "--up", "z"], -1),
        (["pose_euroc.csv", "--up", "z"], -1),
        (["pose_motive_bodies.csv", "--up", "y", "--body", "deck"], -1),
    ],
)
def test_poses_are_tracked_from_any_logger(haltere, tmp_path, arguments, sign):
    outcome = haltere("truth", "track", *arguments, "--out", tmp_path)
    assert outcome.code == 0 and "at 100 Hz" in outcome.err
    first, *_, last = truth_rows(tmp_path)
    assert float(last["t_s"]) - float(first["t_s"]) == pytest.approx(2, abs=0.02)
    assert float(last["yaw_deg"]) == pytest.approx(sign * 39.9, abs=0.1)
    assert float(last["omega_z_deg_s"]) == pytest.approx(sign * 10, abs=0.5)


def test_several_bodies_are_named(haltere, tmp_path):
    outcome = haltere("truth", "track", "pose_motive_bodies.csv", "--out", tmp_path)
    assert outcome.code == 2 and "deck, stand; choose one with --body" in outcome.err


def test_brisk_motion_is_followed_unless_the_rate_walk_is_held(haltere, tmp_path):
    held = haltere("truth", "track", "pose_brisk.txt", "--out", tmp_path, "--rate-walk-deg-s=4")
    assert "leave out --rate-walk-deg-s" in held.err and "too few to grade" in held.out
    assert haltere("truth", "track", "pose_brisk.txt", "--out", tmp_path, "--force", "--json").json()["outlier"] == 0
    assert "This run can serve as the truth" in (tmp_path / "report.html").read_text()
    tracked = [row for row in truth_rows(tmp_path) if row["yaw_deg"]]
    assert len(tracked) > 360
    assert all(abs(float(row["yaw_deg"]) - float(row["measured_yaw_deg"])) < 0.2 for row in tracked)


@pytest.mark.parametrize("name", ["cam_kalibr.yaml", "cam_matlab.yaml"])
def test_cameras_of_kalibr_and_matlab(haltere, name):
    found = haltere("truth", "detect", "tag.png", "--camera", name).out
    assert "tag 7" in found and "range 0.400 m" in found


def test_one_camera_of_a_chain_is_chosen(haltere, tmp_path):
    first = (FILES / "cam_kalibr.yaml").read_text()
    chain = tmp_path / "chain.yaml"
    chain.write_text(first + first.replace("cam0", "cam1").replace("600.0", "1200.0"))
    assert "holds the cameras cam0, cam1" in haltere("truth", "detect", "tag.png", "--camera", chain).err
    assert "range 0.80" in haltere("truth", "detect", "tag.png", "--camera", f"{chain}:cam1").out


def test_gr_satellites_time_stamps(haltere):
    lines = haltere("decode", "grsat.kss", "--json").out.splitlines()
    assert [json.loads(line)["received"] for line in lines] == [f"2026-11-03T06:06:{s}0Z" for s in "012"]


def test_ogg_audio(haltere, tmp_path):
    assert len(haltere("decode", "pass.ogg", "--json").out.splitlines()) == 2
    (tmp_path / "cut.ogg").write_bytes((FILES / "pass.ogg").read_bytes()[:100])
    assert "is damaged" in haltere("decode", tmp_path / "cut.ogg").err


def test_an_stk_attitude_file(haltere, tmp_path):
    assert haltere("truth", "track", "stk.a", "--out", tmp_path, "--column=time=1", "--column=q=5,2,3,4").code == 0
    last = truth_rows(tmp_path)[-1]
    found = [float(last[name]) for name in ("t_s", "yaw_deg", "pitch_deg", "roll_deg")]
    assert found == pytest.approx([3.98, 59.8, 15, -10], abs=0.2)


@pytest.mark.parametrize("name", ["bursts.txt", "ros2_bag_imu.csv", "micros_wrap.csv"])
def test_a_gyro_s_times_may_be_bunched_split_or_wrapped(haltere, name):
    result = haltere("calibrate", "gyro", name, "--json").json()
    assert result["parameters"]["gyro.bias_deg_s"] == pytest.approx([0.5, -1.2, 0.8], abs=0.005)
    assert result["parameters"]["gyro.noise_deg_s_rthz"] == pytest.approx(0.05 / 12.5**0.5, rel=0.1)
    assert result["assumed"]["time"].endswith("at 25 Hz")


@pytest.mark.parametrize(
    "arguments",
    [
        "two_compasses_near.csv --unit mG --column I==0",
        "long_format.csv",
        "tm_doy.csv --tle plain.tle",
        "tm_zone_header.csv --tle group.tle --satellite testsat",
        "grafana_units.csv",
        "pyserial_bytes.txt",
        "numpy2_repr.txt",
        "unsigned.txt --column mag:0.1uT",
    ],
)
def test_a_magnetometer_s_rows_are_found_among_what_surrounds_them(haltere, arguments):
    result = haltere("calibrate", "mag", *arguments.split(), "--json").json()
    assert result["parameters"]["magnetometer.offset_ut"] == pytest.approx([12, -7.5, 30], abs=0.3)
    assert "ready to fly" in result["verdict"]


def test_two_compasses_are_never_averaged(haltere):
    outcome = haltere("calibrate", "mag", "two_compasses_near.csv", "--unit", "mG")
    assert outcome.code == 2 and "column 'I'" in outcome.err and "--column 'I==0'" in outcome.err


def test_a_replay_says_when_the_magnetometer_needs_calibrating(haltere):
    assert "magnetometer needs calibrating" in haltere("replay", "bench_hard_iron.csv", "--json").json()["verdict"]
    assert "92% of the samples. No fault" in haltere("replay", "bench_plain.csv", "--json").json()["verdict"]


def test_numbered_rows_of_a_station_s_log(haltere):
    assert len(haltere("decode", "numbered_rows.txt", "--json").out.splitlines()) == 6


@pytest.mark.parametrize(
    ("name", "cause"), [("principal_order.toml", "has zz of 0.02 at most"), ("tensor.toml", "in products_kg_m2")]
)
def test_inertia_as_cad_prints_it(haltere, tmp_path, name, cause):
    assert cause in haltere("sim", name, "--seconds", 1, "--out", tmp_path).err


@pytest.mark.parametrize("orbit", ["satnogs_tle.json", "group.tle --satellite 61234", "group.tle:TESTSAT"])
def test_passes_from_a_list_of_orbits(haltere, orbit):
    outcome = haltere("passes", "--tle", *orbit.split(), "--station=48.1,11.6,100", "--start=2026-12-17", "--json")
    rises = [parse_time(json.loads(line)["rise"]) for line in outcome.out.splitlines()]
    assert round(parse_time("2026-12-17T20:24:41Z")) in map(round, rises)
