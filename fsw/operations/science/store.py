"""Science records on disk: numbered files, the oldest deleted to stay within a size."""

from concurrent.futures import Future
from functools import partial

from msgspec import Struct

from haltere.fsw.events import EventLog, Trouble
from haltere.fsw.storage.files import Disk, Files
from haltere.fsw.storage.science_records import ScienceRecord, encode_record
from haltere.fsw.storage.series import SCIENCE

_FILE_BYTES = 200_000
_WRITE_PERIOD_S = 60.0  # what a power cut can lose
_MOST_UNWRITTEN_BYTES = 200_000


class FileCounters(Struct):
    """Kept in the flight state."""

    newest: int = 0
    sent: int = 0  # release 1366fc0 sent every file up to this one; now the bulk link has a ledger


class ScienceStore:
    """Only the disk's jobs, which run in order, touch the open file's number and size."""

    def __init__(self, disk: Disk, counters: FileCounters, max_bytes: int, events: EventLog) -> None:
        self.counters = counters
        self._disk = disk
        self._max_bytes = max_bytes
        self._unwritten = bytearray()
        self._writing: Future[None] | None = None
        self._write_t = 0.0
        self._trouble = Trouble(events, "science", "records are being lost")
        self._open_number: int | None = None
        self._open_bytes = 0

    def append(self, t: float, record: ScienceRecord) -> None:
        if not self._unwritten:
            self._write_t = t + _WRITE_PERIOD_S
        if len(self._unwritten) < _MOST_UNWRITTEN_BYTES:
            self._unwritten += encode_record(record)
        else:
            self._trouble.note(t, "the disk does not keep up")

    def tick(self, t: float) -> None:
        if self._writing is not None and self._writing.done():
            self._trouble.note(t, self._writing.exception())
            self._writing = None
        if self._writing is None and self._unwritten and t >= self._write_t:
            self._write(finish=False)

    def finish_file(self) -> None:
        """Only a finished file is listed and sent. The next record begins a new one."""
        self._write(finish=True)

    def growing(self, files: Files) -> set[str]:
        """For a job on the disk."""
        return set() if self._open_number is None else {SCIENCE.name(self._open_number)}

    def _write(self, finish: bool) -> None:
        self._writing = self._disk.run(SCIENCE.folder, partial(self._append_to_file, bytes(self._unwritten), finish))
        self._unwritten.clear()

    def _append_to_file(self, data: bytes, finish: bool, files: Files) -> None:
        try:
            if data:
                number = self._open_number or self._begin_file(files)
                self._open_bytes += len(data)
                files.append(SCIENCE.name(number), data)
        finally:
            if finish or self._open_bytes >= _FILE_BYTES:
                self._open_number = None

    def _begin_file(self, files: Files) -> int:
        self.counters.newest = max(self.counters.newest, SCIENCE.newest(files)) + 1
        SCIENCE.trim(files, self._max_bytes - _FILE_BYTES - _MOST_UNWRITTEN_BYTES)
        self._open_number = self.counters.newest
        self._open_bytes = 0
        return self._open_number
