import csv
import json
import re
from itertools import pairwise

import pytest
from msgspec.structs import asdict

from haltere.fsw.link import ax25, kiss
from haltere.fsw.link.beacon import decode_beacon
from haltere.fsw.link.beacon_records import FullBeacon
from haltere.sim.flight.scored_run import run
from haltere.sim.loading import load_scenario
from haltere.sim.spec import presets
from haltere.tools.design.suitability import warnings_for
from tests.fsw.environment.elements import ELEMENTS


@pytest.fixture(scope="module")
def results(haltere, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sim")
    done = haltere("sim", "--orbits", 3, "--out", folder, "--json", "--set", "name=<b>sat</b>")
    assert done.returncode == 0, done.stderr
    with (folder / "history.csv").open() as file:
        return folder, json.loads(done.stdout), list(csv.DictReader(file))


def test_it_flies_from_a_tumble_to_nadir_pointing(results):
    folder, summary, rows = results
    assert summary == json.loads((folder / "summary.json").read_text())
    assert summary["detumble_s"] < 6000
    assert summary["knowledge_rms_deg"] < 3
    assert summary["nadir_rms_deg"] <= summary["pointing_rms_deg"] < 15
    assert list(dict.fromkeys(row["mode"] for row in rows)) == ["init", "detumble", "standby"]
    assert rows[0]["q_est_0"] == ""
    times = [float(row["t_s"]) for row in rows]
    assert max(b - a for a, b in pairwise(times)) <= 10
    assert abs(sum(float(rows[-1][f"q_true_{i}"]) * float(rows[-1][f"q_est_{i}"]) for i in range(4))) > 0.999


def test_beacons_are_valid_frames_every_ten_seconds_with_every_field_filled(results):
    folder, summary, rows = results
    frames = kiss.Decoder().feed((folder / "beacons.kiss").read_bytes())
    assert all(ax25.decode_ui(frame) for frame in frames)
    beacons = [decode_beacon(frame) for frame in frames]
    full = [beacon for beacon in beacons if isinstance(beacon, FullBeacon)]
    assert len(beacons) == pytest.approx(summary["sim_seconds"] / 10, abs=2)
    assert len(full) == pytest.approx(summary["sim_seconds"] / 30, abs=2)
    last = full[-1]
    assert [name for name, value in asdict(last).items() if value is None] == []
    assert None not in (*last.panel_temperatures_c, *last.computer_temperatures_c, *last.panel_mv)
    # All six outputs are taken, so the SD card and the side receiver have none.
    assert [index for index, current in enumerate(last.switch_ma) if current is None] == [3, 5]
    row = min(rows, key=lambda row: abs(float(row["utc"]) - last.utc))
    assert last.battery_mv == pytest.approx(1e3 * float(row["battery_v"]), abs=30)
    assert last.quaternion == pytest.approx([float(row[f"q_est_{i}"]) for i in range(4)], abs=0.01)


def test_the_report_is_one_offline_page_in_which_a_name_stays_text(results):
    page = (results[0] / "report.html").read_text()
    assert page.count('<div class="chart"') >= 9
    assert "&lt;b&gt;sat" in page
    assert "<b>sat" not in page
    assert "src=" not in page.partition("</main>")[0] and "<script src" not in page


@pytest.mark.parametrize("preset", presets.names())
def test_the_file_of_every_preset_loads_as_the_preset_does_and_is_warned_of_only_with_cause(preset, tmp_path):
    (path := tmp_path / "mine.toml").write_text(presets.text(preset))
    assert load_scenario(path) == load_scenario(preset)
    warnings = warnings_for(load_scenario(preset))
    if preset == "1u-iss":  # it does not point in the air of its height, and must be told so
        assert "centre of pressure" in warnings.pop()
    assert warnings == []


def test_init_and_sim_overwrite_nothing_of_the_users(haltere, tmp_path):
    assert haltere("init", "3u-iss", "mine.toml", cwd=tmp_path).returncode == 0
    again = haltere("init", "mine.toml", cwd=tmp_path)
    assert (again.returncode, again.stderr.count("\n")) == (2, 1)
    assert "3U" in (tmp_path / "mine.toml").read_text()
    (tmp_path / "report.html").write_text("mine")
    assert haltere("sim", "mine.toml", "--seconds", 5, "--out", ".", cwd=tmp_path).returncode == 2
    assert (tmp_path / "report.html").read_text() == "mine"
    for _ in range(2):
        short = haltere("sim", "mine.toml", "--seconds", 5, "--json", cwd=tmp_path)
        assert json.loads(short.stdout)["knowledge_rms_deg"] is None


@pytest.mark.parametrize(
    ("setting", "warning"),
    [
        ("scenario.orbit.inclination_deg=3", "near-equatorial"),
        ("coils.1.max_dipole_a_m2=0.004", "too weak.*residual dipole"),
        ("scenario.air_density_kg_m3=5e-11", "too weak.*drag"),
        ("scenario.air_density_kg_m3=3e-12", "centre of pressure"),
        ("coils.2=none", "three axes"),
    ],
)
def test_a_spacecraft_that_cannot_be_controlled_is_warned_of(setting, warning):
    assert any(re.search(warning, found) for found in warnings_for(load_scenario("snuglite", [setting])))


def test_with_no_gps_it_flies_on_its_tle_once_the_time_is_set():
    settings = ["gps=none", f"orbit.tle={json.dumps(ELEMENTS)}", "scenario.seconds=1500", "scenario.time_set_s=100"]
    rows = []
    summary = run(load_scenario("snuglite", settings), 1, lambda row, _: rows.append(row))
    assert 100 <= next(row.t_s for row in rows if row.q_est) < 120
    assert summary.knowledge_rms_deg < 5


@pytest.mark.campaign
@pytest.mark.timeout(3600)
@pytest.mark.parametrize(
    "satellite",
    [
        "1u-polar",
        "3u-polar",
        # At 420 km, drag is beyond any coil unless the sun is quiet, and a 1U must be well balanced too.
        "3u-iss --set scenario.solar_activity=low",
        "1u-iss --set scenario.solar_activity=low --set scenario.errors.pressure_centre_m=0.001",
    ],
)
def test_other_satellites_point_from_their_configuration_alone(haltere, satellite, tmp_path):
    requirement = "pointing_rms_deg.median<=15"
    done = haltere("campaign", *satellite.split(), "--runs", 4, "--out", tmp_path, "--require", requirement)
    assert done.returncode == 0, done.stdout
