import errno
import hashlib
import hmac
import random
import tracemalloc
from concurrent.futures import Future
from contextlib import contextmanager

import msgspec
import pytest

from haltere.drivers.linux.state_store import COPIES
from haltere.fsw.link import ax25, kiss, packets
from haltere.fsw.link.beacon import decode_beacon
from haltere.fsw.link.commands.parameters import ListParameters
from haltere.fsw.link.commands.pointing import SetMode
from haltere.fsw.link.commands.schedule import Schedule
from haltere.fsw.link.commands.system import GetStatus, Ping
from haltere.sim.spec.faults import Fault
from haltere.tools.ground.client import Client, NoReplyError, RefusedError
from tests.flying import BARE, LossyPort, command_frame, events, flying, heard_in, output_is_on, reboot

LATER = 2**46  # than any clock's counter


@contextmanager
def contacted(*overrides, **options):
    """A flight that has had its first command, and so takes frames that quote no session."""
    with flying(*overrides, **options) as (flight, client):
        client.run("ping")
        yield flight, client


def hear(flight, data):
    """At once, with no time on the air."""
    flight.world.hardware.link_port.inject(data)


def commands_run(flight):
    return flight.computer.status().commands


def break_disk(flight, monkeypatch, hang=False):
    def save(data):
        write = Future()
        if not hang:
            write.set_exception(OSError(errno.EROFS, "Read-only file system"))
        return write

    monkeypatch.setattr(flight._store, "save", save)


def test_a_packet_built_from_the_documented_layout_is_taken():
    with contacted() as (flight, _):
        message = b"HC\x01" + LATER.to_bytes(8, "big") + bytes(8) + b"\0" + b"\xff" * 8 + b"\x92\xa8set-mode\xa4safe"
        tag = hmac.new(flight.key, message, hashlib.sha256).digest()[:16]
        flight.ground.write(kiss.encode(ax25.encode_ui("CQ", "HL0ABC-3", message + tag)))
        (reply,) = map(ax25.decode_ui, heard_in(flight, 2))
        assert reply.destination == "HL0ABC-3"
        assert reply.payload[:3] + reply.payload[11:-16] == b"HR\x01\0\0\x01\0\x01\xb4requested mode: safe"


def test_a_retry_after_a_lost_acknowledgement_runs_once():
    with flying() as (flight, _):
        port = LossyPort(flight.ground)
        client = flight.client(port=port)
        client.run("ping")
        port.lose = lambda direction: direction == "down" and port.lost < 3
        reply = client.send(Schedule("2030-01-01", ("restart",)))
        assert reply.attempts > 2
        assert client.run("list-schedule") == (reply.data,)


def test_the_latest_command_sent_again_is_not_executed_twice_even_after_a_reboot():
    with contacted() as (flight, _):
        frame = kiss.encode(command_frame(flight.key, LATER, "schedule", "2030-01-01", "restart"))
        answers = []
        for rebooted in (False, False, True, True):
            if rebooted:
                reboot(flight)
            flight.ground.write(frame)
            answers += [each for each in heard_in(flight, 2) if not decode_beacon(each)]
            assert (commands_run(flight), flight.computer.status().scheduled) == (2, 1)
        assert len(answers) == 4
        assert len(set(answers)) == 1


def test_a_station_that_lost_its_counter_recovers():
    with flying() as (flight, first):
        first.counter.last = 2**47
        first.run("ping")
        second = flight.client()
        assert second.send(SetMode("safe")).counter > 2**47
        assert first.run("status").requested_mode == "safe"


def test_a_command_that_may_have_run_is_not_sent_under_a_new_counter():
    with flying() as (flight, _):
        port = LossyPort(flight.ground)
        client = flight.client(port=port)
        client.run("ping")

        def lose_the_acknowledgement_and_let_another_station_in(direction):
            if direction == "up" or port.lost:
                return False
            flight.ground.write(kiss.encode(command_frame(flight.key, 2**47, "ping")))
            return True

        port.lose = lose_the_acknowledgement_and_let_another_station_in
        with pytest.raises(NoReplyError, match="may or may not have run"):
            client.run("schedule", "2030-01-01", "restart")
        assert len(client.run("list-schedule")) == 1


def test_no_slip_uses_up_the_counter():
    with contacted() as (flight, client):
        client.counter.last = 2**62
        flight.ground.write(kiss.encode(command_frame(flight.key, 2**64 - 1, "silence")))
        flight.sleep(2)
        assert not client.run("status").silenced


def test_the_wrong_key_gets_no_answer():
    with flying() as (flight, client):
        with pytest.raises(NoReplyError, match="check the port and the key"):
            Client(flight.ground, bytes(range(32)), clock=flight, timeout_s=3).run("ping")
        status = client.run("status")
        assert status.commands == 0
        assert status.rejected_frames > 0


@pytest.mark.parametrize("body", [b"", b"\xc1", b"\x91" * 900, ["eval", "1"], [[]], ["cancel", -1], ["ping", 1], {}])
def test_an_authentic_but_unreadable_command_is_refused_with_a_reason(body):
    with contacted() as (flight, _):
        body = body if isinstance(body, bytes) else msgspec.msgpack.encode(body)
        payload = packets.seal_request(flight.key, packets.Request(LATER, packets.NO_SESSION, 0, 1, body))
        hear(flight, kiss.encode(ax25.encode_ui("CQ", "N0CALL", payload)))
        fragment = packets.open_fragment(flight.key, ax25.decode_ui(heard_in(flight, 2)[0]).payload)
        assert fragment.outcome == packets.Outcome.REFUSED
        assert b"unreadable command" in fragment.data


def test_an_oversized_frame_is_dropped_in_bounded_memory_and_the_next_command_taken():
    with contacted() as (flight, _):
        hear(flight, b"\xc0" + b"\x55" * 2047 + b"\xc0" + kiss.encode(command_frame(flight.key, LATER, "ping")))
        flight.sleep(1)
        assert commands_run(flight) == 2
        tracemalloc.start()
        for _ in range(500):
            hear(flight, b"\x55" * 4096)
            flight.computer.serve_link()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 100_000


@pytest.mark.parametrize("count", [50_000, pytest.param(1_000_000, marks=pytest.mark.campaign)])
@pytest.mark.timeout(1200)
def test_random_damaged_and_replayed_frames_run_nothing(count):
    draw = random.Random(3)
    lines = [["arm", "boom"], ["fire", "boom"], ["set-mode", "safe"], ["resume"], ["save"], ["reset-filter"]]
    with contacted(*BARE, spare_keys=(bytes(range(32)),)) as (flight, client):
        used = [command_frame(flight.key, client.counter.next(), *words) for words in lines]
        unused = [command_frame(flight.key, client.counter.next(), *words) for words in lines]
        foreign = [command_frame(bytes(range(1, 33)), client.counter.next(), *words) for words in lines]
        for frame in used:
            hear(flight, kiss.encode(frame))
            flight.sleep(1)
        assert commands_run(flight) == 1 + len(lines)

        def damaged():
            frame = bytearray(draw.choice(unused))
            place = draw.randrange(ax25.HEADER_BYTES, len(frame))
            frame[place] ^= draw.randrange(1, 256)
            return bytes(frame[: draw.choice([place, None])])

        makers = [
            lambda: draw.randbytes(draw.randrange(80)),
            lambda: kiss.encode(draw.randbytes(draw.randrange(80))),
            lambda: kiss.encode(ax25.encode_ui("CQ", "N0CALL", packets.REQUEST_MARK + draw.randbytes(50))),
            lambda: kiss.encode(damaged()),
            lambda: kiss.encode(draw.choice(used)),
            lambda: kiss.encode(draw.choice(foreign)),
        ]
        for _ in range(count // 40):
            hear(flight, b"".join(draw.choice(makers)() for _ in range(40)))
            flight.sleep(0.05)
        flight.sleep(5)
        status = client.run("status")
        assert (status.commands, status.boom_attempts, status.boots) == (1 + len(lines), 1, 1)
        assert status.rejected_frames > 0.55 * count


def test_nothing_is_acknowledged_or_burnt_before_it_is_stored(monkeypatch):
    with flying() as (flight, client):
        client.run("arm", "boom")
        write = Future()
        monkeypatch.setattr(flight._store, "save", lambda data: write)
        flight.ground.write(kiss.encode(command_frame(flight.key, client.counter.next(), "fire", "boom")))
        assert (heard_in(flight, 2), output_is_on(flight, "boom")) == ([], False)
        write.set_result(None)
        assert (len(heard_in(flight, 2)), output_is_on(flight, "boom")) == (1, True)


@pytest.mark.parametrize("hang", [False, True])
def test_a_failed_disk_stops_no_command_and_the_reply_says_so(monkeypatch, hang):
    with flying() as (flight, client):
        break_disk(flight, monkeypatch, hang)
        assert not client.send(SetMode("safe")).stored
        status = client.run("status")
        assert (status.requested_mode, status.storage_ok) == ("safe", False)


def test_a_change_is_stored_when_the_disk_comes_back(monkeypatch):
    with flying() as (flight, client):
        with monkeypatch.context() as patch:
            break_disk(flight, patch)
            client.run("set-mode", "safe")
        flight.sleep(12)
        assert events(flight, "storage")[-1] == "working again"
        reboot(flight)
        assert client.run("status").requested_mode == "safe"


@pytest.mark.parametrize("trouble", ["dead disk", "state lost"])
def test_a_forgotten_counter_lets_no_recording_run(trouble):
    with flying() as (flight, _):
        port = LossyPort(flight.ground)
        client = flight.client(port=port)
        if trouble == "dead disk":
            flight.world.machine.inject(Fault("disk_dead"))
        client.counter.last = LATER
        client.run("arm", "boom")
        client.run("fire", "boom")
        for copy in COPIES if trouble == "state lost" else ():
            (flight.folder / copy).write_bytes(b"")
        for _ in range(2):
            reboot(flight)
            for recording in port.sent:
                flight.ground.write(recording)
                flight.sleep(1)
            assert commands_run(flight) == 0
        flight.sleep(1)
        recordings = list(port.sent)
        client.run("ping")
        for recording in recordings:
            flight.ground.write(recording)
            flight.sleep(2)
        assert commands_run(flight) == 1
        with pytest.raises(RefusedError, match="not armed"):
            client.run("fire", "boom")


def test_a_slow_half_duplex_radio_that_beacons_all_it_may_is_still_commanded():
    with flying(*BARE, "link.full_beacon_s=1", "link.simple_beacon_s=1", "operations.air_baud=1200") as (flight, _):
        client = flight.client(air_baud=1200)
        attempts = []
        for pause_s in range(10):
            flight.sleep(pause_s)
            attempts.append(client.send(GetStatus()).attempts)
        assert 1 in attempts
        assert sum(attempts) <= 2 * len(attempts)
        assert any(map(decode_beacon, heard_in(flight, 30)))


def test_the_client_learns_not_to_talk_over_a_radio_that_is_slow_to_key_up():
    with flying(*BARE, "operations.key_up_s=2.5") as (flight, _):
        port = LossyPort(flight.ground)
        client = flight.client(port=port)
        client.run("ping")
        assert len(port.sent) > 2  # one for the session, one for the ping, and one too soon
        assert [client.send(Ping()).attempts for _ in range(3)] == [1, 1, 1]


def test_a_long_reply_resends_only_what_was_lost():
    with flying() as (flight, client):
        whole = client.run("list")
        frames = []
        lossy = flight.client(port=LossyPort(flight.ground, 0.3), on_frame=frames.append)
        reply = lossy.send(ListParameters())
        assert reply.data == whole
        assert reply.attempts > 1
        assert len(frames) < 1.5 * len(msgspec.msgpack.encode(whole)) / packets.FRAGMENT_BYTES + 3
        assert max(map(len, frames)) <= ax25.HEADER_BYTES + 256
