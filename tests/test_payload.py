"""The public client and the example, as programs of their own: in simulated time, and against `haltere fly --sim`."""

import math
import os
import re
import socket
import subprocess
import sys
import time
from contextlib import closing
from datetime import datetime
from types import SimpleNamespace

import pytest

import haltere.payload
from haltere import Client, InputError, RefusedError, open_kiss_port, read_key, upload_file
from haltere.drivers.linux.key_file import create_key
from haltere.fsw.environment.pose import Pose, locate
from haltere.tools.common.pictures import read_grey
from haltere.tools.ground.bulk.assembly import FolderInbox, read_frames
from tests.conftest import ROOT
from tests.flying import BARE, ORBIT_KNOWN_AT_ONCE, events, flying, reboot
from tests.fsw.operations.files.test_bulk_link import LOSSLESS, receive
from tests.payloads import CAMERA, DOWNLINK
from tests.tools.onboard.fly.test_fly import fly_process

EXAMPLE = [sys.executable, ROOT / "docs/examples/payload/camera.py"]
ECHO = """
import io, os, time, numpy, haltere.payload
flight = haltere.payload.connect()
flight.report(gain=numpy.float32(2), lost=float("nan"))
for message in flight.messages():
    if message.text == "copy":
        for name in flight.inbox():
            flight.send(name, io.BytesIO(flight.read(name) * 2000))
            flight.remove(name)
    elif message.text == "crash":
        os._exit(1)
    elif message.text == "hang":
        time.sleep(1000)
    elif message.text == "pause":
        flight.wait(2.5)
    flight.answer(message, f"{flight.time().monotonic_s:.3f} {flight.inbox()}")
"""


@pytest.mark.long
def test_the_example_from_the_command_to_the_file_on_the_ground(tmp_path):
    calm = ("scenario.rate_deg_s=0.1", 'payloads=[{name="camera", load="payload"}]')
    with flying(*ORBIT_KNOWN_AT_ONCE, *calm, DOWNLINK, LOSSLESS) as (flight, client):
        flight.start_payload("camera", EXAMPLE)
        flight.sleep(100)
        truths = {}
        under_100_km = re.compile(r"\+-\d{1,5} m")
        while not under_100_km.search(answer := client.run("payload", "camera", "snap", "seoul")) or "doubt" in answer:
            assert flight.monotonic() < 3000, answer
            client.run("delete-file", "payload/camera")
            flight.sleep(100)
        client.run("delete-file", "payload/camera")
        client.run("schedule", "+5", "payload", "camera", "expose", "São Paulo")
        for _ in range(10):
            flight.run_cycle()
            state = flight.world.plant.state
            utc = flight.world.plant.start_utc + state.t
            truths[utc] = Pose(utc, state.q_BN, state.omega_BN_B, state.position_N, state.velocity_N)
        FolderInbox(tmp_path).take(receive(flight, client, 6))
        (picture,) = (tmp_path / "payload/camera").glob("*.pgm")
        assert f"answers: {picture.name} at " in events(flight, "payload camera")[-1]
    assert read_grey(picture).shape == (240, 320)
    when, latitude, longitude, sigma_m = re.search(
        r"# time (\S+)\n# place (\S+) (\S+) \+-(\d+) m\n", picture.read_text("latin-1")
    ).groups()
    taken = datetime.fromisoformat(when).timestamp()
    true = locate(truths[min(truths, key=lambda utc: abs(utc - taken))], (0, 0, 1))
    east = (math.radians(float(longitude)) - true.longitude) * math.cos(true.latitude)
    assert 6.37e6 * math.hypot(math.radians(float(latitude)) - true.latitude, east) < 3 * float(sigma_m) < 300_000


def test_a_program_outlasts_flights_restart_and_flight_outlasts_the_program(tmp_path, capsys):
    deep = tmp_path / ("deep" * 30)  # beyond the length of a socket's address
    with flying(*BARE, 'payloads=[{name="camera"}]', folder=deep) as (flight, client):
        flight.start_payload("camera", [sys.executable, "-c", ECHO])
        upload_file(client, "payload/camera/inbox/table.bin", bytes(range(100)))
        reboot(flight, "reboot")
        flight.sleep(3)
        assert client.run("status").payload == {"camera": {"running": 1, "gain": 2}}
        assert client.run("payload", "camera", "copy").endswith(" {}")
        assert (deep / "payload/camera/table.bin").read_bytes() == bytes(range(100)) * 2000
        with pytest.raises(RefusedError, match="ended without an answer"):
            client.run("payload", "camera", "crash")
        flight.start_payload("camera", [sys.executable, "-c", ECHO])
        flight._programs[-1]._patience_s = 0.3
        assert "its answer will be among the events" in client.run("payload", "camera", "hang")
        flight.sleep(100)
        assert capsys.readouterr().err.count("flying on without it") == 1
        with pytest.raises(InputError, match="no payload 'radar'"):
            flight.start_payload("radar", EXAMPLE)


def test_simulated_time_gives_the_same_answer_however_slow_the_program(monkeypatch):
    # Both flights get the same frames, since a key or a counter with a byte to escape takes longer on the air.
    monkeypatch.setattr("secrets.token_bytes", lambda size=32: bytes(range(size)))
    monkeypatch.setattr("haltere.tools.ground.client.counter.time", SimpleNamespace(time_ns=lambda: 2**60))
    answers = []
    for program in (ECHO, ECHO.replace("    flight.answer", "    time.sleep(0.2); flight.answer")):
        with flying(*BARE, CAMERA) as (flight, client):
            flight.start_payload("camera", [sys.executable, "-c", program])
            began = flight.monotonic()
            answers.append(client.run("payload", "camera", "pause"))
            assert 2.5 < float(answers[-1].split()[0]) - began < 5
    assert answers[0] == answers[1]


def test_the_example_in_c(tool, tmp_path):
    source = ROOT / "docs/examples/payload/hello.c"
    subprocess.run([tool("gcc"), "-Wall", "-Werror", source, "-o", tmp_path / "hello"], check=True)
    with flying(*BARE, CAMERA) as (flight, client):
        flight.start_payload("camera", [tmp_path / "hello"])
        assert client.run("payload", "camera", "where") == "no ground in sight"


def test_a_missing_socket_is_named(tmp_path, monkeypatch):
    monkeypatch.delenv("HALTERE_SOCKET", raising=False)
    with pytest.raises(InputError, match="HALTERE_SOCKET is not set"):
        haltere.payload.connect()
    for path in (tmp_path / "absent/socket", tmp_path / "misspelt", tmp_path):
        with pytest.raises(InputError, match="is not a payload's socket"):
            haltere.payload.connect(path)


def test_the_client_feeds_systemds_watchdog(tmp_path, monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd, flying(*BARE, CAMERA) as (flight, _):
        monkeypatch.chdir(tmp_path)
        systemd.bind("notify")
        monkeypatch.setenv("NOTIFY_SOCKET", "notify")
        monkeypatch.setenv("WATCHDOG_USEC", "10000000")
        flight.start_payload("camera", EXAMPLE)
        assert systemd.recv(100, socket.MSG_DONTWAIT) == b"WATCHDOG=1"


@pytest.mark.long
def test_the_example_against_fly_sim(tmp_path):
    create_key(tmp_path / "key")
    settings = [word for each in (CAMERA, DOWNLINK, LOSSLESS, *ORBIT_KNOWN_AT_ONCE) for word in ("--set", each)]
    environment = os.environ | {"HALTERE_SOCKET": str(tmp_path / "state/sockets/camera/socket")}
    with (
        fly_process("--key", tmp_path / "key", "--state", tmp_path / "state", *settings) as (_, link),
        subprocess.Popen(EXAMPLE, env=environment) as camera,
        closing(open_kiss_port(link)) as port,
    ):
        try:
            client = Client(port, read_key(tmp_path / "key"))
            while not client.run("status").payload.get("camera", {}).get("running"):
                assert camera.poll() is None
            answer = client.run("payload", "camera", "snap")
            client.run("send-bulk", 60)
            while not list(tmp_path.glob("payload/camera/*.pgm")):
                time.sleep(1)
                FolderInbox(tmp_path).take(read_frames(tmp_path / "state/bulk.kiss"))
        finally:
            camera.kill()
    assert read_grey(tmp_path / "payload/camera" / answer.split()[0]).shape == (240, 320)
