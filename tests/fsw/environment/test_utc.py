"""On-board UTC against the truth, through the receivers' drivers."""

import os
import subprocess
import time

import pytest

from haltere.drivers.board import build_board
from haltere.drivers.linux.devices import MonotonicClock
from haltere.drivers.linux.serial_port import ReopeningPort
from haltere.drivers.linux.timed_port import Bursts, ListeningPort
from haltere.drivers.parts.receivers import pps
from haltere.fsw.config.roles.gps import GpsFix
from haltere.fsw.environment.utc import UtcClock
from haltere.fsw.events import EventLog
from haltere.fsw.geometry.vectors import ZERO
from haltere.fsw.sensing.sampling import Sampler
from haltere.sim.board.clock import BootClock
from haltere.sim.flight.simulation import Simulation
from haltere.sim.loading import load_scenario
from tests.drivers.bench import START_UTC, Bench

_CRYSTAL = 1.0 + 4e-5


class FastCrystal(BootClock):
    def monotonic(self):
        return super().monotonic() * _CRYSTAL


def errors(bench, rate_hz, seconds=100.0, described=None):
    """Of the clock, with its sigma, in each cycle after the first 25 s. The computer booted at another time."""
    spacecraft, crystal = described or bench.spacecraft, FastCrystal(bench.clock, -123.456)
    sampler = Sampler(spacecraft, build_board(spacecraft, bench.bus, crystal, bench.hardware.gps_port), EventLog())
    clock, found, start = UtcClock(), [], bench.clock.now
    for cycle in range(round(seconds * rate_hz)):
        bench.clock.now = start + cycle / rate_hz
        t, true_utc = crystal.monotonic(), bench.signals.true_utc(bench.clock.now)
        if fix := sampler.sample(t, (), True).fix:
            clock.follow_gps(t, fix)
        if cycle > 25 * rate_hz:
            found.append((abs(clock.at(t) - true_utc), clock.sigma_s(t)))
    return found


@pytest.mark.parametrize("part", ["NMEA", "NovAtel", "SkyTraq"])
@pytest.mark.parametrize(
    ("baud", "rate_hz", "latency_s"), [(4800, 1, 0.3), (9600, 1, None), (9600, 0.5, 0.08), (115_200, 4, 0.0)]
)
def test_utc_is_within_50_ms_at_any_baud_rate_and_loop_rate(part, baud, rate_hz, latency_s):
    found = errors(Bench(gps={"part": part, "baud": baud, "latency_s": latency_s}), rate_hz)
    assert all(error < min(0.05, 2 * sigma) and sigma < 0.11 for error, sigma in found)


@pytest.mark.parametrize(("true_s", "stated_s"), [(0.05, None), (0.6, 0.0), (0.0, 0.2)])
def test_a_pulse_brings_it_within_a_millisecond_though_the_latency_is_misstated(true_s, stated_s):
    described = Bench(gps={"latency_s": stated_s}, pps={}).spacecraft
    found = errors(Bench(gps={"latency_s": true_s}, pps={}), 1, described=described)
    assert all(error < min(1e-3, 2 * sigma) and sigma < 1e-3 for error, sigma in found)


def test_without_its_pulse_the_clock_goes_by_the_messages_and_says_so():
    bench = Bench(gps={"latency_s": 0.05}, pps={})
    bench.chips["pps"].freeze()
    assert all(error < 0.05 and sigma > 0.01 for error, sigma in errors(bench, 1))


def test_a_stray_pulse_is_ignored_but_a_leap_second_is_followed():
    clock = UtcClock()
    for t in range(20):
        age_s = 0.9 if t == 10 else 0.5
        clock.follow_gps(t, GpsFix(START_UTC + t - 0.5, ZERO, None, age_s, 1e-4))
        assert t < 3 or clock.at(t) == pytest.approx(START_UTC + t, abs=1e-6)
    assert clock.sigma_s(3619.0) == pytest.approx(0.108, abs=0.001)
    for t in range(20, 24):
        clock.follow_gps(t, GpsFix(START_UTC + t - 1.5, ZERO, None, 0.5, 0.015))
    assert clock.at(24) == pytest.approx(START_UTC + 23, abs=1e-6)


def test_a_whole_flight_at_9600_baud_is_not_a_cycle_late():
    settings = ("gps.baud=9600", "scenario.gps_first_fix_s=0", "scenario.gps_outage=0")
    flight = Simulation(load_scenario("1u-iss", settings))
    flight.run_until(20.0)
    assert flight.computer.status().utc == pytest.approx(flight.world.physics.true_utc(flight.cycle_t), abs=0.05)


def test_the_pulses_request_and_layout_are_those_of_the_kernels_header(tool, tmp_path):
    (tmp_path / "fetch.c").write_text(
        "#include <stdio.h>\n#include <linux/pps.h>\n"
        f'_Static_assert(PPS_FETCH == {pps._FETCH}u, "request");\n'
        "struct pps_fdata data = {.info = {7, 8, {5000000000, 123456789, 0}, {9, 10, 0}, 1}};\n"
        "int main(void) { return !fwrite(&data, sizeof data, 1, stdout); }\n"
    )
    subprocess.run([tool("gcc"), "fetch.c", "-o", "fetch"], cwd=tmp_path, check=True)
    fetched = subprocess.run([tmp_path / "fetch"], capture_output=True, check=True).stdout
    assert pps._FETCHED.unpack(fetched) == (7, 5_000_000_000, 123_456_789)


@pytest.mark.parametrize(("baud", "held_bytes"), [(2400, 16), (9600, 1), (9600, 16), (115_200, 62)])
def test_a_burst_is_timed_by_its_first_byte_however_the_uart_hands_it_over(baud, held_bytes):
    bursts, given, size = Bursts(baud), [0, 0], 160
    for look in range(200):
        for second in (0, 1):
            arrived = min(size, int((look / 100 - second - 0.123) * baud / 10))
            handed = size if arrived == size else arrived - arrived % held_bytes
            if handed > given[second]:
                bursts.add(look / 100, bytes(handed - given[second]))
                given[second] = handed
    for second in (0, 1):
        assert bursts.take(4096) == (bytes(size), pytest.approx(second + 0.128, abs=0.007))
    assert bursts.take(4096)[0] == b""


def test_only_the_newest_bytes_are_kept():
    bursts = Bursts(115_200)
    for second in range(100):
        bursts.add(second, bytes([second]) * 1000)
    kept = b"".join(iter(lambda: bursts.take(4096)[0], b""))
    assert len(kept) == 16_384 and kept[-1] == 99


def test_a_real_port_is_timed_while_the_loop_sleeps():
    far, near = os.openpty()
    clock = MonotonicClock()
    serial = ReopeningPort(os.ttyname(near), 115_200, clock)
    port = ListeningPort(serial, 115_200, clock)
    assert port.read(100) == b""
    sent_t = time.monotonic()
    os.write(far, b"$GPGGA")
    time.sleep(0.6)
    data, age_s = port.read_burst(100)
    assert data == b"$GPGGA" and 0.3 < age_s < time.monotonic() - sent_t + 0.001
    os.close(far)
    time.sleep(0.3)
    with pytest.raises(OSError, match="vanished"):
        port.read(100)
    port.close()
    serial.close()
    os.close(near)
