"""Doppler tuning and antenna steering, against Hamlib's own dummy devices on loopback."""

import os
import socket
import subprocess
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest
from skyfield.api import EarthSatellite, load, wgs84

from haltere.fsw.errors import InputError
from haltere.tools.ground.console.site import Site
from haltere.tools.ground.passes.hamlib import Daemon
from haltere.tools.ground.passes.tracking import Radio, Rotator, Tracker
from tests.fsw.environment.elements import ELEMENTS
from tests.tools.ground.console.rig import wait_for

START_UTC = datetime(2024, 4, 10, tzinfo=UTC).timestamp()
PLACE = (37.45, 126.95, 120)


def spare_port():
    with socket.create_server(("127.0.0.1", 0)) as spare:
        return spare.getsockname()[1]


def connect(port):
    with suppress(ConnectionError):
        return socket.create_connection(("127.0.0.1", port), 10)


@contextmanager
def dummy(program, port, *options):
    """Gives a way to ask it, over one connection: Hamlib's daemons may drop a client that comes as another leaves."""
    process = subprocess.Popen([program, "-m", "1", "-T", "127.0.0.1", "-t", str(port), *options])
    try:
        with wait_for(lambda: connect(port)) as connection, closing(connection.makefile()) as replies:

            def ask(line, count=1):
                connection.sendall(f"{line}\n".encode())
                return [replies.readline().strip() for _ in range(count)]

            yield ask
    finally:
        process.kill()
        process.wait()


@contextmanager
def tracking(tmp_path, **options):
    (tmp_path / "orbit.tle").write_text(ELEMENTS)
    site = Site(",".join(map(str, PLACE)), tle=tmp_path / "orbit.tle", **options)
    forecast = site.forecast(None)
    forecast.update(START_UTC)
    tracker = Tracker(forecast, site.followers(None, forecast, transmits=True), lambda: START_UTC)
    try:
        yield tracker, forecast
    finally:
        tracker.stop()


def seen_by_skyfield(utc):
    timescale = load.timescale(builtin=True)
    station = wgs84.latlon(*PLACE)
    sight = EarthSatellite(*ELEMENTS.splitlines(), ts=timescale) - station
    seen = sight.at(timescale.from_datetime(datetime.fromtimestamp(utc, UTC)))
    elevation, azimuth, _, _, _, range_rate = seen.frame_latlon_and_rates(station)
    return azimuth.degrees, elevation.degrees, range_rate.m_per_s


def test_a_transceiver_is_tuned_both_ways_and_again_after_its_daemon_restarts(tool, tmp_path):
    port = spare_port()
    with tracking(tmp_path, rig=f"127.0.0.1:{port}", downlink_mhz=437.5, uplink_mhz=145.9) as (tracker, forecast):
        found = max(forecast.coming(START_UTC), key=lambda each: each.max_elevation_deg)
        for utc, is_approaching in ((found.rise_utc + 10, True), (found.set_utc - 10, False)):
            tracker.steer(utc)
            assert tracker.failures and f"--rig 127.0.0.1:{port}" in tracker.failures[0]
            with dummy(tool("rigctld"), port) as ask:
                tracker.steer(found.rise_utc - 1000)
                assert (tracker.failures, tracker.settings) == ([], [])
                tracker.steer(utc)
                share = seen_by_skyfield(utc)[2] / 299_792_458
                down_hz, up_hz = (float(ask(query)[0]) for query in "fi")
                assert tracker.failures == [] and ask("s", 2)[0] == "1"
                assert (down_hz, up_hz) == pytest.approx((437.5e6 * (1 - share), 145.9e6 * (1 + share)), abs=3, rel=0)
                assert (down_hz > 437.508e6 and up_hz < 145.898e6) == is_approaching


def test_the_antenna_is_sent_to_the_rise_and_then_follows(tool, tmp_path):
    port = spare_port()
    with dummy(tool("rotctld"), port) as ask, tracking(tmp_path, rotator=f"127.0.0.1:{port}") as (tracker, forecast):
        # The dummy turns from north at six degrees a second, so take the pass that it reaches soonest.
        found = min(
            forecast.coming(START_UTC),
            key=lambda each: max(each.rise_azimuth_deg, seen_by_skyfield(each.rise_utc + 60)[0]),
        )
        tracker.steer(found.rise_utc - 1000)
        assert tracker.failures == [] and list(map(float, ask("p", 2))) == [0, 0]
        for utc in (found.rise_utc - 60, found.rise_utc + 60):
            tracker.steer(utc)
            wanted = seen_by_skyfield(max(utc, found.rise_utc))[:2]
            wait_for(lambda wanted=wanted: list(map(float, ask("p", 2))) == pytest.approx(wanted, abs=0.1))


@pytest.mark.parametrize(
    ("limits", "said"),
    [
        ("min_az=-180,max_az=180", "antenna -160\N{DEGREE SIGN}, 30\N{DEGREE SIGN} up"),
        ("min_az=0,max_az=360,max_el=0", "antenna 200\N{DEGREE SIGN}, 0\N{DEGREE SIGN} up"),
        ("min_az=-90,max_az=90", "antenna -90\N{DEGREE SIGN}, 30\N{DEGREE SIGN} up"),
    ],
)
def test_a_rotator_is_kept_within_its_own_limits(tool, limits, said):
    port = spare_port()
    with dummy(tool("rotctld"), port, "-C", limits), closing(Daemon("--rotator", f"127.0.0.1:{port}", 0)) as daemon:
        assert Rotator(daemon).follow(SimpleNamespace(azimuth_deg=200.0, elevation_deg=30.0)) == said


@pytest.mark.parametrize(("satellite_mode", "transmits_on"), [(0, "VFOB"), (1, "Sub")])
def test_a_daemon_that_wants_each_vfo_named_and_a_radio_in_satellite_mode(tool, satellite_mode, transmits_on):
    port = spare_port()
    with dummy(tool("rigctld"), port, "--vfo") as ask, closing(Daemon("--rig", f"127.0.0.1:{port}", 0)) as daemon:
        assert ask(f"U currVFO SATMODE {satellite_mode}") == ["RPRT 0"]
        Radio(daemon, 437.5, 145.9).follow(SimpleNamespace(range_rate_m_s=0.0))
        assert ask("s currVFO", 2) == ["1", transmits_on]
        assert ask("f currVFO") + ask("i currVFO") == ["437500000", "145900000"]


def test_newer_elements_are_taken_up_and_a_spoilt_file_keeps_the_forecast(tmp_path):
    with tracking(tmp_path) as (_, forecast):
        before = forecast.coming(START_UTC)
        for stamp, text in enumerate(("<html>busy</html>", ELEMENTS.replace(" 80.0000", " 71.0000"))):
            (tmp_path / "orbit.tle").write_text(text)
            os.utime(tmp_path / "orbit.tle", (stamp, stamp))
            forecast.update(START_UTC)
            assert (forecast.coming(START_UTC) == before) == bool(forecast.warning) == (stamp == 0)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rig": "127.0.0.1:1"}, "--downlink-mhz"),
        ({"rotator": "a:b"}, "HOST:PORT"),
        ({"rig": "127.0.0.1:1", "downlink_mhz": 437.5e6}, "megahertz"),
    ],
)
def test_bad_usage(options, cause, tmp_path):
    with pytest.raises(InputError, match=cause), tracking(tmp_path, **options):
        pass
