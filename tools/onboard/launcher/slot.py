"""Where a record is kept: twice on the disk, and once in the launcher's memory.

The software has one slot and the spacecraft file another.
"""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from haltere.tools.onboard.launcher import disk
from haltere.tools.onboard.launcher.record import Record, decode

COPIES = ("record", "record-copy")  # the first that is whole counts; release 0.2 knows only the first
MOST_EARLY_ENDS = {"software": 5, "spacecraft": 4}  # unequal, so that every pair of versions meets in the end


class Slot:
    """`memory` is an open file in memory, which the launcher shares with each flight."""

    def __init__(self, folder: Path, memory: int | None = None) -> None:
        self.folder = folder
        self.notices: list[str] = []  # what `begin` found wrong with the copies
        self._memory = memory

    def read(self) -> Record:
        """What is remembered counts, unless the disk has changed since, as one does that is mounted late."""
        stored = self._stored()
        stored_then, remembered = self._remembered()
        return decode(remembered if remembered and stored in (b"", stored_then) else stored) or Record()

    def store(self, record: Record) -> None:
        """Raises OSError unless it will outlive a power cut."""
        data = record.encode()
        errors = []
        for name in reversed(COPIES):
            try:
                disk.write_sealed(self.folder / name, data)
            except OSError as error:
                errors.append(error)
        if len(errors) == len(COPIES) or (errors and self._stored() != data):
            raise errors[-1]
        self._remember(data, data)

    def keep(self, record: Record) -> bool:
        """Stores it, or else remembers it and returns False. Raises OSError if it can do neither."""
        try:
            self.store(record)
        except OSError:
            if self._memory is None:
                raise
            self._remember(self._stored() or self._remembered()[0], record.encode())
            return False
        return True

    def begin(self, check: Callable[[str], object]) -> Record:
        """Chooses the version for this start, as `started`. `check` raises for one that cannot be flown."""

        def damage_of(version: str) -> str | None:
            try:
                check(version)
            except Exception as error:  # nothing that was uploaded may stop the start
                return str(error)[:200] or type(error).__name__
            return None

        record = self.read()
        self.notices = [f"{self.folder.name}/{name} is damaged" for name in COPIES if self._is_damaged(name)]
        record.choose(damage_of, MOST_EARLY_ENDS[self.folder.name])
        if record.trial:
            try:
                self.store(record)
                return record
            except OSError as error:  # after a power cut it would get a second start
                record.end_trial(f"the disk cannot note its start: {error.strerror or error}")
                record.choose(damage_of, MOST_EARLY_ENDS[self.folder.name])
        if record != Record():  # a record that could not be read must not be overwritten by an empty one
            with suppress(OSError):
                self.keep(record)
        return record

    def _stored(self) -> bytes:
        copies = (disk.read_sealed(self.folder / name) for name in COPIES)
        return next((data for data in copies if data and decode(data)), b"")

    def _is_damaged(self, name: str) -> bool:
        with suppress(OSError):
            return disk.reading((self.folder / name).exists) and not disk.read_sealed(self.folder / name)
        return False

    def _remember(self, stored: bytes, data: bytes) -> None:
        if self._memory is not None:
            os.pwrite(self._memory, stored + b"\0" + data + b"\0", 0)

    def _remembered(self) -> list[bytes]:
        """What the disk held at the time, and the record."""
        content = b"" if self._memory is None else os.pread(self._memory, 1 << 16, 0)
        return (content + b"\0").split(b"\0")[:2]
