"""A payload that hangs, floods, crashes or sends rubbish harms only itself."""

import json
import random
from concurrent.futures import Future
from contextlib import closing, suppress

from haltere.fsw.link.payload_messages import LONGEST_LINE
from haltere.fsw.operations.payloads.requests import SERVED
from tests.flying import BARE, events, flying
from tests.payloads import CAMERA, Peer, with_camera

RUBBISH = [
    b"",
    b"null",
    b"[]",
    b"\xff\xfe\x00",
    b'{"type": "event", "text": "\xff"}',
    b'{"type": "event", "text": "\\ud800"}',
    b'{"type": "restart"}',
    b'{"type": "time", "extra": 1}',
    b'{"type": "pose", "utc": NaN}',
    b'{"type": "pose", "utc": 1e999}',
    b'{"a":' * 900 + b"1" + b"}" * 900,
    b"[" * 50_000,
    b'{"type": "answer", "id": ' + b"9" * 50_000 + b"}",
    b"x" * (LONGEST_LINE + 1),
]


def test_each_line_of_rubbish_gets_one_error_and_the_next_request_its_reply():
    with with_camera() as (_, _, camera):
        for line in RUBBISH:
            camera.socket.sendall(line + b"\r\n")
            assert "software error" not in camera.hear()["error"], line[:40]
            assert "monotonic_s" in camera.ask("time")


def test_no_value_in_any_field_is_a_software_error():
    draw = random.Random(1)
    values = [0, 1, -1, 0.5, 1e17, 2**32 - 1, None, "", "a", "nadir", "AAAA", "+z ground:1e99,0", [0, 0, 0], {"a": 1}]
    with with_camera() as (_, client, camera):
        client.run("set-time", 1_800_000_000)
        for kind in list(SERVED) * 20:
            fields = {name: draw.choice(values) for name in kind.__struct_fields__ if draw.random() < 0.8}
            assert "software error" not in camera.ask(kind.__struct_config__.tag, **fields).get("error", ""), fields


def test_a_flood_that_reads_no_reply_is_held_in_the_kernel_while_others_are_served():
    two = 'payloads=[{name="camera"}, {name="radar"}]'
    with with_camera(two) as (flight, client, camera), closing(Peer(flight, "radar")) as radar:
        taken = 0
        for _ in range(1500):
            with suppress(BlockingIOError):
                taken += camera.socket.send(b'{"type":"status"}\n' * 1000)
            flight.sleep(0.02)
        assert taken < 1_000_000 < 1500 * 18_000
        assert "monotonic_s" in radar.ask("time") and client.run("ping")


def test_an_endless_line_takes_no_memory():
    with with_camera() as (flight, _, camera):
        for _ in range(100):
            camera.socket.send(bytes(50_000))
            flight.sleep(0.02)
            assert len(flight.computer.mission.services.payloads["camera"]._unread) <= 2 * LONGEST_LINE
        camera.socket.send(b"\n")
        assert "100,000 bytes at most" in camera.hear()["error"]
        assert "monotonic_s" in camera.ask("time")


def test_a_crash_loop_leaves_few_events_and_a_second_copy_waits_its_turn():
    with with_camera() as (flight, _, camera):
        camera.say("wait", seconds=1000)
        for last_words in (b'{"type": "wait", "seconds": 1000}\n', b'{"type": "ti', b"") * 10:
            successor = Peer(flight)
            successor.say("time")
            flight.sleep(0.1)
            camera.close()
            camera = successor
            assert "monotonic_s" in camera.hear(5)
            camera.socket.send(last_words)
        camera.close()
        assert len(events(flight, "payload camera")) <= 11


def test_a_hung_disk_takes_one_job_of_a_payload_at_most(monkeypatch):
    with with_camera() as (flight, _, camera):
        jobs = []
        monkeypatch.setattr(flight.computer.mission.disk, "run", lambda folder, job: jobs.append(folder) or Future())
        assert camera.send("a", b"a") == {"error": "the disk does not answer"}
        assert "still busy" in camera.send("b", b"b")["error"]
        flight.sleep(200)
        assert jobs.count("payload/camera") == 2  # and one to tidy


def test_flight_goes_on_without_a_socket_that_cannot_be_made(tmp_path):
    (tmp_path / "sockets").write_text(json.dumps("in the way"))
    with flying(*BARE, CAMERA, folder=tmp_path) as (flight, client):
        assert events(flight, "payload camera")[0].startswith("has no socket: ") and client.run("ping")
