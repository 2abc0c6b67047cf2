"""The folders of files inside the state folder."""

import errno
import os
import stat
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO, TypeVar

from haltere.drivers.linux.worker import Worker
from haltere.fsw.storage.files import PLAIN_NAME, RECORDS, Files, Stamp, parts_of, require_plain_name
from haltere.fsw.storage.series import LOG, SERIES

T = TypeVar("T")

_BACKLOG = 32
_UNFINISHED = ".unfinished"  # no plain name starts with a dot


class FolderDisk:
    """A `Disk`. It has a thread of its own, so that no large file delays a write of the state."""

    def __init__(self, root: Path, threaded: bool = True) -> None:
        self._root = root
        self._worker = Worker("files", _BACKLOG, threaded)
        self._for_records = Worker("records", _BACKLOG, threaded)

    def run(self, folder: str, job: Callable[[Files], T]) -> Future[T]:
        worker = self._for_records if folder == RECORDS else self._worker
        return worker.submit(partial(self._run, folder, job))

    def close(self) -> None:
        self._for_records.close()
        self._worker.close()

    def _run(self, folder: str, job: Callable[[Files], T]) -> T:
        while True:
            try:
                return job(Folder(self._root, folder))
            except OSError as error:
                needs_room = error.errno == errno.ENOSPC and folder not in SERIES
                if not (needs_room and LOG.drop_oldest(Folder(self._root, LOG.folder), keep=1)):
                    raise


class Folder(Files):
    """A folder at or below `root`, which is made when it is first written to.

    Other programs may write in it, so no link below `root` is followed. One exception lets a series live on another
    disk: its folder may be a link, and then nothing in it is seen but the numbered files.
    """

    def __init__(self, root: Path, folder: str = "") -> None:
        self.folder = folder
        self._root = root
        self._parts = parts_of(folder) if folder else []
        self._linked_series = SERIES[folder] if folder in SERIES and (root / folder).is_symlink() else None

    def stamps(self) -> dict[str, Stamp]:
        stamps = {}
        with suppress(FileNotFoundError), self._opened() as folder:
            for name in sorted(filter(self._is_seen, os.listdir(folder))):  # noqa: PTH208
                with suppress(FileNotFoundError):  # another thread or program may delete it meanwhile
                    status = os.stat(name, dir_fd=folder, follow_symlinks=False)
                    if stat.S_ISREG(status.st_mode):
                        stamps[name] = Stamp(status.st_mtime_ns, status.st_size)
        return stamps

    def read(self, name: str, offset: int = 0, size: int | None = None) -> bytes:
        with self._opened() as folder, _open_file(folder, self._checked(name), os.O_RDONLY) as file:
            file.seek(offset)
            return file.read(-1 if size is None else size)

    def write(self, name: str, data: bytes) -> None:
        self._checked(name)
        with self._opened(make=True) as folder:
            with suppress(FileNotFoundError):
                os.unlink(_UNFINISHED, dir_fd=folder)
            _add(folder, _UNFINISHED, data)
            _rename(folder, _UNFINISHED, name)

    def append(self, name: str, data: bytes) -> None:
        with self._opened(make=True) as folder:
            if _add(folder, self._checked(name), data) == 0:
                _sync(folder)

    def rename(self, name: str, new_name: str) -> None:
        with self._opened() as folder:
            _rename(folder, self._checked(name), self._checked(new_name))

    def remove(self, name: str) -> None:
        with suppress(FileNotFoundError), self._opened() as folder:
            os.unlink(self._checked(name), dir_fd=folder)
            _sync(folder)

    def sibling(self, folder: str) -> Files:
        return Folder(self._root, folder)

    def _is_seen(self, name: str) -> bool:
        series = self._linked_series
        return series.number(name) is not None if series else PLAIN_NAME.fullmatch(name) is not None

    def _checked(self, name: str) -> str:
        if not self._is_seen(require_plain_name(name)):
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), name)
        return name

    @contextmanager
    def _opened(self, make: bool = False) -> Iterator[int]:
        """Opened step by step, so that no part of the path can be swapped for a link on the way."""
        if make and not self._root.is_dir():
            self._root.mkdir(parents=True, exist_ok=True)
            sync_folder(self._root.parent)
        flags = os.O_RDONLY | os.O_DIRECTORY
        folder = os.open(self._root, flags)
        try:
            for part in self._parts:
                if make:
                    with suppress(FileExistsError):
                        os.mkdir(part, dir_fd=folder)
                        _sync(folder)
                outer = folder
                folder = os.open(part, flags if self._linked_series else flags | os.O_NOFOLLOW, dir_fd=outer)
                os.close(outer)
            yield folder
        finally:
            os.close(folder)


def sync_folder(folder: Path) -> None:
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        _sync(descriptor)
        os.close(descriptor)


def _sync(folder: int) -> None:
    """Makes the folder's list of names survive a power cut, where the file system allows that."""
    with suppress(OSError):
        os.fsync(folder)


def _open_file(folder: int, name: str, flags: int) -> BinaryIO:
    """A pipe would hang the disk's thread, and a hard link could be the key."""
    descriptor = os.open(name, flags | os.O_NOFOLLOW | os.O_NONBLOCK, 0o600, dir_fd=folder)
    status = os.fstat(descriptor)
    if not stat.S_ISREG(status.st_mode) or status.st_nlink > 1:
        os.close(descriptor)
        raise OSError(f"{name} is a link, or is not a plain file")
    return os.fdopen(descriptor, "rb") if flags == os.O_RDONLY else os.fdopen(descriptor, "ab")


def _add(folder: int, name: str, data: bytes) -> int:
    """Returns the file's size before."""
    with _open_file(folder, name, os.O_WRONLY | os.O_CREAT | os.O_APPEND) as file:
        size = file.tell()
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    return size


def _rename(folder: int, name: str, new_name: str) -> None:
    os.replace(name, new_name, src_dir_fd=folder, dst_dir_fd=folder)
    _sync(folder)
