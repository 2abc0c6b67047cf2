"""Receivers that work in orbit, against their makers' example messages; and NMEA receivers that misbehave."""

import math
import struct
from datetime import UTC, datetime
from functools import reduce

import pytest
from hypothesis import given
from hypothesis import strategies as st

from haltere.drivers.board import build_board
from haltere.drivers.parts.receivers.novatel_frames import FrameReader, TextReader
from haltere.fsw.environment.frames import state_to_earth_fixed
from haltere.fsw.environment.orbit import coast
from haltere.fsw.errors import DeviceError, IdentityError, StaleDataError
from haltere.fsw.events import EventLog
from haltere.fsw.ports import Board
from haltere.fsw.sensing.sampling import Sampler
from haltere.sim.board.chips.gps import GpsReceiver
from haltere.sim.board.chips.novatel_frames import frame
from haltere.sim.board.clock import SimClock
from haltere.sim.flight.world import World
from haltere.sim.loading import load_scenario
from tests.drivers.bench import START_UTC, Bench, orbit, spacecraft

BESTXYZA = (
    b"#BESTXYZA,COM1,0,55.0,FINESTEERING,1419,340033.000,00000040,d821,2724;SOL_COMPUTED,NARROW_INT,-1634531.5683,"
    b"-3664618.0326,4942496.3270,0.0099,0.0219,0.0115,SOL_COMPUTED,NARROW_INT,0.0011,-0.0049,-0.0001,0.0199,0.0439,"
    b'0.0230,"AAAA",0.250,1.000,0.000,12,11,11,11,0,01,0,33*e9eafeca\r\n'
)
# The binary LOG command that NovAtel's manual gives as its example.
LOG_COMMAND = bytes.fromhex(
    "aa44121c 01000240 20000000 1d1d0000 29160000 00004c00 55525a80 20000000 2a000000 02000000 00000000 0000f03f"
    "00000000 00000000 00000000 2304b3f1"
)
SKYTRAQ = bytes.fromhex(
    "A0 A1 00 3B A8 02 08 06 04 02 32 18 18 0E C5 E1 99 48 20 78 ED 00 00 2E 3B 00 00 26 93 00 93 00 93 00 93 00 93 00"
    "93 EE 35 4D 30 1D 99 AA 37 0F D7 0B 74 00 00 00 00 00 00 00 00 00 00 00 00 F5 0D 0A"
)
SKYTRAQ_ACKNOWLEDGES = bytes.fromhex("A0 A1 00 02 83 09 8A 0D 0A")


class Port:
    def __init__(self):
        self.waiting = self.written = b""

    def read(self, size):
        data, self.waiting = self.waiting[:size], self.waiting[size:]
        return data

    def write(self, data):
        self.written += data


class Rig:
    def __init__(self, part, **settings):
        self.port, self.clock = Port(), SimClock()
        craft = spacecraft(gps={"part": part, "settings": settings})
        self.gps = build_board(craft, object(), self.clock, self.port).devices["gps"]

    def feed(self, data, seconds=1.0):
        self.port.waiting += data
        self.clock.sleep(seconds)
        return self.gps.read()

    def start(self, each_step=b""):
        for wait_s in self.gps.start():
            self.port.waiting += each_step
            self.clock.sleep(wait_s)


def sentence(body):
    return f"${body}*{reduce(lambda total, byte: total ^ byte, body.encode(), 0):02X}\r\n".encode()


def nmea_at(t, utc_error_s=0):
    return GpsReceiver(9600, None, SimClock()).epoch(math.floor(START_UTC) + t + utc_error_s, orbit(t))


def test_novatels_example():
    rig = Rig("NovAtel", leap_seconds=14)
    fix = rig.feed(b"<OK\r\n[COM1]" + BESTXYZA)
    assert datetime.fromtimestamp(fix.utc, UTC) == datetime(2007, 3, 21, 22, 26, 59, tzinfo=UTC)
    assert fix.position_E == (-1634531.5683, -3664618.0326, 4942496.3270)
    assert fix.velocity_E == (0.0011, -0.0049, -0.0001)


def test_the_widely_copied_example_with_a_wrong_crc_is_refused():
    miscopied = BESTXYZA.replace(b"00000040", b"02000040")
    assert TextReader().feed(miscopied) == []
    assert len(TextReader().feed(miscopied.replace(b"e9eafeca", b"1fe2f509"))) == 1


def test_novatels_binary_example_is_framed_however_it_is_split():
    for split in range(len(LOG_COMMAND)):
        reader = FrameReader()
        (found,) = reader.feed(b"\xaa\x44\x12[COM1]" + LOG_COMMAND[:split]) + reader.feed(
            LOG_COMMAND[split:] + bytes(20000)
        )
        assert (found.message_id, found.seconds, found.receiver_status, len(found.body)) == (1, 5.673, 0x4C0000, 32)


def test_a_late_velocity_is_brought_up_to_the_time_of_the_position():
    then_N = ((6953e3, 0.0, 0.0), (0.0, 1000.0, 7505.0))
    position_E, velocity_E = state_to_earth_fixed(*coast(*then_N, 0.5), START_UTC + 0.5)
    late_E = state_to_earth_fixed(*then_N, START_UTC)[1]
    body = struct.pack("<I4x3d12xI4x3d16xf16x", 0, *position_E, 0, *late_E, 0.5)
    fix = Rig("NovAtel").feed(frame(241, START_UTC + 0.5, body))
    assert math.dist(late_E, velocity_E) > 4 and math.dist(fix.velocity_E, velocity_E) < 0.05


def test_skytraqs_example():
    rig = Rig("SkyTraq", leap_seconds=15)
    next(rig.gps.start())
    assert rig.port.written == bytes.fromhex("A0 A1 00 03 09 02 00 0B 0D 0A")
    rig.port.waiting = SKYTRAQ_ACKNOWLEDGES + SKYTRAQ[:-1]
    with pytest.raises(StaleDataError):
        rig.gps.read()
    fix = rig.feed(SKYTRAQ[-1:])
    assert datetime.fromtimestamp(fix.utc, UTC) == datetime(2009, 7, 16, 6, 19, 19, tzinfo=UTC)
    assert fix.position_E == pytest.approx((-2984967.20, 4966098.47, 2657514.12), abs=1e-6)
    assert fix.velocity_E == (0, 0, 0)


@pytest.mark.parametrize(("part", "message"), [("NovAtel", BESTXYZA), ("SkyTraq", SKYTRAQ)], ids=["NovAtel", "SkyTraq"])
@given(
    pieces=st.lists(st.binary(max_size=40) | st.sampled_from([b"\xa0\xa1", b"\xaa\x44\x12", b"#", b"*"]), max_size=8)
)
def test_noise_gives_no_fix_and_does_not_hide_what_follows(part, message, pieces):
    rig = Rig(part)
    with pytest.raises(StaleDataError):
        rig.feed(b"".join(pieces))
    assert rig.feed(bytes(2100) + message).position_E[2] > 2e6


@pytest.mark.parametrize("part", ["NovAtel", "SkyTraq"])
def test_a_receiver_whose_power_was_cycled_is_asked_again_without_a_restart(part):
    bench = Bench(gps={"part": part})
    gps = bench.started(bench.board.devices["gps"])
    bench.chips["gps"].reset()
    fixes = [bench.clock.sleep(1) or gps.read() for _ in range(11)]
    assert fixes[1] is None and math.dist(fixes[-1].position_E, orbit(fixes[-1].utc - START_UTC)[0]) < 30


@pytest.mark.parametrize("part", ["NMEA", "SkyTraq", "generic"])
def test_an_ordinary_receiver_gives_no_fix_at_orbital_speed(part):
    def has_fix(*faults):
        world = World(
            load_scenario(
                "1u-iss", [f"gps.part={part}", "scenario.gps_first_fix_s=0", "scenario.gps_outage=0", *faults]
            ),
            1,
        )
        gps = world.board().devices["gps"]
        for wait_s in gps.start():
            world.clock.sleep(wait_s)
        return any(world.clock.sleep(1) or gps.read() for _ in range(3))

    assert has_fix() and not has_fix('scenario.faults=[{kind="speed_limit", device="gps"}]')


def test_a_gga_with_fifteen_fields_is_read():
    rig = Rig("NMEA")
    gga = sentence("GPGGA,120000.00,4807.038,N,01131.000,E,1,08,0.9,545000.4,M,46.9,M,,,")
    fix = rig.feed(gga + sentence("GPZDA,120000.00,01,03,2027,00,00"))
    assert math.hypot(*fix.position_E) == pytest.approx(6911e3, abs=1e3)


@pytest.mark.parametrize(
    ("talk", "cause"),
    [
        (b"\x80\xfe\x13", "not NMEA; check gps.baud"),
        (sentence("GPGSV,1,1,00"), "switch on its GGA"),
        (sentence("GPGGA,120000.00,north,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,"), "fields that make no sense"),
    ],
)
def test_the_true_cause_of_no_position_is_named(talk, cause):
    with pytest.raises(IdentityError, match=cause):
        Rig("NMEA").start(talk)


def test_a_receiver_that_sends_no_date_is_named_until_it_does():
    rig = Rig("NMEA")
    with pytest.raises(DeviceError, match="no date; switch on its RMC or ZDA"):
        for t in range(40):
            assert rig.feed(nmea_at(t).splitlines(keepends=True)[0]) is None
    assert rig.feed(nmea_at(40))


def test_a_receiver_that_sends_more_than_a_terminal_holds_gives_fresh_fixes():
    rig = Rig("NMEA")
    chatter = sentence("GPGSV,3,1,11,03,03,111,00,04,15,270,00,06,01,010,00,13,06,292,00") * 300
    for t in range(20):
        assert rig.feed(chatter + nmea_at(t)).utc == math.floor(START_UTC) + t
    assert rig.port.waiting == b""


@pytest.mark.parametrize("stale_s", [2, -2])
@pytest.mark.parametrize("period_s", [1, 5])
def test_a_corrected_leap_count_is_followed_and_spoils_no_velocity(stale_s, period_s):
    rig = Rig("NMEA")
    for t in range(0, 90, period_s):
        fix = rig.feed(nmea_at(t, stale_s if t < 40 else 0), period_s)
        assert fix.velocity_E is None or math.dist(fix.velocity_E, orbit(t)[1]) < 30
    assert fix.utc == math.floor(START_UTC) + t and fix.velocity_E


@pytest.mark.parametrize(("chatter_bytes", "fixes"), [(0, range(8, 12)), (400, range(20, 41)), (3000, [80])])
def test_settled_fixes_are_taken_less_often_but_never_so_that_the_terminal_overflows(chatter_bytes, fixes):
    rig = Rig("NMEA")
    sampler = Sampler(spacecraft(), Board(rig.clock, {"gps": rig.gps}), EventLog())
    taken = 0
    for t in range(160):
        rig.port.waiting += bytes(chatter_bytes) + nmea_at(t)
        assert len(rig.port.waiting) <= 4096
        rig.clock.sleep(1)
        if fix := sampler.sample(rig.clock.now, (), True).fix:
            assert fix.utc == math.floor(START_UTC) + t
            taken += t >= 80
    assert taken in fixes
