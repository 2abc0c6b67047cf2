"""The outbox and the inbox. The camera's quota is 100,000 bytes."""

import base64
from contextlib import closing

import pytest

from haltere import RefusedError, download_file, upload_file
from haltere.fsw.operations.payloads import outbox
from haltere.tools.ground.bulk.assembly import FolderInbox
from tests.flying import events, reboot
from tests.fsw.operations.files.test_bulk_link import LOSSLESS, receive, states
from tests.payloads import DOWNLINK, Peer, with_camera

FOLDER = "payload/camera"
THIRD = bytes(30_000)


def stored(flight):
    return sorted(path.name for path in (flight.folder / FOLDER).iterdir() if path.is_file())


def test_the_quota_costs_the_least_wanted_files_first():
    with with_camera(DOWNLINK, LOSSLESS) as (flight, client, camera):
        camera.send("sent", THIRD, 9)
        list(receive(flight, client, 6))
        camera.send("old", THIRD)
        camera.send("new", THIRD)
        assert camera.send("low", THIRD, -1) == {"received": len(THIRD)}
        assert stored(flight) == ["low", "new", "old"]
        camera.send("high", THIRD, 1)
        assert "full of unsent files of priority 0" in camera.send("equal", THIRD)["error"]
        assert "full" in camera.ask("send", name="huge", size=90_000, data="", priority=1)["error"]
        assert "quota of 100,000" in camera.ask("send", name="huger", size=100_001, data="", priority=9)["error"]
        assert stored(flight) == ["high", "new", "old"]
        camera.send("higher", THIRD, 2)
        camera.send("new", THIRD)
        assert stored(flight) == ["high", "higher", "new"]
        flight.sleep(60)
        assert "unsent files deleted to keep the outbox's quota: 2" in events(flight)


def test_priorities_outlast_a_restart_and_order_the_bulk_link(tmp_path):
    with with_camera(DOWNLINK, LOSSLESS) as (flight, client, camera):
        for name, priority in [("low", -3), ("usual", 0), ("high", 5), ("empty", 1)]:
            camera.send(name, b"" if name == "empty" else name.encode(), priority)
        reboot(flight)
        frames = list(receive(flight, client, 6))
        assert [frame.partition(b"camera/")[2][:3] for frame in frames] == [b"hig", b"emp", b"usu", b"low"]
        FolderInbox(tmp_path).take(frames)
        assert (tmp_path / FOLDER / "high").read_bytes() == b"high"


def test_a_file_that_is_never_finished_is_not_sent_and_is_cleared_away():
    with with_camera(DOWNLINK, LOSSLESS) as (flight, client, camera):
        assert camera.ask("send", name="half", size=8, data="AAAA") == {"received": 3}
        assert camera.ask("send", name="half", size=8, offset=5, data="AAAA") == {"received": 3}
        assert camera.ask("send", name="other", size=8, offset=3, data="AAAA") == {"received": 0}
        assert "beyond" in camera.ask("send", name="half", size=8, offset=3, data="AAAAAAAA")["error"]
        assert not list(receive(flight, client, 6))
        assert states(client, FOLDER) == {"unfinished+": "growing", "inbox": "folder"}
        camera.close()
        flight.sleep(61)
        assert stored(flight) == []


def test_files_that_are_put_there_directly_are_served_and_held_to_the_quota(tmp_path, monkeypatch):
    with with_camera() as (flight, client, camera):
        assert stored(flight) == []
        camera.send("wanted", b"picture", 1)
        for number in range(5):
            (flight.folder / FOLDER / f"{number}.raw").write_bytes(THIRD)
        flight.sleep(61)
        assert stored(flight) == ["2.raw", "3.raw", "4.raw", "wanted"]
        assert download_file(client, f"{FOLDER}/wanted", tmp_path).read_bytes() == b"picture"
        monkeypatch.setattr(outbox, "MOST_FILES", 4)
        assert "full" in camera.send("tiny", b"")["error"]


def test_no_name_leads_out_of_the_payloads_folders():
    with with_camera() as (flight, _, camera):
        before = (flight.folder / "state-a").stat().st_size
        outside = ("../../state-a", str(flight.folder / "state-a"), "..")
        for name in (*outside, "", "a\n", "unfinished+", "inbox", "a" * 5000):
            assert "error" in camera.send(name, b"x")
            assert "error" in camera.ask("read", name=name, offset=1)
            assert "error" in camera.ask("remove", name=name)
        assert (flight.folder / "state-a").stat().st_size >= before > 1


def test_an_upload_reaches_only_its_payload_and_only_sound():
    two = 'payloads=[{name="camera", inbox_mb=0.01}, {name="radar"}]'
    with with_camera(two) as (flight, client, camera), closing(Peer(flight, "radar")) as radar:
        upload_file(client, f"{FOLDER}/inbox/gains.txt", b"gain 4")
        with pytest.raises(RefusedError, match="quota"):
            upload_file(client, f"{FOLDER}/inbox/large", bytes(10_000))
        assert (camera.ask("inbox"), radar.ask("inbox")) == ({"files": {"gains.txt": 6}}, {"files": {}})
        assert base64.b64decode(camera.ask("read", name="gains.txt")["data"]) == b"gain 4"
        (flight.folder / FOLDER / "inbox/gains.txt").write_bytes(b"gain 9")
        assert "damaged" in camera.ask("read", name="gains.txt")["error"]
        assert camera.ask("remove", name="gains.txt") == {} and camera.ask("inbox") == {"files": {}}
