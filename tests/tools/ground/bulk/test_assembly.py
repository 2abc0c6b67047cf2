import hashlib
import shutil

from hypothesis import given
from hypothesis import strategies as st

from haltere import decode_beacon
from haltere.fsw.link import ax25, bulk
from haltere.fsw.link.beacon import Rejection, receive_beacon
from haltere.tools.ground.bulk.assembly import FolderInbox, missing_pieces, read_frames
from haltere.tools.ground.client.copies import Copy
from tests.released.release import SECOND


def frame(path, content, data=None):
    piece = bulk.Piece(path, hashlib.sha256(content).digest()[:16], len(content), 0, data or content)
    return ax25.encode_ui("CQ", "N0CALL", bulk.encode_piece(piece))


@given(size=st.integers(1, 960), place=st.integers(0, 10_000))
def test_a_piece_comes_back_whole_or_not_at_all_and_is_never_a_beacon(size, place):
    for piece in (
        bulk.NumberedPiece("log", 7, size, 0, bytes(size)),
        bulk.Piece("a/b", bytes(16), size, 0, bytes(size)),
    ):
        payload = bytearray(bulk.encode_piece(piece))
        assert bulk.decode_piece(bytes(payload)) == piece
        assert decode_beacon(ax25.encode_ui("CQ", "N0CALL", bytes(payload[: place % len(payload)]))) is None
        assert decode_beacon(ax25.encode_ui("CQ", "N0CALL", bytes(payload))) is None
        payload[place % len(payload)] ^= 4
        assert bulk.decode_piece(bytes(payload)) is None


def test_no_frame_of_an_old_capture_is_taken_for_a_beacon():
    assert {receive_beacon(each) for each in read_frames(SECOND / "bulk.kiss")} == {Rejection.FOREIGN}


def test_numbered_pieces_are_still_the_bytes_that_an_old_station_reads():
    payloads = [ax25.decode_ui(each).payload for each in read_frames(SECOND / "bulk.kiss")]
    assert [bulk.encode_piece(bulk.decode_piece(payload)) for payload in payloads] == payloads


@given(st.lists(st.tuples(st.integers(0, 90), st.integers(1, 10))))
def test_the_record_of_stretches_agrees_with_a_set_of_bytes(stretches):
    copy, have = Copy("a/b", "b", 100, b""), set()
    for start, length in stretches:
        assert copy.has(start, start + length) == have.issuperset(range(start, start + length))
        copy.note(start, start + length)
        have |= set(range(start, start + length))
    assert copy.received == len(have)
    assert list(copy.missing(7)) == sorted({each - each % 7 for each in set(range(100)) - have})


def test_no_frame_writes_outside_the_folder(tmp_path):
    paths = ["../a", "/a", "log/../../a", ".received/a", "a", "log/", "log/a\0"]
    assert FolderInbox(tmp_path / "out").take(frame(path, b"x") for path in paths) == 0
    assert not list(tmp_path.iterdir())


def test_a_file_that_fails_its_checksum_is_missing_again(tmp_path):
    inbox = FolderInbox(tmp_path)
    inbox.take([frame("science/a", b"right", b"wrong")])
    assert not (tmp_path / "science" / "a").exists() and "failed its checksum" in inbox.warnings[0]
    assert list(map(missing_pieces, FolderInbox(tmp_path).files.values())) == [1]
    FolderInbox(tmp_path).take([frame("science/a", b"right")])
    assert (tmp_path / "science" / "a").read_bytes() == b"right"


def test_the_folder_of_an_older_release_goes_on_from_its_journal(tmp_path):
    shutil.copy(SECOND / "bulk.kiss", tmp_path / "received.kiss")
    for _ in range(2):
        missing = {copy.path: missing_pieces(copy) > 0 for copy in FolderInbox(tmp_path).files.values()}
        assert missing == {"log/00000003.hlog": True, "science/00000001.hsci": False}
