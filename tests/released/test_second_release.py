"""The formats that began with 1366fc0."""

import csv
import json
import shutil
import sqlite3
from contextlib import closing

import msgspec
import pytest

from haltere import InputError, SimulatedFlight, load_scenario, upload_file
from haltere.fsw.storage.science_records import decode_records
from haltere.fsw.telemetry import as_plain
from haltere.tools.ground.console.archive import Archive
from haltere.tools.ground.telemetry.housekeeping import read_housekeeping
from haltere.tools.ground.telemetry.table import convert_housekeeping
from haltere.tools.onboard.launcher import software
from haltere.tools.onboard.launcher.slot import Slot
from haltere.tools.onboard.repair import package
from tests.released.release import KEY, SECOND, lost, read_json

STATE = SECOND / "state"
SCIENCE = STATE / "science" / "00000001.hsci"


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """Of a flight that goes on from the release's state folder."""
    folder = shutil.copytree(STATE, tmp_path_factory.mktemp("released") / "state")
    scenario = load_scenario(SECOND / "spacecraft" / "snuglite-science.toml")
    with SimulatedFlight(scenario, key=KEY, folder=folder) as flight:
        flight.sleep(3)
        yield flight.client()


def test_flight_goes_on_with_the_confirmed_file_its_parameters_and_its_schedule(client):
    assert (client.run("ping").name, client.run("status").boots) == ("MENDED", 4)
    for key, value in {"control.damping": 2, "link.full_beacon_s": 45}.items():
        assert json.loads(client.run("get", key)[0].value) == value
    commands = [entry.command for entry in client.run("list-schedule")]
    assert commands == [("set-mode", "standby"), ("set", "control.bandwidth", "4")]


def test_the_learnt_calibration_is_kept(client):
    now = {term.name: term for term in client.run("calibration")}
    for term in read_json(SECOND / "calibration-as-read.json"):
        for then, value, sigma in zip(term["values"], now[term["name"]].values, term["sigmas"], strict=True):
            assert value == pytest.approx(then, abs=0.1 * sigma), term["name"]


def test_housekeeping_comes_down_whole(client):
    then = read_json(SECOND / "housekeeping-as-read.json")
    now = [as_plain(sample) for batch in read_housekeeping(client) for sample in batch.samples]
    assert lost(then, now[: len(then)]) == []


def test_a_housekeeping_file_becomes_a_table(tmp_path):
    convert_housekeeping([STATE / "housekeeping" / "00000000.hk"], tmp_path / "a.csv")
    then = read_json(SECOND / "housekeeping-as-read.json")
    with (tmp_path / "a.csv").open() as file:
        assert [row["mode"] for row in csv.DictReader(file)][: len(then)] == [sample["mode"] for sample in then]
    with pytest.raises(InputError, match="not a housekeeping file"):
        convert_housekeeping([SCIENCE], tmp_path / "b.csv")


def test_logs_and_science_files_are_listed_and_numbered_on(client):
    assert [segment.number for segment in client.run("list-logs")] == [3, 4]
    assert [(file.number, file.size, file.sent) for file in client.run("list-science")] == [
        (1, SCIENCE.stat().st_size, True)
    ]


def test_an_upload_goes_on_where_it_stopped(client):
    assert [(each.name, each.received, each.complete) for each in client.run("list-uploads")] == [
        ("half.bin", 100, False),
        ("update.hup", 127, True),
    ]
    progress = []
    assert upload_file(client, "half.bin", bytes(range(200)), lambda done, total: progress.append(done)).complete
    assert progress[0] == 100


@pytest.mark.parametrize("subject", ["software", "spacecraft"])
def test_the_record_of_versions_opens_whole(subject):
    then = read_json(SECOND / "records-as-read.json")[subject]
    assert lost(then, json.loads(Slot(STATE / subject).read().encode())) == []


def test_an_update_package_gives_the_version_that_was_installed():
    then = read_json(SECOND / "update-as-read.json")
    old, new = ({path: text.encode() for path, text in then[tree].items()} for tree in ("old", "new"))
    update = package.decode((SECOND / "update.hup").read_bytes(), "update.hup")
    assert (package.apply(update, old), update.version) == (new, then["version"])
    assert software.read_tree(STATE / "software" / then["version"] / software.PACKAGE) == new


def test_science_records_open_whole():
    records = msgspec.to_builtins(list(decode_records(SCIENCE.read_bytes())))
    assert lost(read_json(SECOND / "science-as-read.json"), records) == []


def test_a_capture_of_the_bulk_link_gives_the_files_and_their_analysis(haltere, tmp_path):
    haltere("bulk", SECOND / "bulk.kiss", "--out", tmp_path)
    assert (tmp_path / "science" / SCIENCE.name).read_bytes() == SCIENCE.read_bytes()
    done = haltere("science", SECOND / "bulk.kiss", "--out", tmp_path / "analysis", "--json")
    then, now = read_json(SECOND / "science-summary.json"), json.loads(done.stdout)
    assert set(then) <= set(now)
    assert now["observations"] == then["observations"]


def test_a_console_archive_keeps_every_value(tmp_path):
    path = tmp_path / "console.db"
    shutil.copy(SECOND / "console.db", path)
    with closing(sqlite3.connect(path)) as database:
        points = database.execute("SELECT name, t, value FROM points ORDER BY name, t").fetchall()
    with closing(Archive(path, simulated=True)) as archive:
        assert [(name, *point) for name in archive.value_names() for point in archive.series(name, 0, 1e10)] == points
