import errno
import os

import pytest

from haltere.drivers.linux.state_store import COPIES as STATE_COPIES
from haltere.fsw.storage.state import MAGIC, State, decode_state, encode_state
from haltere.tools.onboard.launcher import disk
from haltere.tools.onboard.launcher.record import ORIGINAL
from haltere.tools.onboard.launcher.slot import COPIES, Slot
from haltere.tools.onboard.repair import changes, state_backup
from tests.tools.onboard.launcher.boards import flip_a_bit

A, B = "a" * 12, "b" * 12


def slot_with(folder, *versions, memory=None):
    slot = Slot(folder, memory)
    for version in versions:
        changes.offer(slot, version, 60.0)
        changes.confirm(slot)
    return slot


def started(slot):
    return slot.begin(lambda version: None).started


def refuse_writes(monkeypatch):
    def refuse(path, data):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(disk, "write_sealed", refuse)


@pytest.fixture
def memory():
    descriptor = os.memfd_create("record")
    yield descriptor
    os.close(descriptor)


def test_a_flipped_bit_in_either_copy_is_reported_and_mended(tmp_path):
    slot = slot_with(tmp_path / "spacecraft", A)
    for name in COPIES:
        flip_a_bit(slot.folder / name)
        assert (started(slot), slot.notices) == (A, [f"spacecraft/{name} is damaged"])


def test_a_record_never_needs_more_room(tmp_path):
    slot = slot_with(tmp_path / "software", A, B)
    places = [((slot.folder / name).stat().st_ino, (slot.folder / name).stat().st_size) for name in COPIES]
    changes.offer(slot, "c" * 12, 1e5 / 3)
    changes.end_trial(slot, '\x01é"' * 500)
    assert [((slot.folder / name).stat().st_ino, (slot.folder / name).stat().st_size) for name in COPIES] == places


def test_what_the_disk_refuses_is_remembered_and_stored_later(tmp_path, monkeypatch, memory):
    slot = slot_with(tmp_path / "software", A, B, memory=memory)
    with monkeypatch.context() as patch:
        refuse_writes(patch)
        assert "a reboot undoes it" in changes.roll_back(slot, "asked")
        assert (started(slot), Slot(slot.folder).read().kept) == (A, B)
    assert (started(slot), Slot(slot.folder).read().kept) == (A, A)


def test_a_confirmation_that_is_not_stored_is_refused(tmp_path, monkeypatch, memory):
    slot = Slot(tmp_path / "software", memory)
    changes.offer(slot, A, 60.0)
    started(slot)
    refuse_writes(monkeypatch)
    with pytest.raises(OSError, match="Read-only"):
        changes.confirm(slot)
    assert started(slot) == ORIGINAL


def test_a_disk_that_is_mounted_late_keeps_its_record(tmp_path, memory):
    slot = slot_with(tmp_path / "mount/software", A, memory=memory)
    (tmp_path / "mount").rename(tmp_path / "beneath")
    slot_with(tmp_path / "mount/software", B)
    assert started(slot) == B


def test_the_ladder_tries_every_mix_of_versions_with_the_originals_in_between(tmp_path):
    slots = [slot_with(tmp_path / "software", A, B), slot_with(tmp_path / "spacecraft", A)]
    mixes = []
    for _ in range(10):
        changes.fall_back(slots, "unheard")
        mixes.append(tuple(map(started, slots)))
        for slot in slots:
            changes.note_steady(slot)
    assert mixes[::2] == 5 * [(ORIGINAL, ORIGINAL)]
    assert mixes[1::2] == [(B, A), (B, ORIGINAL), (A, A), (A, ORIGINAL), (ORIGINAL, A)]


def test_the_old_version_gets_a_state_that_it_can_read(tmp_path):
    backup = tmp_path / "software" / "backup"
    for name in STATE_COPIES:
        (tmp_path / name).write_bytes(encode_state(State(boots=7, attempts={"boom": 1}), 20))
    state_backup.back_up(tmp_path, backup)
    assert not state_backup.restore_if_needed(tmp_path, backup)
    for name in STATE_COPIES:
        (tmp_path / name).write_bytes(MAGIC + b"in a layout of the update's own")
    assert state_backup.restore_if_needed(tmp_path, backup)
    _, fields = decode_state((tmp_path / STATE_COPIES[0]).read_bytes())
    assert (fields["boots"], fields["attempts"], fields["counter_lost"]) == (7, {"boom": 1}, True)
    assert (tmp_path / f"{STATE_COPIES[0]}.unreadable").read_bytes().endswith(b"own")
