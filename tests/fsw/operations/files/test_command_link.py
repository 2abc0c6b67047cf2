"""Files by path, over the command link."""

import errno
import hashlib
import os
import random
from contextlib import suppress

import pytest

from haltere import HaltereError, NoReplyError, RefusedError, download_file, download_log, upload_file
from haltere.drivers.linux import folders
from haltere.drivers.linux.flight_log import read_log
from haltere.fsw.link import ax25, kiss, packets, pieces
from haltere.fsw.link.commands.files import PutFile
from haltere.fsw.operations.files.areas import Area
from haltere.fsw.storage.log_records import Gap
from haltere.tools.ground.client.files import list_files
from tests.flying import BARE, LossyPort, flying, reboot

DATA = random.Random(1).randbytes(100_000)


def place(flight, path, data):
    (flight.folder / path).parent.mkdir(parents=True, exist_ok=True)
    (flight.folder / path).write_bytes(data)


def pass_of(flight, seconds, loss=0.0):
    """A client that is cut off after that long."""
    port, end = LossyPort(flight.ground, loss), flight.monotonic() + seconds
    lose = port.lose
    port.lose = lambda direction: flight.monotonic() > end or lose(direction)
    return flight.client(port=port)


@pytest.mark.parametrize(("loss", "share"), [(0.0, 1.0), (0.2, 0.6)])
def test_the_speed_each_way_at_9600_baud(tmp_path, loss, share):
    with flying(*BARE, "operations.key_up_s=0.5", "operations.full_duplex=false") as (flight, _):
        heard = []
        client = flight.client(port=LossyPort(flight.ground, loss), on_frame=heard.append)
        began = flight.monotonic()
        upload_file(client, "a.bin", DATA)
        turned = flight.monotonic()
        assert download_file(client, "uploads/a.bin", tmp_path).read_bytes() == DATA
        up, down = len(DATA) / (turned - began), len(DATA) / (flight.monotonic() - turned)
    print(f"\nwith {loss:.0%} lost: {up:.0f} bytes/s up, {down:.0f} down")
    assert up >= 650 * share and down >= 800 * share
    assert max(map(len, heard)) <= ax25.HEADER_BYTES + 256
    assert sum(b"SNUGL>" in frame for frame in heard) >= 5
    assert [path.name for path in tmp_path.iterdir()] == ["a.bin"]


def test_a_download_goes_on_after_a_pass_and_a_restart_and_has_no_name_until_it_is_whole(tmp_path):
    with flying(*BARE) as (flight, _):
        place(flight, "science/a.bin", DATA)
        with pytest.raises(NoReplyError):
            download_file(pass_of(flight, 120, loss=0.2), "science/a.bin", tmp_path)
        assert not (tmp_path / "a.bin").exists()
        reboot(flight)
        began = flight.monotonic()
        assert download_file(flight.client(), "science/a.bin", tmp_path).read_bytes() == DATA
        assert flight.monotonic() - began < 50


@pytest.mark.parametrize(
    "new", [DATA[1:30_001], DATA[:100], DATA[:40_000], b""], ids=["other", "cut", "grown", "empty"]
)
def test_a_file_that_changes_on_board_never_comes_down_mixed(tmp_path, new):
    with flying(*BARE) as (flight, client):
        place(flight, "science/between", DATA[:30_000])
        with pytest.raises(NoReplyError):
            download_file(pass_of(flight, 20), "science/between", tmp_path)
        place(flight, "science/between", new)
        assert download_file(client, "science/between", tmp_path).read_bytes() == new
        place(flight, "science/during", DATA[:30_000])
        copy = download_file(client, "science/during", tmp_path, lambda *_: place(flight, "science/during", new))
        assert copy.read_bytes() == (DATA[:30_000] if new.startswith(DATA[:30_000]) else new)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["between", "during"]


def test_an_earlier_file_of_that_name_is_kept_unless_the_new_one_extends_it(tmp_path):
    with flying(*BARE) as (flight, client):
        for content in (b"first", b"second", b"second, grown", b"second, grown"):
            place(flight, "science/a", content)
            download_file(client, "science/a", tmp_path)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a": b"second, grown", "a.1": b"first"}


def test_commands_get_through_between_windows_and_after_an_abandoned_one(tmp_path):
    def abandon(done, total):
        raise KeyboardInterrupt

    with flying(*BARE) as (flight, client):
        answers = []
        upload_file(client, "a", DATA[:40_000], lambda *_: answers.append(client.run("ping")))
        download_file(client, "uploads/a", tmp_path / "one", lambda *_: answers.append(client.run("ping")))
        assert len(answers) == 5
        with suppress(KeyboardInterrupt):
            download_file(client, "uploads/a", tmp_path / "two", on_piece=abandon)
        assert flight.client().run("ping").boots == 1


def test_only_a_piece_sealed_for_this_very_file_is_taken():
    data = DATA[:100]
    put = PutFile("uploads/a", len(data), hashlib.sha256(data).digest()[:16])
    with flying(*BARE) as (flight, client):
        client.send(put)
        good = pieces.seal_up(flight.key, put.checksum, 0, data)
        others = [pieces.seal_up(bytes(32), put.checksum, 0, data), pieces.seal_up(flight.key, bytes(16), 0, data)]
        damaged = [good[:at] + bytes([good[at] ^ 1]) + good[at + 1 :] for at in (6, 50, len(good) - 1)]
        for payloads, received in (([*others, *damaged, good[:-1], good[:3]], 0), ([good, good], 100)):
            for payload in payloads:
                flight.world.hardware.link_port.inject(kiss.encode(ax25.encode_ui("CQ", "N0CALL", payload)))
            assert client.send(put).data.received == received


def test_no_path_or_link_leads_outside_the_folders(tmp_path):
    (tmp_path / "key").write_bytes(b"secret")
    with flying(*BARE) as (flight, client):
        for folder in ("payload/linked", "payload/camera"):
            flight.computer.mission.areas.offer(Area(folder, upload_bytes=100_000))
        camera = flight.folder / "payload" / "camera"
        camera.mkdir(parents=True)
        (camera / "soft").symlink_to(tmp_path / "key")
        os.link(flight.folder / "state-a", camera / "hard")
        os.mkfifo(camera / "pipe")
        (camera.parent / "linked").symlink_to(tmp_path)
        (flight.folder / "science").symlink_to(tmp_path)
        outside = [
            "state-a",
            f"{tmp_path}/key",
            "log/../state-a",
            "log/..",
            "software/record",
            "payload/other/a",
            "log/a\0",
        ]
        for path in [*outside, "payload/linked/key", "science/key", "payload/camera/soft", "payload/camera/pipe"]:
            with pytest.raises(RefusedError):
                download_file(client, path, tmp_path / "out")
            with pytest.raises(RefusedError):
                client.run("delete-file", path)
        for words in (["check-file", "payload/camera/hard"], ["get-file", "payload/camera/hard", 0, "01"]):
            with pytest.raises(RefusedError, match="is a link"):
                client.run(*words)
        for path in [*outside[1:], "payload/linked/key", "log/00000009.hlog"]:
            with pytest.raises(RefusedError):
                upload_file(client, path, b"x")
        upload_file(client, "payload/camera/soft", b"replaces the link")
        (tmp_path / "00000001.hsci").write_bytes(b"on another disk")
        assert [entry.path for entry in list_files(client, "science")] == ["science/00000001.hsci"]
    assert (tmp_path / "key").read_bytes() == b"secret" and not (tmp_path / "out").exists()


def test_files_are_listed_in_pages_and_deleted_but_not_while_they_grow():
    with flying(*BARE) as (flight, client):
        for number in range(100):
            place(flight, f"science/{number:080d}", b"abc")
        assert [entry.path for entry in list_files(client)] == ["housekeeping", "log", "science", "uploads"]
        assert [entry.size for entry in list_files(client, "science/")] == [3] * 100
        reboot(flight)
        assert [entry.state for entry in list_files(client, "log")] == ["stored", "growing"]
        with pytest.raises(RefusedError, match="still being written"):
            client.run("delete-file", "log/00000002.hlog")
        client.run("delete-file", "log")
        client.run("delete-file", f"science/{7:080d}")
        assert [segment.number for segment in client.run("list-logs")] == [2]
        assert len(list((flight.folder / "science").iterdir())) == 99


def test_on_a_full_disk_the_log_gives_way_to_an_upload(monkeypatch):
    def add(folder, name, data):
        room = max(0, capacity - used())
        size = unlimited_add(folder, name, data[:room])
        if len(data) > room:
            raise OSError(errno.ENOSPC, "No space left on device")
        return size

    def used():
        return sum(path.stat().st_size for path in flight.folder.glob("[lu]*/*") if path.name != "00000010.hlog")

    unlimited_add = folders._add
    with flying(*BARE) as (flight, client):
        for number in range(2, 10):
            place(flight, f"log/{number:08d}.hlog", bytes(5000))
        reboot(flight)
        capacity = used()
        monkeypatch.setattr(folders, "_add", add)
        upload_file(client, "a", DATA[:30_000])
        assert (flight.folder / "uploads" / "a").read_bytes() == DATA[:30_000]
        assert [segment.number for segment in client.run("list-logs")][-2:] == [9, 10]
        with pytest.raises(RefusedError, match="No space left"):
            upload_file(client, "b", DATA[:30_000])
        assert [segment.number for segment in client.run("list-logs")] == [10]


def test_a_station_falls_back_on_what_an_old_satellite_knows(tmp_path, monkeypatch):
    old = {name: kind for name, kind in packets.COMMANDS.items() if not kind.__module__.endswith(".files")}
    monkeypatch.setattr(packets, "COMMANDS", old)
    with flying() as (flight, client):
        assert upload_file(client, "a", DATA[:1000]).complete
        assert (flight.folder / "uploads" / "a").read_bytes() == DATA[:1000]
        flight.sleep(60)
        copy = download_log(client, 1, tmp_path)
        assert (flight.folder / "log" / copy.name).read_bytes().startswith(copy.read_bytes())
        assert copy.stat().st_size > 10_000 and Gap not in map(type, read_log(copy))
        with pytest.raises(HaltereError, match="too old"):
            download_file(client, "uploads/a", tmp_path)
