"""Files by path, over the transmit-only link."""

import hashlib
import json
import random
import re
from pathlib import Path

import pytest

from haltere import RefusedError, download_file
from haltere.fsw.link import ax25, bulk, kiss
from haltere.fsw.operations.files.areas import Area
from haltere.tools.ground.bulk.assembly import FolderInbox, missing_pieces
from haltere.tools.ground.bulk.requests import ask_for_missing
from haltere.tools.ground.client.files import list_files
from tests.flying import BARE, events, flying, reboot
from tests.tools.onboard.fly.test_fly import fly_process

DATA = random.Random(1).randbytes(2_000_000)
FAST = (*BARE, 'science.downlink={port="/dev/ttyUSB2", baud=2000000, air_baud=1000000}')
LOSSLESS, LOSSY = "scenario.science.frame_loss=0", "scenario.science.frame_loss=0.1"


def place(flight, path, data):
    (flight.folder / path).parent.mkdir(parents=True, exist_ok=True)
    (flight.folder / path).write_bytes(data)


def receive(flight, client, seconds):
    """The frames of one pass, during which commands are answered."""
    decoder = kiss.Decoder()
    client.run("send-bulk", seconds)
    end = flight.monotonic() + seconds + 1
    while flight.monotonic() < end:
        flight.sleep(min(5, end - flight.monotonic()))
        yield from decoder.feed(flight.take_bulk())
    client.run("ping")


def states(client, folder):
    return {entry.path.rpartition("/")[2]: entry.state for entry in list_files(client, folder)}


def test_a_large_file_goes_on_after_a_restart_and_is_called_sent_only_at_its_end(tmp_path):
    with flying(*FAST, LOSSLESS) as (flight, client):
        place(flight, "science/00000001.hsci", DATA)
        first = list(receive(flight, client, 10))
        FolderInbox(tmp_path).take(first)
        assert not client.run("list-science")[0].sent and not list(tmp_path.glob("science/*.hsci"))
        assert ask_for_missing(client, FolderInbox(tmp_path)) == []  # the rest is coming anyway
        reboot(flight)
        second = list(receive(flight, client, 20))
        FolderInbox(tmp_path).take(second)
        assert (tmp_path / "science" / "00000001.hsci").read_bytes() == DATA
        assert len(second) < 0.7 * len(DATA) / bulk.NUMBERED_BYTES
        reboot(flight)
        assert client.run("list-science")[0].sent and not list(receive(flight, client, 5))


def test_what_was_lost_is_asked_for_and_the_requests_outlast_a_restart(tmp_path):
    files = {"science/00000001.hsci": DATA[:50_000], "science/large": DATA, "science/empty": b"", "science/x": b"x"}
    with flying(*FAST, LOSSY) as (flight, client):
        for path, data in files.items():
            place(flight, path, data)
        list(receive(flight, client, 1))  # nobody listens
        for _ in range(8):
            inbox = FolderInbox(tmp_path)
            inbox.take(receive(flight, client, 25))
            if not ask_for_missing(client, inbox):
                break
            reboot(flight)
    assert {f"science/{path.name}": path.read_bytes() for path in (tmp_path / "science").iterdir()} == files


def test_the_command_link_can_finish_what_the_bulk_link_began(tmp_path):
    with flying(*FAST, LOSSY) as (flight, client):
        place(flight, "science/a", DATA[:100_000])
        FolderInbox(tmp_path).take(receive(flight, client, 3))
        began = flight.monotonic()
        assert download_file(client, "science/a", tmp_path) == tmp_path / "science" / "a"
        assert flight.monotonic() - began < 40 and (tmp_path / "science" / "a").read_bytes() == DATA[:100_000]
        assert ask_for_missing(client, FolderInbox(tmp_path)) == []


def test_an_outbox_sends_by_priority_and_again_when_a_file_is_replaced(tmp_path):
    with flying(*FAST, LOSSLESS) as (flight, client):
        outbox = Area("payload/camera", is_outbox=True, growing=lambda files: {"open"}, priority=len)
        flight.computer.mission.areas.offer(outbox)
        for name in ("a", "ccc", "bb", "open"):
            place(flight, f"payload/camera/{name}", b"one")
        frames = list(receive(flight, client, 3))
        assert [bulk.decode_piece(ax25.decode_ui(frame).payload).path[15:] for frame in frames] == ["ccc", "bb", "a"]
        place(flight, "payload/camera/a", b"another")
        assert states(client, "payload/camera") == {"a": "waiting", "bb": "sent", "ccc": "sent", "open": "growing"}
        FolderInbox(tmp_path).take([*frames, *receive(flight, client, 3)])
    camera = tmp_path / "payload" / "camera"
    assert ((camera / "a").read_bytes(), (camera / "a.1").read_bytes()) == (b"another", b"one")


def test_what_cannot_be_sent_is_refused_or_reported_and_holds_nothing_up(tmp_path):
    with flying(*FAST, LOSSY) as (flight, client):
        for words in (["queue-bulk", "science", 7], ["queue-bulk", "log", 7], ["send-file", "uploads/a"]):
            with pytest.raises(RefusedError, match="there is no"):
                client.run(*words)
        place(flight, "science/a", DATA[:100_000])
        (flight.folder / "science" / "0-link").hardlink_to(flight.folder / "state-a")
        inbox = FolderInbox(tmp_path)
        inbox.take(receive(flight, client, 3))
        assert states(client, "science") == {"0-link": "waiting", "a": "sent"}
        place(flight, "science/a", DATA[1:100_001])
        ask_for_missing(client, inbox)
        inbox.take(receive(flight, client, 3))
        assert "has changed on board" in inbox.warnings[0] and "0-link is a link" in events(flight, "downlink")[0]
    assert not (tmp_path / "science" / "a").exists() and len(list(tmp_path.glob("science/a.*.part"))) == 2


def peak_memory():
    return 1024 * int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])


@pytest.mark.long
@pytest.mark.timeout(600)
def test_100_mb_come_down_in_flat_memory(tmp_path):
    with flying(*FAST, LOSSY) as (flight, client):
        (flight.folder / "science").mkdir()
        with (flight.folder / "science" / "large").open("wb") as file:
            file.writelines(random.Random(seed).randbytes(1_000_000) for seed in range(100))
        Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
        before = peak_memory()
        inbox, passes = FolderInbox(tmp_path), 0
        while not (tmp_path / "science" / "large").exists():
            inbox.take(receive(flight, client, 500 if passes < 2 else 120))
            if (passes := passes + 1) >= 2:
                ask_for_missing(client, inbox)
            assert passes < 12, sum(map(missing_pieces, inbox.files.values()))
        peak = peak_memory() - before
        print(f"\n{passes} passes, {peak / 1e6:.1f} MB more memory for both ends")
        with (flight.folder / "science" / "large").open("rb") as sent, (tmp_path / "science/large").open("rb") as got:
            assert hashlib.file_digest(sent, "sha256").digest() == hashlib.file_digest(got, "sha256").digest()
    assert peak < 25e6


@pytest.mark.long
def test_a_rehearsal_from_the_command_line(haltere, tmp_path):
    key, capture, picture = tmp_path / "key", tmp_path / "pass.kiss", tmp_path / "a picture.bin"
    picture.write_bytes(DATA[:3000])
    haltere("keygen", key)
    settings = ["--set", "stations=[]", "--set", LOSSLESS, "--speed", 5]
    with fly_process("snuglite-science", "--key", key, "--bulk", capture, *settings) as (_, port):
        for words in (["upload", picture], ["send-file", "uploads/a_picture.bin"], ["send-bulk", 60]):
            assert haltere("cmd", "--port", port, "--key", key, *words).returncode == 0
        done = haltere("cmd", "--port", port, "--key", key, "download", "uploads/a_picture.bin", "--out", tmp_path)
        assert "100%" in done.stderr and Path(done.stdout.strip()).read_bytes() == DATA[:3000]
    (file,) = json.loads(haltere("bulk", capture, "--out", tmp_path / "bulk", "--json").stdout)["files"]
    assert file["whole"] and Path(file["file"]).read_bytes() == DATA[:3000]
