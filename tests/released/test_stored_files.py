import csv
import json
import re
import shutil
import sqlite3
import tomllib
from collections import Counter
from contextlib import closing

import msgspec
import numpy as np
import pytest
import yaml

from haltere import SimulatedFlight, load_scenario, load_spacecraft, simulate
from haltere.drivers.linux.flight_log import read_log
from haltere.fsw.storage.state import decode_state
from haltere.fsw.telemetry import as_plain
from haltere.tools.design.campaign.journal import open_journal
from haltere.tools.ground.console.archive import Archive
from haltere.tools.lab.truth.cameras.camera_file import read_camera
from haltere.tools.lab.truth.feeds.attitude_table import read_attitudes
from haltere.tools.lab.truth.targets.layout_file import read_layout
from tests.released.release import FIRST, KEY, RELEASES, SECOND, each_release, lost, read_json, read_lines

pytestmark = pytest.mark.filterwarnings("ignore::haltere.drivers.parts.description.FileWarning")
SNUGLITE = FIRST / "spacecraft" / "snuglite.toml"
# No released preset sets these.
RETUNED_DEFAULTS = (".control.bandwidth", ".control.yaw_weight", ".estimator.torque_noise_n_m_rthz")
SPACECRAFT = {release: read_json(release / "spacecraft" / "as-read.json") for release in RELEASES}
LOGS = {FIRST: FIRST / "00000001.hlog", SECOND: SECOND / "state" / "log" / "00000003.hlog"}


@pytest.mark.parametrize(
    ("release", "name"),
    [pytest.param(release, name, id=f"{release.name}-{name}") for release in RELEASES for name in SPACECRAFT[release]],
)
@pytest.mark.filterwarnings("always")
def test_a_spacecraft_file_means_what_it_meant_and_flies(release, name, recwarn):
    path = release / "spacecraft" / f"{name}.toml"
    differences = lost(SPACECRAFT[release][name], msgspec.to_builtins(load_spacecraft(path)))
    differences = [each for each in differences if each.partition(":")[0] not in RETUNED_DEFAULTS]
    # Outputs 6 and 7 of a P31u are its battery's heater and switch. A warning says that they are left out.
    assert [each for each in differences if not re.fullmatch(r".power.outputs.\w+: [67] became None", each)] == []
    assert len(differences) == len({str(each.message) for each in recwarn})
    assert simulate(load_scenario(path, ["scenario.seconds=5"]), seed=1).software_errors == 0


@each_release
def test_every_field_of_the_state_is_read(release):
    _, state = decode_state((release / "state" / "state-a").read_bytes())
    assert lost(read_json(release / "state/as-read.json"), msgspec.to_builtins(state)) == []


def test_flight_goes_on_from_the_state_with_its_parameters_and_schedule(tmp_path):
    shutil.copytree(FIRST / "state", tmp_path, dirs_exist_ok=True)
    with SimulatedFlight(load_scenario(SNUGLITE), key=KEY, folder=tmp_path) as flight:
        flight.sleep(5)
        client = flight.client()
        status = client.run("status")
        assert (status.boots, status.requested_mode, status.antenna_out) == (2, "sun", True)
        for key, value in {"control.damping": 2, "gyro.bias_deg_s": [0.1, 0.2, -0.3], "link.full_beacon_s": 45}.items():
            assert json.loads(client.run("get", key)[0].value) == value
        commands = [entry.command for entry in client.run("list-schedule")]
        assert commands == [("set-mode", "standby"), ("set", "control.bandwidth", "4")]


@each_release
def test_a_log_opens_whole(release):
    then, records = read_json(release / "log-as-read.json"), list(read_log(LOGS[release]))
    assert Counter(type(record).__name__ for record in records) == then["counts"]
    cycles = [record for record in records if type(record).__name__ == "Cycle"]
    assert lost(then["last_cycle_but_one"], as_plain(cycles[-2])) == []


@each_release
def test_a_log_replays_every_cycle(release, haltere, tmp_path):
    done = haltere("replay", LOGS[release], "--out", tmp_path, "--json")
    assert done.returncode == 0, done.stderr
    then, now = read_json(release / "replay-summary.json"), json.loads(done.stdout)
    assert set(then) <= set(now)
    assert (now["cycles"], now["skipped_cycles"]) == (then["cycles"], 0)
    assert now["estimates"] > 0


@each_release
def test_a_console_archive_opens_whole(release, tmp_path):
    path = tmp_path / "console.db"
    shutil.copy(release / "console.db", path)
    with closing(sqlite3.connect(path)) as database:
        entries = database.execute("SELECT kind, body FROM entries ORDER BY id").fetchall()
        (frames,) = database.execute("SELECT count(*) FROM frames").fetchone()
    with closing(Archive(path, simulated=True)) as archive:
        assert archive.frames == frames > 0
        for kind in {kind for kind, _ in entries}:
            assert lost([json.loads(body) for each, body in entries if each == kind], archive.latest(kind, 100)) == []


@each_release
def test_a_campaigns_journal_opens_whole(release, tmp_path):
    shutil.copy(release / "campaign" / "runs.jsonl", tmp_path)
    lines = read_lines(release / "campaign/runs.jsonl")[1:]
    with open_journal(tmp_path / "runs.jsonl", lines[0]["source"]) as journal:
        read = [msgspec.to_builtins(outcome) for outcome in journal.outcomes.values()]
    assert lost([line["outcome"] for line in lines], read) == []


@each_release
def test_a_campaign_in_the_same_folder_keeps_the_old_runs_and_every_key_of_the_summary(release, haltere, tmp_path):
    shutil.copytree(release / "campaign", tmp_path, dirs_exist_ok=True)
    done = haltere("campaign", "--runs", 1, "--seconds", 20, "--jobs", 1, "--out", tmp_path, "--json")
    assert done.returncode == 0, done.stderr
    assert set(read_json(release / "campaign/summary.json")) <= set(json.loads(done.stdout))
    assert (tmp_path / "runs.jsonl").read_bytes().startswith((release / "campaign" / "runs.jsonl").read_bytes())


@each_release
def test_a_simulations_summary_keeps_every_key(release):
    summary = simulate(load_scenario(SNUGLITE, ["scenario.seconds=5"]), seed=1)
    assert set(read_json(release / "sim-summary.json")) <= set(msgspec.to_builtins(summary))


@each_release
def test_beacons_decode_as_they_did(release, haltere):
    done = haltere("decode", "beacons.kiss", "--json", cwd=release)
    assert lost(read_lines(release / "beacons-as-read.jsonl"), list(map(json.loads, done.stdout.splitlines()))) == []


@each_release
@pytest.mark.parametrize("sensor", ["mag", "gyro", "sun"])
def test_a_calibrations_values_can_still_be_sent_up(release, sensor):
    parameters = read_json(release / f"calibration-{sensor}.json")["parameters"]
    with SimulatedFlight(load_scenario(SNUGLITE)) as flight:
        flight.sleep(3)
        client = flight.client()
        for key, value in parameters.items():
            assert json.loads(client.run("set", key, json.dumps(value))[0].value) == value


def test_a_camera_file_opens_whole():
    camera = read_camera(FIRST / "camera.yaml")
    assert camera.size == (1280, 720)
    assert camera.matrix[:2].ravel() == pytest.approx([935.019535, 0, 648.013048, 0, 932.945981, 351.965083])
    assert camera.distortion[:4] == pytest.approx([-0.1599256, 0.0596633, 0.0009933, -0.0008476], abs=1e-7)
    assert camera.q_CL == pytest.approx((0.6905073, 0.1530499, 0.1529580, 0.6902023))


def test_a_later_camera_file_opens_whole():
    written = yaml.safe_load((SECOND / "camera.yaml").read_text())
    camera = read_camera(SECOND / "camera.yaml")
    assert camera.matrix.ravel() == pytest.approx(written["camera_matrix"]["data"])
    assert camera.distortion[:5] == pytest.approx(written["distortion_coefficients"]["data"])
    assert camera.q_CL == pytest.approx(written["q_camera_from_room"])


@each_release
def test_a_tag_layout_opens_whole(release):
    written = tomllib.loads((release / "layout.toml").read_text())["tags"]
    layout = read_layout(release / "layout.toml")
    assert list(layout.tags) == [tag["id"] for tag in written]
    for tag in written:
        assert layout.tags[tag["id"]].corners_B.mean(axis=0) * 1e3 == pytest.approx(tag["centre_mm"], abs=1e-6)


@each_release
def test_a_truth_log_opens_whole(release):
    with (release / "truth.csv").open() as file:
        written = np.array([[float(row[name]) for name in ("t_s", "q_0", "q_3")] for row in csv.DictReader(file)])
    table = read_attitudes(release / "truth.csv", ("q",))
    assert table.t == pytest.approx(written[:, 0])
    assert table.q_BL[:, [0, 3]] == pytest.approx(written[:, 1:], abs=1e-6)
