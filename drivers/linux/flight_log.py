"""The flight log on disk: numbered segments in one folder, the oldest deleted to stay within a size."""

import errno
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from io import FileIO
from pathlib import Path

from haltere.drivers.linux.folders import Folder
from haltere.drivers.linux.worker import Worker
from haltere.fsw.errors import InputError
from haltere.fsw.storage import log_codec
from haltere.fsw.storage.log_records import Checkpoint, Gap, LogRecord
from haltere.fsw.storage.series import LOG

MAX_FILE_BYTES = 1 << 30
_BACKLOG_RECORDS = 1000
_RETRY_AFTER_RECORDS = 30


def is_flight_log(path: Path) -> bool:
    """True for a segment, whatever its name, and for a folder that holds some."""
    if path.is_dir():
        return any(path.glob(f"*{LOG.suffix}"))
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(log_codec.MAGIC)) == log_codec.MAGIC


def read_log(path: Path) -> Iterator[LogRecord]:
    """The records of a segment, or of every segment in a folder. A `Gap` stands wherever some are missing."""
    if not path.is_dir():
        yield from _read_segment(path)
        return
    files = sorted(path.glob(f"*{LOG.suffix}"))
    if not files:
        raise InputError(f"{path}: holds no {LOG.suffix} files")
    for file in files:
        if is_flight_log(file) and file.stat().st_size >= log_codec.HEADER_BYTES:
            yield from _read_segment(file)
        else:  # a power cut can leave a segment empty
            yield Gap(f"{file.name} is unreadable")


def _read_segment(path: Path) -> Iterator[LogRecord]:
    try:
        with path.open("rb") as file:
            header = file.read(log_codec.HEADER_BYTES)
            log_codec.decode_header(header)
            if os.fstat(file.fileno()).st_size > MAX_FILE_BYTES:
                raise InputError("is larger than 1 GiB; give the folder of segments instead")
            data = header + file.read()
        yield from log_codec.decode_segment(data)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


class FlightLog:
    """A `LogStore`. Encoding and every disk access happen on its worker; a failing disk only costs records."""

    def __init__(
        self, folder: Path, max_bytes: int = 256 << 20, segment_bytes: int = 1 << 20, threaded: bool = True
    ) -> None:
        self.wants_checkpoint = True
        self._folder = folder
        self._files = Folder(folder)
        self._max_bytes = max_bytes
        self._segment_bytes = min(segment_bytes, max_bytes // 4)
        self._refused = self._unwritten = 0  # each counted by one thread only
        self._overflowed = False
        self._file: FileIO | None = None
        self._encoder = log_codec.SegmentEncoder()
        self._written = self._closed_bytes = 0
        self._worker = Worker("flight log", _BACKLOG_RECORDS, threaded)
        self._number = 0

    @property
    def lost_records(self) -> int:
        return self._refused + self._unwritten

    def append(self, record: LogRecord) -> None:
        if isinstance(record, Checkpoint):
            self.wants_checkpoint = False
        outcome = self._worker.submit(partial(self._write, record, self._overflowed))
        self._overflowed = outcome.done() and outcome.exception() is not None
        self._refused += self._overflowed

    def close(self) -> None:
        self._worker.submit(self._close_segment)
        self._worker.close()

    def _path(self, number: int) -> Path:
        return self._folder / LOG.name(number)

    def _write(self, record: LogRecord, after_overflow: bool) -> None:
        try:
            if isinstance(record, Checkpoint) and (self._file is None or self._written >= self._segment_bytes):
                self._open_segment(record)
            if after_overflow:
                self._put(self._encoder.frame(Gap("the disk fell behind")))
                self.wants_checkpoint = True
            self._put(self._encoder.frame(record))
        except OSError as error:
            self._close_segment()
            if error.errno == errno.ENOSPC:
                with suppress(OSError):
                    LOG.drop_oldest(self._files)
            self._unwritten += 1
            if self._unwritten % _RETRY_AFTER_RECORDS == 0:
                self.wants_checkpoint = True

    def _put(self, data: bytes) -> None:
        if self._file is None:
            raise OSError(errno.EBADF, "no segment is open")
        if self._file.write(data) != len(data):
            raise OSError(errno.ENOSPC, "the disk is full")
        was_full = self._written >= self._segment_bytes
        self._written += len(data)
        if not was_full and self._written >= self._segment_bytes:
            self.wants_checkpoint = True
        if self._closed_bytes and self._closed_bytes + self._written > self._max_bytes:
            self._trim()

    def _open_segment(self, first: Checkpoint) -> None:
        self._close_segment()
        self._folder.mkdir(parents=True, exist_ok=True)
        self._closed_bytes = sum(LOG.sizes(self._files).values())
        self._number = max(self._number, LOG.newest(self._files))
        while self._path(self._number + 1).exists():
            self._number += 1
        self._file = FileIO(self._path(self._number + 1), "x")
        self._number += 1
        self._encoder, self._written = log_codec.SegmentEncoder(), 0
        self._put(log_codec.encode_header(first.boot, first.utc))

    def _close_segment(self) -> None:
        file, self._file = self._file, None
        if file is None:
            return
        with suppress(OSError), file:
            if self._written <= log_codec.HEADER_BYTES:
                self._path(self._number).unlink()
                self._number -= 1
            else:
                os.fsync(file.fileno())

    def _trim(self) -> None:
        with suppress(OSError):
            self._closed_bytes = LOG.trim(self._files, self._max_bytes, keep=1) - self._written
