"""The persistent state as two files, written one after the other so that one is always whole."""

import fcntl
import math
import os
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

from haltere.drivers.linux.folders import sync_folder
from haltere.drivers.linux.worker import Worker
from haltere.fsw.errors import HaltereError, InputError
from haltere.fsw.storage.ports import OtherStateError
from haltere.fsw.storage.state import decode_state

COPIES = ("state-a", "state-b")
_RESERVED_BYTES = 64 << 10
_MAX_BYTES = 1 << 20
_PATIENCE_S = 5.0


class FileStore:
    """A `StateStore`. Copies are overwritten in place, in reserved space, which still works on a full disk."""

    def __init__(self, folder: Path, threaded: bool = True) -> None:
        self._folder = folder
        self._paths = [folder / name for name in COPIES]  # the best copy last, so that it is risked last
        self._worker = Worker("state", 6, threaded)
        self._lock: Future[int | None] | None = self._worker.submit(partial(_lock, folder))
        self._loaded_generation: float = -1
        self._loaded_device: int | None = None
        self._known: dict[Path, tuple[int, int]] = {}  # device and inode of the copies that were read or written
        try:
            self._lock.result(_PATIENCE_S)
        except TimeoutError:
            pass  # `load` will tell
        except HaltereError:
            self._worker.close()
            raise

    def load(self) -> list[bytes]:
        """The copies on a hung disk count as damaged. If it wakes, `save` finds them and leaves them alone."""
        try:
            return self._worker.submit(self._load).result(_PATIENCE_S)
        except TimeoutError:
            self._worker.submit(self._forget)
            return [b""] * len(COPIES)

    def save(self, data: bytes) -> Future[None]:
        return self._worker.submit(partial(self._save, data))

    def close(self) -> None:
        self._worker.close()
        if self._lock is not None:
            self._lock.add_done_callback(_unlock)
            self._lock = None

    def _forget(self) -> None:
        self._known.clear()
        self._loaded_generation = -1

    def _load(self) -> list[bytes]:
        copies: dict[Path, bytes] = {}
        self._known.clear()
        for path in self._paths:
            try:
                with path.open("rb") as file:
                    copies[path] = file.read(_MAX_BYTES)
                    self._known[path] = _identity(file)
            except (FileNotFoundError, NotADirectoryError):
                continue
            except OSError:
                copies[path] = b""  # one that cannot be read counts as damaged
        self._paths.sort(key=lambda path: _generation(copies.get(path, b"")))
        best = self._paths[-1]
        self._loaded_generation = _generation(copies.get(best, b""))
        self._loaded_device = self._known[best][0] if best in self._known else None
        return list(copies.values())

    def _save(self, data: bytes) -> None:
        """Both copies are looked at before either is written: one may be damaged and the other the true state."""
        for path in self._paths:
            self._look_at(path)
        failures: dict[Path, OSError] = {}
        for path in self._paths:
            try:
                self._write(path, data)
            except OtherStateError:
                raise
            except OSError as error:
                failures[path] = error
        self._paths.sort(key=lambda path: path not in failures)
        if len(failures) == len(self._paths):
            raise failures[self._paths[0]]

    def _write(self, path: Path, data: bytes) -> None:
        is_new = not path.exists()
        if is_new:
            self._folder.mkdir(parents=True, exist_ok=True)
        with os.fdopen(os.open(path, os.O_RDWR | os.O_CREAT, 0o644), "r+b") as file:
            self._require_ours(path, file)
            file.seek(0)
            file.write(data)
            file.flush()
            if os.fstat(file.fileno()).st_size < _RESERVED_BYTES:
                with suppress(OSError):
                    os.posix_fallocate(file.fileno(), 0, _RESERVED_BYTES)
            os.fsync(file.fileno())
        if is_new:
            sync_folder(self._folder)
            sync_folder(self._folder.parent)

    def _look_at(self, path: Path) -> None:
        try:
            with path.open("rb") as file:
                self._require_ours(path, file)
        except OtherStateError:
            raise
        except OSError:
            return  # the write will tell

    def _require_ours(self, path: Path, file: BinaryIO) -> None:
        """A disk that was late, or could not be read at the start, may hold a better state than flight has."""
        identity = _identity(file)
        if self._known.get(path) == identity:
            return
        try:
            generation = _generation(file.read(_MAX_BYTES))
        except OSError:
            generation = -1  # writing may be what mends it
        if generation > self._loaded_generation or (generation >= 0 and identity[0] != self._loaded_device):
            raise OtherStateError(self._load())
        self._known[path] = identity


def _identity(file: BinaryIO) -> tuple[int, int]:
    status = os.fstat(file.fileno())
    return status.st_dev, status.st_ino


def _generation(data: bytes) -> float:
    """Below all for a damaged copy, and above all for one of a newer format."""
    try:
        decoded = decode_state(data)
    except InputError:
        return math.inf
    return decoded[0] if decoded else -1


def _unlock(lock: Future[int | None]) -> None:
    if lock.exception() is None and (descriptor := lock.result()) is not None:
        os.close(descriptor)


def _lock(folder: Path) -> int | None:
    """Two programs on one folder would spoil each other's counter. The kernel frees the lock after a kill."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(folder, os.O_RDONLY)
    except OSError:
        return None
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise HaltereError(f"{folder}: another haltere fly is using this state folder") from None
    except OSError:
        pass  # a file system without locks
    return descriptor
