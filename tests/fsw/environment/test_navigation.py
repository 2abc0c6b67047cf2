import numpy as np
import pytest

from haltere.fsw.config.body import BodyConfig
from haltere.fsw.config.roles.gps import GpsFix
from haltere.fsw.config.spacecraft import OrbitConfig, Spacecraft
from haltere.fsw.environment.frames import field_along, state_to_earth_fixed
from haltere.fsw.environment.navigation import Navigator
from haltere.fsw.environment.tle import Tle
from haltere.fsw.errors import InputError
from haltere.fsw.events import EventLog
from haltere.fsw.records import PositionSource
from tests.fsw.environment.elements import ELEMENTS

ORBIT = Tle(ELEMENTS)
START = ORBIT.epoch_utc


def navigator(tle=None, events=None):
    body = BodyConfig(1.0, (0.1, 0.1, 0.1), (0.002, 0.002, 0.002))
    return Navigator(Spacecraft(body, orbit=OrbitConfig(tle)), events or EventLog())


def fix_at(t, error_m=(0, 0, 0), error_s=0):
    position, velocity = state_to_earth_fixed(*ORBIT.state_N(START + t), START + t)
    return GpsFix(START + t + error_s, tuple(np.add(position, error_m)), velocity)


def tracking(tle=None):
    ours, noise = navigator(tle), np.random.default_rng(0)
    for t in range(200):
        ours.update(t, fix_at(t, noise.normal(0, 5, 3)))
    return ours


def miss(environment, t):
    return np.linalg.norm(np.subtract(environment.position_N, ORBIT.state_N(START + t)[0]))


def test_an_outage_of_an_orbit_is_bridged_as_sgp4_flies_it():
    ours = tracking()
    for t in range(200, 6000):
        environment = ours.update(t, None)
    assert environment.source is PositionSource.GPS
    assert miss(environment, t) < 5000
    exact = field_along(np.array([environment.position_N]), START + t, np.zeros(1))[0]
    assert np.abs(environment.field_N - exact).max() < 5e-9


def test_a_long_outage_falls_back_to_the_tle():
    ours = tracking(ELEMENTS)
    for t in range(200, 23_000, 20):
        environment = ours.update(t, None)
    assert environment.source is PositionSource.TLE
    assert miss(environment, t) < 1


@pytest.mark.parametrize(
    "wrong", [{"error_m": (5e4, 0, 0)}, {"error_s": -1024 * 7 * 86400}, {"error_m": (np.nan, 0, 0)}]
)
def test_one_wrong_fix_is_ignored(wrong):
    assert miss(tracking().update(200, fix_at(200, **wrong)), 200) < 20


def test_a_receiver_on_the_bench_gives_the_time_but_no_orbit():
    ours = navigator()
    for t in range(10):
        assert ours.update(t, GpsFix(START + t, (6.378e6, 0, 0), (0, 0, 0))) is None
    assert ours.clock.at(10) == pytest.approx(START + 10, abs=0.01)


def test_a_tle_needs_the_time_and_a_bad_upload_keeps_the_old_orbit():
    ours = navigator(ELEMENTS)
    assert ours.update(0, None) is None
    ours.clock.set(0, START)
    with pytest.raises(InputError, match="checksum"):
        ours.set_tle(ELEMENTS.replace("97.7000", "57.7000"))
    assert miss(ours.update(1, None), 1) < 1


def said(events):
    return [event.text for event in events.since(0) if "suspect" in event.text]


def turned(fix, degrees):
    """As from a receiver whose longitude is off."""
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    turn = np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]])
    return GpsFix(fix.utc, tuple(turn @ fix.position_E), tuple(turn @ fix.velocity_E))


@pytest.mark.parametrize("stale_s", [2, -2, 1])
def test_the_time_follows_a_corrected_leap_count(stale_s):
    ours = navigator()
    for t in range(740):
        ours.update(t, fix_at(t, error_s=stale_s * (t < 720)))
    assert ours.clock.at(740) == pytest.approx(START + 740, abs=0.01)


def test_gps_that_jumps_away_from_a_tle_it_agreed_with_is_named_and_left():
    ours = navigator(ELEMENTS, events := EventLog())
    for t in range(200):
        environment = ours.update(t, turned(fix_at(t), 29 * (t > 100)))
    assert (environment.source, miss(environment, t) < 1) == (PositionSource.TLE, True)
    assert all(text.startswith("the orbit is suspect") for text in said(events))
    assert said(events)[-1].endswith("using the TLE")
    for t in range(200, 230):
        environment = ours.update(t, fix_at(t))
    assert environment.source is PositionSource.GPS


def test_gps_that_is_wrong_from_the_start_is_named_and_left_once_the_sensors_object():
    ours = navigator(ELEMENTS, events := EventLog())
    for t in range(100):
        ours.update(t, turned(fix_at(t), 29))
    assert [text.partition(":")[0] for text in said(events)] == ["the orbit is suspect"]
    ours.doubt(100)
    assert miss(ours.update(100, None), 100) < 1


@pytest.mark.parametrize(("tle", "error_s"), [(ELEMENTS, 0), (None, 10_800)])
def test_a_gps_time_that_jumps_by_hours_is_named_and_a_tle_decides(tle, error_s):
    ours = navigator(tle, events := EventLog())
    for t in range(200):
        ours.update(t, fix_at(t, error_s=10_800 * (t > 100)))
    assert said(events)[0].startswith("the time is suspect")
    assert ours.clock.at(200) == pytest.approx(START + 200 + error_s, abs=0.1)
    assert ours.clock.trust_at(200) == ("stepped" if error_s else "confirmed")


def test_a_clock_that_gps_has_long_agreed_with_is_kept_until_the_sensors_object():
    ours = navigator(events=(events := EventLog()))
    for t in range(500):
        environment = ours.update(t, fix_at(t, error_s=32_400 * (t > 400)))
    assert (ours.clock.at(t), miss(environment, t) < 100) == (pytest.approx(START + t, abs=0.1), True)
    assert said(events) == ["the time is suspect: GPS differs from the clock by +32400 s; keeping the clock"]
    ours.doubt(t)
    for t in range(500, 510):
        ours.update(t, fix_at(t, error_s=32_400))
    assert ours.clock.at(t) == pytest.approx(START + t + 32_400, abs=0.1)


def test_a_long_outage_is_reported_once():
    ours = navigator(events=(events := EventLog()))
    for t in range(1500):
        ours.update(t, fix_at(t) if t < 10 else None)
    assert [event.text for event in events.since(0) if event.source == "gps"] == ["no fix for 10 min"]


def test_an_expired_field_model_is_reported_once():
    events, in_2035 = EventLog(), 2.06e9
    ours = navigator(events=events)
    for t in range(100):
        ours.update(t, GpsFix(in_2035 + t, fix_at(t).position_E, fix_at(t).velocity_E))
    assert ours.field_model_expired
    assert sum("expired" in event.text for event in events.since(0)) == 1
