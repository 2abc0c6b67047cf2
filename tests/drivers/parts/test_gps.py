import json
import math
import statistics
import tracemalloc
from datetime import datetime
from functools import reduce
from operator import xor

import erfa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from haltere.drivers.parts.receivers.gps import NmeaGps
from haltere.fsw.errors import BusError, IdentityError, StaleDataError
from haltere.sim.board.clock import SimClock
from tests.drivers.bench import START_UTC, Bench, orbit

ROLLOVER_S = 1024 * 7 * 86400


class Receiver:
    def __init__(self, **options):
        self.clock, self.waiting = SimClock(), b""
        self.gps = NmeaGps(self, self.clock, **options)

    def read(self, size):
        data, self.waiting = self.waiting[:size], self.waiting[size:]
        return data

    def says(self, data):
        self.waiting += data
        return self.gps.read()


def line(body):
    return f"${body}*{reduce(xor, body.encode(), 0):02X}\r\n".encode()


def gga(time, rest="4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,"):
    return line(f"GPGGA,{time},{rest}")


def rmc(time, date, status="A"):
    return line(f"GPRMC,{time},{status},4807.038,N,01131.000,E,0.0,0.0,{date},,,A")


def posix(text):
    return datetime.fromisoformat(text).timestamp()


@pytest.mark.parametrize(
    ("log", "fewest", "gpsd_ahead_s"),
    [
        ("beidou-gb", 1, 0),
        ("bu353-glonass", 8, 0),
        ("garmin48", 1, 0),  # gpsd stamps its other fixes with the time of a later sentence
        ("mt3339", 30, 0),
        ("neo-m8n", 22, ROLLOVER_S),
        ("ublox-f9p-hpnmea", 9, 0),
    ],
)
def test_real_receivers_agree_with_gpsd(shared_data, log, fewest, gpsd_ahead_s):
    expected = {}
    for text in shared_data(f"nmea/{log}.log.chk").read_text("latin-1").splitlines():
        if text.startswith('{"class":"TPV"') and {"time", "altHAE", "lat"} <= (report := json.loads(text)).keys():
            where = erfa.gd2gc(1, math.radians(report["lon"]), math.radians(report["lat"]), report["altHAE"])
            expected[round(posix(report["time"]) - gpsd_ahead_s, 2)] = where
    receiver = Receiver(earliest_utc=0)
    data = shared_data(f"nmea/{log}.log").read_bytes()
    fixes = [fix for n in range(0, len(data), 7) if (fix := receiver.says(data[n : n + 7]))]
    errors = [math.dist(fix.position_E, expected[key]) for fix in fixes if (key := round(fix.utc, 2)) in expected]
    print(f"{log}: {len(errors)} of {len(expected)} gpsd fixes matched, within {max(errors):.1e} m")
    assert len(errors) >= fewest and max(errors) < 0.001
    speeds = [math.hypot(*fix.velocity_E) for fix in fixes if fix.velocity_E]
    # They all stood still, but the first two altitudes in beidou-gb are 13 m apart.
    assert statistics.median(speeds) < (15 if log == "beidou-gb" else 3)


def test_a_cold_boot_with_broken_lines_and_wrong_dates_gives_only_the_true_day(shared_data):
    receiver = Receiver()
    lines = shared_data("nmea/gp-320fw-2019-04-07-coldboot.log").read_bytes().splitlines(keepends=True)
    fixes = [fix for text in lines if (fix := receiver.says(text))]
    assert len(fixes) == 2  # all that it has
    assert all(0 < fix.utc - posix("2019-04-07T00:00Z") < 600 for fix in fixes)
    assert all(math.dist(fix.position_E, fixes[0].position_E) < 200 for fix in fixes)


def test_a_real_rolled_over_date_is_mended_and_a_garbled_one_ignored(shared_data):
    fix = Receiver().says(gga("000231") + shared_data("nmea/april6_2019.log").read_bytes())
    assert fix.utc == posix("2019-04-07T00:02:31Z")


@pytest.mark.parametrize("period_s", [2, 1, 0.005])
def test_position_and_velocity_in_orbit_across_new_year(period_s):
    bench = Bench(noise=0)
    gps = bench.started(bench.board.devices["gps"])
    fixes = []
    while bench.clock.now < 30:
        bench.clock.sleep(period_s)
        fixes += filter(None, [gps.read()])
    assert fixes[-1].utc > posix("2027-01-01T00:00:15Z") and len(fixes) >= 28 / max(1, period_s)
    assert max(math.dist(fix.position_E, orbit(fix.utc - START_UTC)[0]) for fix in fixes) < 0.1
    assert max(math.dist(fix.velocity_E, orbit(fix.utc - START_UTC)[1]) for fix in fixes[3:]) < 0.5


def test_a_whole_noisy_orbit():
    bench = Bench()
    errors = []
    for second in range(5800):
        bench.clock.sleep(1)
        fix = bench.board.devices["gps"].read()
        position, velocity = orbit(fix.utc - START_UTC)
        assert math.dist(fix.position_E, position) < 35
        if second > 20:
            errors.append(math.dist(fix.velocity_E, velocity))
    print("velocity error, RMS m/s:", rms := math.sqrt(statistics.fmean(e * e for e in errors)))
    assert rms < 2.5


@pytest.mark.parametrize(
    "bad",
    [
        gga("120001").replace(b"4807", b"4808"),
        gga("120001").partition(b"*")[0] + b"\r\n",
        gga("250001"),
        gga("120001", "9107.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,"),
        gga("120001", "4807.038,,01131.000,E,1,08,0.9,545.4,M,46.9,M,,"),
        gga("120001", "4807.038,N,01131.000,E,1,08,0.9,nan,M,46.9,M,,"),
        gga("120001", "4807.038,N,01131.000,E,1,03,0.9,545.4,M,46.9,M,,"),
        gga("120001", "4807.038,N,01131.000,E,6,08,0.9,545.4,M,46.9,M,,"),
        gga("120001", "4807.038,N,01131.000,E,1"),
        gga("120000"),
    ],
)
def test_a_doubtful_sentence_gives_no_fix(bad):
    receiver = Receiver()
    assert receiver.says(gga("120000") + rmc("120000", "010626")).velocity_E is None
    assert receiver.says(bad) is None
    assert receiver.says(gga("120002") + rmc("120002", "010626")).utc == posix("2026-06-01T12:00:02Z")


def test_gns_with_zda_and_no_date_from_a_void_sentence():
    receiver = Receiver()
    assert (
        receiver.says(line("GNGNS,120000,0000.0,N,09000.0,W,AN,08,0.9,100,-30,,") + rmc("120000", "010120", "V"))
        is None
    )
    fix = receiver.says(line("GNZDA,120000,01,06,2026,,"))
    assert fix.utc == posix("2026-06-01T12:00Z") and fix.position_E == pytest.approx((0, -6378207, 0), abs=1e-6)


@given(
    st.sampled_from(["GGA", "GNS", "RMC", "ZDA"]),
    st.lists(st.sampled_from(["", "A", "N", "E", "1", "120001", "9" * 30, "inf", "-1", "1e9"]), max_size=15),
)
def test_no_fields_crash_it(kind, fields):
    receiver = Receiver()
    receiver.says(gga("120000"))
    fix = receiver.says(line(f"GP{kind},{','.join(fields)}"))
    assert fix is None or all(map(math.isfinite, (fix.utc, *fix.position_E)))


def test_an_endless_line_costs_no_memory():
    receiver = Receiver()
    tracemalloc.start()
    receiver.says(b"$GPGGA,")
    for _ in range(500):
        receiver.says(b"1" * 4000)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 200_000 and receiver.says(gga("120000") + rmc("120000", "010626"))


def test_no_fix_is_healthy_but_silence_freezing_and_vanishing_are_not():
    bench = Bench()
    gps, chip = bench.board.devices["gps"], bench.chips["gps"]

    def read_for(seconds):
        return [(bench.clock.sleep(1), gps.read())[1] for _ in range(seconds)][-1]

    bench.signals.has_fix = False
    assert read_for(60) is None
    bench.signals.has_fix = True
    for cause, mend, error in [
        (chip.freeze, lambda: chip.freeze(0), StaleDataError),
        (lambda: bench.board.power.switch(2, False), lambda: bench.board.power.switch(2, True), StaleDataError),
        (chip.vanish, lambda: chip.vanish(0), BusError),
    ]:
        assert read_for(3)
        cause()
        with pytest.raises(error):
            read_for(14)
        with pytest.raises(error):
            bench.started(gps)
        mend()
        bench.started(gps)


def test_the_wrong_baud_rate_is_named():
    receiver = Receiver()
    with pytest.raises(IdentityError, match=r"gps\.baud"):
        for wait in receiver.gps.start():
            receiver.waiting = b"\xf8\x80\x00\xfe" * 20
            receiver.clock.sleep(wait)
