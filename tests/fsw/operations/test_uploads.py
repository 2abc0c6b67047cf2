import hashlib
import random
from contextlib import suppress

import pytest

from haltere.fsw.link import ax25, kiss
from haltere.fsw.link.commands.repair import BeginUpload, WriteUpload
from haltere.fsw.operations.uploads import MOST_FILES, QUOTA_BYTES
from haltere.tools.ground.client import NoReplyError, RefusedError, upload_file
from tests.flying import LossyPort, events, flying, reboot

DATA = random.Random(1).randbytes(3000)


def begin(name, data):
    return BeginUpload(name, len(data), hashlib.sha256(data).digest())


@pytest.mark.parametrize("data", [DATA, b""], ids=["3 kB", "empty"])
def test_a_file_crosses_a_lossy_link_in_frames_that_any_tnc_takes(data):
    with flying() as (flight, _):
        port = LossyPort(flight.ground, 0.2)
        assert upload_file(flight.client(port=port, timeout_s=60), "a.bin", data).complete
        assert (flight.folder / "uploads" / "a.bin").read_bytes() == data
        assert max(map(len, kiss.Decoder().feed(b"".join(port.sent)))) <= ax25.HEADER_BYTES + 256
        assert not events(flight, "command")


def test_another_station_sends_only_the_rest_after_a_pass_and_a_restart():
    with flying() as (flight, _):
        port = LossyPort(flight.ground)
        port.lose = lambda direction: len(port.sent) > 8
        with pytest.raises(NoReplyError):
            upload_file(flight.client(port=port), "a.bin", DATA)
        reboot(flight)
        client = flight.client()
        (part,) = client.run("list-uploads")
        assert 500 < part.received < len(DATA)
        with pytest.raises(RefusedError, match="have arrived"):
            client.run("try-spacecraft", "a.bin")
        progress = []
        upload_file(client, "a.bin", DATA, lambda done, total: progress.append(done))
        assert progress[0] == part.received
        assert (flight.folder / "uploads" / "a.bin").read_bytes() == DATA


def test_a_file_that_was_damaged_on_the_disk_never_takes_its_name():
    with flying() as (flight, client):
        client.send(begin("a.bin", DATA[:200]))
        client.send(WriteUpload("a.bin", 0, DATA[:100]))
        (part,) = (flight.folder / "uploads").iterdir()
        part.write_bytes(bytes(100))
        with pytest.raises(RefusedError, match="failed its checksum"):
            upload_file(client, "a.bin", DATA[:200])
        assert client.run("list-uploads") == ()
        assert upload_file(client, "a.bin", DATA[:200]).complete


def test_pieces_out_of_turn_change_nothing_and_other_content_starts_afresh():
    with flying() as (flight, client):
        client.send(begin("a", b"abcdef"))
        for offset, piece in [(0, b"ab"), (0, b"XX"), (4, b"ef")]:
            assert client.send(WriteUpload("a", offset, piece)).data.received == 2
        with pytest.raises(RefusedError, match="ends beyond"):
            client.send(WriteUpload("a", 2, b"cdefg"))
        assert client.run("write-upload", "a", 2, b"cdef".hex()).complete
        upload_file(client, "a", b"uvwxyz")
        assert [path.read_bytes() for path in (flight.folder / "uploads").iterdir()] == [b"uvwxyz"]


def test_no_name_leads_out_of_the_folder():
    with flying() as (flight, client):
        for name in ["../state-a", "/tmp/a", "a/b", "..", ".a", "", "a\n", "a\0", "a+1+" + "0" * 32, "a" * 37]:
            with pytest.raises(RefusedError, match="a name has"):
                client.send(begin(name, b"x"))
        with pytest.raises(RefusedError, match="no upload"):
            client.run("delete-upload", "../state-a")
        assert not list(flight.folder.glob("uploads/*"))


def test_the_quota_counts_what_was_promised():
    with flying() as (_, client):
        client.send(BeginUpload("large", QUOTA_BYTES - 10, bytes(32)))
        with pytest.raises(RefusedError, match="do not fit"):
            client.send(begin("small", bytes(11)))
        client.run("delete-upload", "large")
        for number in range(MOST_FILES):
            client.send(begin(f"f{number}", bytes(11)))
        with pytest.raises(RefusedError, match="is full"):
            client.send(begin("one-more", b"x"))


def test_a_station_is_told_when_another_has_replaced_its_file():
    ours, theirs = DATA * 10, DATA[::-1] * 10
    with flying() as (flight, client):
        with pytest.raises(RefusedError, match="another station"):
            upload_file(client, "a", ours, lambda done, _: done and upload_file(flight.client(), "a", theirs))
        assert (flight.folder / "uploads" / "a").read_bytes() == theirs


@pytest.mark.parametrize("they_send", [0, 2, 4, 6])
def test_so_is_an_old_station_even_if_the_files_end_alike(they_send):
    with flying() as (_, client):
        client.send(begin("a", b"abcdef"))
        client.send(WriteUpload("a", 0, b"ab"))
        client.send(begin("a", b"XYcdef"))
        for offset in range(0, they_send, 2):
            with suppress(RefusedError):
                client.send(WriteUpload("a", offset, b"XYcdef"[offset : offset + 2]))
        with pytest.raises(RefusedError, match="another station"):
            client.send(WriteUpload("a", 2, b"cdef"))


def test_a_whole_file_that_has_since_been_damaged_is_not_tried():
    with flying() as (flight, client):
        upload_file(client, "a.toml", b"name = 'A'")
        (flight.folder / "uploads" / "a.toml").write_bytes(b"name = 'C'")
        with pytest.raises(RefusedError, match="damaged on the disk"):
            client.run("try-spacecraft", "a.toml")
