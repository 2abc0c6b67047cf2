"""What the ground and the recovery ladder can change in a slot's record. Each returns what it did."""

import itertools
import re
import shutil
from collections.abc import Sequence

from haltere.fsw.errors import InputError
from haltere.tools.onboard.launcher.record import DIGEST, ORIGINAL, Record
from haltere.tools.onboard.launcher.slot import Slot


def offer(slot: Slot, version: str, seconds: float) -> None:
    """The next start tries it. Its files must be on the disk already."""
    record = slot.read()
    record.trial = version
    record.trial_s = seconds
    record.trial_begun = False
    record.early_ends = 0
    slot.store(record)


def confirm(slot: Slot) -> str:
    """Two confirmed versions are kept: this one, and the one that was in force before it."""
    record = slot.read()
    if record.trial is None:
        raise InputError("the trial is over")
    newest_first = dict.fromkeys([record.trial, record.kept, *record.confirmed])
    record.confirmed = [version for version in newest_first if version != ORIGINAL][:2]
    record.kept = record.trial
    record.trial = None
    record.rounds = 0
    record.outcome = f"{record.kept} was confirmed"
    slot.store(record)
    return record.outcome


def end_trial(slot: Slot, cause: str) -> str:
    """It changes nothing if `confirm` came first."""
    record = slot.read()
    if record.trial:
        record.end_trial(cause)
        slot.keep(record)
    return record.outcome


def roll_back(slot: Slot, cause: str) -> str:
    """An update that is rolled back gets no more turns."""
    record = slot.read()
    if not record.confirmed:
        raise InputError("there is no other version to return to")
    left, record.kept = record.kept, record.previous
    record.confirmed = [version for version in record.confirmed if version != left]
    record.early_ends = 0
    record.outcome = f"{left} was rolled back to {record.kept}: {cause}"
    is_stored = slot.keep(record)
    return record.outcome if is_stored else f"{record.outcome}; the disk cannot store that, so a reboot undoes it"


def fall_back(slots: Sequence[Slot], cause: str) -> str:
    """To what was launched; and from there to each other mix of versions in turn, the newest first."""
    records = [slot.read() for slot in slots]
    *mixes, launched = itertools.product(*([*record.confirmed, ORIGINAL] for record in records))
    if not mixes:
        raise InputError("nothing has been changed since launch")
    if any(record.changed_sides for record in records):
        raise InputError("this start already tries another version")
    rounds = max(record.rounds for record in records)
    if rounds > max(Slot(slot.folder).read().rounds for slot in slots):
        raise InputError("the disk has not stored the latest change, so the ladder goes on to its power cycle")
    leaves_launched = tuple(record.kept for record in records) == launched
    mix = mixes[rounds // 2 % len(mixes)] if leaves_launched else launched
    for slot, record, version in zip(slots, records, mix, strict=True):
        if record.confirmed:
            record.rounds = rounds + 1
            if version != record.kept:
                record.change_to(version, cause)
            slot.keep(record)
    return f"trying what was {'confirmed in orbit' if leaves_launched else 'launched'}, since {cause}"


def note_steady(slot: Slot) -> None:
    record = slot.read()
    if record != Record():
        record.early_ends = 0
        record.changed_sides = False
        slot.keep(record)


def prune(slot: Slot) -> None:
    """Deletes the versions that nothing can return to, and what an interrupted install left."""
    record = slot.read()
    for path in slot.folder.glob("*"):
        if re.match(DIGEST, path.name) and path.name not in (*record.confirmed, record.started, record.trial):
            shutil.rmtree(path)
