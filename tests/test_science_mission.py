"""The observation mode, from ejection to the report."""

import json
import math

import pytest

from haltere import RefusedError, SimulatedFlight, load_scenario
from haltere.drivers.linux.flight_log import read_log
from haltere.fsw.link import kiss
from haltere.fsw.storage.science_records import FieldRecord, decode_records
from haltere.tools.ground.bulk.assembly import FolderInbox, missing_pieces
from haltere.tools.ground.bulk.requests import ask_for_missing
from haltere.tools.ground.science.analysis import analyse
from haltere.tools.ground.science.inputs import read_observations

pytestmark = pytest.mark.timeout(300)
CALM = ("scenario.rate_deg_s=0.1", "scenario.gps_first_fix_s=0", "scenario.gps_outage=0")


def disturbed(wave, anomaly):
    return (
        f"scenario.science.waves=[{{latitude_deg={wave[0]}, longitude_deg={wave[1]}, amplitude_tecu=1}}]",
        f"scenario.science.anomalies=[{{latitude_deg={anomaly[0]}, longitude_deg={anomaly[1]}, strength_nt=300}}]",
    )


def assert_found(flagged, wave, anomaly):
    assert sorted(each["kind"] for each in flagged) == ["field", "ionosphere"]
    for each in flagged:
        (latitude, longitude), within_km = (wave, 300) if each["kind"] == "ionosphere" else (anomaly, 100)
        east_deg = (each["longitude_deg"] - longitude) * math.cos(math.radians(latitude))
        assert 111 * math.hypot(each["latitude_deg"] - latitude, east_deg) < within_km
        assert each["size"] == (
            pytest.approx(1, abs=0.5) if each["kind"] == "ionosphere" else pytest.approx(300, abs=110)
        )


def fly_until_mode(flight, client, mode):
    for _ in range(60):
        flight.sleep(60)
        if client.run("status").mode == mode:
            return
    pytest.fail(f"never reached {mode}")


def downlink(flight, client, inbox):
    client.run("send-bulk", 120)
    flight.sleep(125)
    inbox.take(kiss.Decoder().feed(flight.take_bulk()))
    return sum(missing_pieces(each) for each in inbox.files.values())


@pytest.fixture(scope="module")
def mission(tmp_path_factory):
    """Commanded, with a receiver on the ground that is always in view. It ends with everything brought down."""
    wave, anomaly = (-22.7, -119.9), (39.3, -133.6)
    overrides = [*CALM, *disturbed(wave, anomaly), "stations=[]", "science.start_after_s=1e6"]
    inbox = FolderInbox(tmp_path_factory.mktemp("bulk"))
    with SimulatedFlight(load_scenario("snuglite-science", overrides)) as flight:
        client = flight.client()
        fly_until_mode(flight, client, "standby")
        idle = client.run("status")
        for words in (["arm", "boom"], ["fire", "boom"], ["set-mode", "observe"]):
            client.run(*words)
        fly_until_mode(flight, client, "observe")
        flight.sleep(4400 - flight.monotonic())
        observing = client.run("status")
        client.run("set-mode", "standby")
        missing = [downlink(flight, client, inbox)]
        logs = [client.run("list-logs")[0].number]
        while ask_for_missing(client, inbox, logs) and len(missing) < 9:
            missing.append(downlink(flight, client, inbox))
            logs = []
        assert flight.computer.software_errors == 0
        yield flight, client, inbox, {"idle": idle, "observing": observing, "missing": missing, "at": (wave, anomaly)}


def test_the_payload_is_powered_only_while_observing(mission):
    _, client, _, seen = mission
    assert "payload" not in seen["idle"].loads_on + client.run("status").loads_on
    assert "payload" in seen["observing"].loads_on
    states = {device.name: device.state for device in seen["observing"].devices}
    assert [states[name] for name in ("receiver zenith", "receiver side", "boom magnetometer")] == ["ok"] * 3


def test_lost_frames_are_asked_for_until_the_files_are_those_on_board(mission):
    flight, client, inbox, seen = mission
    pieces = sum(each.size for each in client.run("list-science")) / 960
    assert 0.06 < seen["missing"][0] / pieces < 0.14 and seen["missing"][-1] == 0
    on_board = {path.name: path.read_bytes() for path in (flight.folder / "science").glob("*.hsci")}
    assert {path.name: path.read_bytes() for path in (inbox.folder / "science").iterdir()} == on_board
    assert len(list(read_log(inbox.folder / "log"))) > 100
    assert FolderInbox(inbox.folder).files.keys() == inbox.files.keys()


def test_the_wave_and_the_anomaly_are_found_where_they_are(mission):
    _, _, inbox, seen = mission
    analysis = analyse(read_observations([inbox.folder]))
    assert_found(analysis.flagged(), *seen["at"])
    assert (abs(analysis.field.residual_ned) < 3 * analysis.field.sigma_ned).mean() > 0.95


def test_the_field_is_sampled_only_while_the_coils_are_quiet(monkeypatch):
    scenario = load_scenario("snuglite-science", [*CALM, "science.field_period_s=0.1", "science.start_after_s=60"])
    with SimulatedFlight(scenario) as flight:
        physics, dipoles = flight.world.physics, []
        chip = flight.world.hardware.chips["boom magnetometer"]
        volts = chip.input_volts
        monkeypatch.setattr(
            chip, "input_volts", lambda pin: dipoles.append(physics.magnetics.coil_dipole_B) or volts(pin)
        )
        client = flight.client()
        while len(dipoles) < 300:
            assert flight.monotonic() < 4000
            flight.sleep(50)
        assert not any(map(any, dipoles)) and "boom" in physics.released  # it started by itself

        physics.power_system.charge = 0.04
        flight.sleep(40)
        status = client.run("status")
        assert (status.mode, status.requested_mode, "payload" in status.loads_on) == ("safe", "observe", False)
        with pytest.raises(RefusedError, match="battery is low"):
            client.run("send-bulk", 60)
        flight.sleep(60)
        records = [
            each for path in (flight.folder / "science").glob("*.hsci") for each in decode_records(path.read_bytes())
        ]
        assert any(isinstance(each, FieldRecord) for each in records)


def test_silence_stops_the_bulk_link_too(mission):
    flight, client, _, _ = mission
    transmitter = flight.world.hardware.chips["downlink"]
    client.run("queue-bulk", "log", client.run("list-logs")[0].number)
    client.run("send-bulk", 600)
    flight.sleep(3)  # the link is fed once a second, and a command can arrive sooner than that
    client.run("silence")
    assert transmitter.take_written()
    flight.sleep(30)
    assert not transmitter.take_written()
    client.run("resume")
    flight.sleep(3)
    assert transmitter.take_written()


@pytest.mark.campaign
@pytest.mark.timeout(1200)
@pytest.mark.parametrize("seed", [1001, 1002, 1003])
@pytest.mark.parametrize("places", [((32.5, 26.4), (-25.4, -167.4)), None], ids=["disturbed", "quiet"])
def test_unheard_it_goes_from_ejection_to_a_report_by_itself(haltere, tmp_path, seed, places):
    settings = [word for each in (disturbed(*places) if places else ()) for word in ("--set", each)]
    assert haltere("sim", "snuglite-science", "--seed", seed, "--out", tmp_path / "flight", *settings).returncode == 0
    summary = json.loads(
        haltere("science", tmp_path / "flight" / "bulk.kiss", "--out", tmp_path / "out", "--json").stdout
    )
    print(summary["thresholds"], summary["disturbances"])
    assert None not in summary["thresholds"].values() and "frames are missing" in summary["warnings"][0]
    if places:
        assert_found(summary["disturbances"], *places)
    else:
        assert summary["disturbances"] == []
