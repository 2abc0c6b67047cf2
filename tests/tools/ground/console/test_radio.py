"""The console on a TCP KISS link."""

import math
import sqlite3
from contextlib import closing, contextmanager

import pytest

from haltere.drivers.linux.key_file import create_key, read_key
from haltere.fsw.config.link import LinkConfig
from haltere.fsw.link import ax25, kiss
from haltere.fsw.link.beacon import FullBeacon, encode_beacon
from haltere.fsw.records import PositionSource
from haltere.tools.cli import main
from haltere.tools.ground.console.launch import radio_console
from tests.browser import served
from tests.flying import ORBIT_KNOWN_AT_ONCE, START_UTC, flying
from tests.tools.ground.console.rig import Tnc, post, wait_for

BEACON = FullBeacon(
    utc=START_UTC,
    position_source=PositionSource.GPS,
    position_m=(0.0, 6_953_137.0, 0.0),
    velocity_m_s=(0.0, 0.0, 7600.0),
    battery_mv=7900,
    quaternion=(math.cos(math.pi / 12), math.sin(math.pi / 12), 0.0, 0.0),
)


@contextmanager
def console(tnc, folder, key=None):
    """Yields the page's address, and a function that queries the archive."""
    with (
        radio_console(tnc.url, 9600, key, "HL0ABC", folder / "a.db", folder / "logs") as app,
        served(app) as url,
        closing(sqlite3.connect(folder / "a.db")) as database,
    ):
        yield url, lambda query: [row[0] for row in database.execute(query)]


@pytest.fixture
def key(tmp_path):
    create_key(tmp_path / "key")
    return tmp_path / "key"


def test_without_a_key_it_archives_everything_and_sends_nothing(tmp_path):
    beacon, wild = (encode_beacon(each, LinkConfig()) for each in (BEACON, FullBeacon(quaternion=(1e30, 0, 0, 0))))
    frames = [beacon, ax25.encode_ui("CQ", "OTHER", b"hello"), beacon[:60], b"\xc0\xdb", wild]
    with closing(Tnc()) as tnc, console(tnc, tmp_path) as (url, query):
        tnc.receive(*frames)
        wait_for(lambda: len(query("SELECT id FROM entries")) == 2)
        assert query("SELECT data FROM frames") == frames
        assert query("SELECT body ->> 'nadir_deg' FROM entries") == [pytest.approx(30, abs=1e-3), None]
        assert query("SELECT body ->> 'place' FROM entries")[0] == "[0.0,90.0,575000.0]"
        for route, body in (("command", {"name": "ping"}), ("link", {"polling": True}), ("download", {"segment": 1})):
            status, reply = post(f"{url}api/{route}", body)
            assert status == 400 and "--key" in reply["error"]
        assert post(f"{url}api/stack", {"text": "ping"})[0] == 200
        for route, body in (("stack", {"action": "release"}), ("housekeeping", {}), ("upload?name=a", {})):
            assert "--key" in post(f"{url}api/{route}", body)[1]["error"]
        assert "above high" in post(f"{url}api/limit", {"value": "battery_v", "low": 9, "high": 7})[1]["error"]
        counts = post(f"{url}api/link", {})[1]["counts"]
        assert counts == {"beacons": 2, "foreign": 2, "damaged": 1}
        assert tnc.transmitted == b""


def test_it_transmits_only_when_asked_and_only_for_its_own_page(tmp_path, key):
    with (
        flying(*ORBIT_KNOWN_AT_ONCE, "link.simple_beacon_s=1", key=read_key(key)) as (flight, _),
        closing(Tnc(flight)) as tnc,
        console(tnc, tmp_path, key) as (url, query),
    ):
        safe = {"name": "set-mode", "arguments": {"mode": "safe"}}
        assert post(f"{url}api/command", safe, Origin="http://example.org")[0] == 403
        assert post(f"{url}api/command", {"name": "set-mode", "arguments": {"mode": "fast"}})[0] == 400
        assert post(f"{url}api/link", {"speed": 5})[0] == 400
        wait_for(lambda: len(query("SELECT id FROM frames")) >= 4)
        assert tnc.transmitted == b""

        for command in (safe, {"name": "fire", "arguments": {"part": "boom"}}):
            assert post(f"{url}api/command", command)[0] == 200
        states = "SELECT body ->> 'state' FROM entries WHERE kind = 'command' ORDER BY id"
        wait_for(lambda: query(states) == ["acknowledged", "refused"])
        assert flight.computer.mission.state.mode == "safe"
        assert query("SELECT data FROM frames WHERE direction = 'up'") == kiss.Decoder().feed(tnc.transmitted)

        post(f"{url}api/link", {"polling": True})
        numbers = "SELECT body ->> 'number' FROM entries WHERE kind = 'event'"
        wait_for(lambda: sorted(query(numbers)) == list(range(1, flight.computer.events.count + 1)))
        assert flight.computer.events.count > 3  # more than a status holds
    stored = (tmp_path / "a.db").read_bytes()
    assert read_key(key) not in stored and read_key(key).hex().encode() not in stored


def test_a_lost_link_refuses_commands_and_comes_back(tmp_path, key):
    with closing(Tnc()) as tnc, console(tnc, tmp_path, key) as (url, query):
        post(f"{url}api/command", {"name": "ping"})
        wait_for(lambda: tnc.transmitted)
        tnc.close()
        wait_for(lambda: post(f"{url}api/link", {})[1]["failure"])
        assert post(f"{url}api/command", {"name": "restart"})[0] == 503
        with closing(Tnc(port=tnc.port)) as back:
            back.receive(encode_beacon(BEACON, LinkConfig()))
            wait_for(lambda: query("SELECT id FROM entries WHERE kind = 'reading'"))
            assert post(f"{url}api/link", {})[1]["failure"] is None


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "either --port"),
        (["--port", "8001"], "--http-port"),
        (["--port", "tnc", "--speed", "3"], "go with --sim"),
        (["--port", "tnc", "--station", "37,127,0"], "needs an orbit"),
        (["--port", "tnc", "--rotator", "127.0.0.1:1"], "need a station and an orbit"),
        (["--sim", "--tle", "my.tle"], "go with --port"),
        (["--sim", "--token", ""], "--token"),
        (["--sim", "--speed", "nan"], "--speed: must be"),
        (["--sim", "--archive", "absent/a.db"], "a folder that exists"),
    ],
)
def test_bad_usage(arguments, cause, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit, match="2"):
        main(["console", *arguments])
    assert cause in capsys.readouterr().err and not list(tmp_path.iterdir())
