"""The folders of files inside the state folder."""

import os
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from haltere.drivers.linux.worker import Worker
from haltere.fsw.storage.files import Files, require_plain_name

T = TypeVar("T")

_BACKLOG = 32
_UNFINISHED = ".unfinished"  # no plain name starts with a dot


class FolderDisk:
    """A `Disk`. It has a thread of its own, so that no large file delays a write of the state."""

    def __init__(self, root: Path, threaded: bool = True) -> None:
        self._root = root
        self._worker = Worker("files", _BACKLOG, threaded)

    def run(self, folder: str, job: Callable[[Files], T]) -> Future[T]:
        return self._worker.submit(lambda: job(Folder(self._root / require_plain_name(folder))))

    def close(self) -> None:
        self._worker.close()


class Folder:
    """`Files` in a folder, which is made when it is first written to."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def sizes(self) -> dict[str, int]:
        try:
            paths = sorted(self.path.iterdir())
        except FileNotFoundError:
            return {}
        sizes = {}
        for path in paths:
            with suppress(FileNotFoundError):  # the log's thread may delete it meanwhile
                if path.is_file() and path.name != _UNFINISHED:
                    sizes[path.name] = path.stat().st_size
        return sizes

    def read(self, name: str, offset: int = 0, size: int | None = None) -> bytes:
        with self._path_of(name).open("rb") as file:
            file.seek(offset)
            return file.read(size)

    def write(self, name: str, data: bytes) -> None:
        path = self._path_of(name)
        self._write(self.path / _UNFINISHED, os.O_TRUNC, 0, data)
        (self.path / _UNFINISHED).replace(path)
        sync_folder(self.path)

    def write_at(self, name: str, offset: int, data: bytes) -> None:
        self._write(self._path_of(name), 0, offset, data)

    def append(self, name: str, data: bytes) -> None:
        self._write(self._path_of(name), os.O_APPEND, 0, data)

    def rename(self, name: str, new_name: str) -> None:
        self._path_of(name).replace(self._path_of(new_name))
        sync_folder(self.path)

    def remove(self, name: str) -> None:
        self._path_of(name).unlink(missing_ok=True)
        sync_folder(self.path)

    def _path_of(self, name: str) -> Path:
        return self.path / require_plain_name(name)

    def _write(self, path: Path, flags: int, offset: int, data: bytes) -> None:
        if not self.path.is_dir():
            self.path.mkdir(parents=True, exist_ok=True)
            sync_folder(self.path.parent)
        is_new = not path.exists()
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_NOFOLLOW | flags, 0o600), "wb") as file:
            file.seek(offset)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if is_new:
            sync_folder(self.path)


def sync_folder(folder: Path) -> None:
    """Makes the folder's list of names survive a power cut, where the file system allows that."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
