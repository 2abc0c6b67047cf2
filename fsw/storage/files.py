"""Folders of files beside the state, for what is too large to keep in it."""

import errno
import hashlib
import itertools
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import NamedTuple, Protocol, TypeVar

from haltere.fsw.errors import InputError
from haltere.fsw.storage.ports import settled

T = TypeVar("T")

RECORDS = "software"  # its jobs choose what flies, so they never wait behind those of another folder

PLAIN_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._+-]{0,79}")
_CHUNK_BYTES = 1 << 18


def require_plain_name(name: str) -> str:
    """No name can reach outside its folder."""
    if not PLAIN_NAME.fullmatch(name):
        raise InputError(
            f"{name[:80]!r}: a file's name is up to 80 letters, digits and . _ + -, and starts with no mark"
        )
    return name


def parts_of(path: str) -> list[str]:
    return [require_plain_name(part) for part in path.split("/")]


class Stamp(NamedTuple):
    """It changes when the file does."""

    modified: int
    size: int


class Files(ABC):
    """One folder's files. Every call waits for the disk and may raise OSError. What is written survives a power cut."""

    folder: str  # its path within the state folder

    @abstractmethod
    def stamps(self) -> dict[str, Stamp]:
        """In order of name. Folders, links, and names that are not plain are left out."""

    @abstractmethod
    def read(self, name: str, offset: int = 0, size: int | None = None) -> bytes: ...

    @abstractmethod
    def write(self, name: str, data: bytes) -> None:
        """Replaces the file. A power cut leaves the old one or the new one, whole."""

    @abstractmethod
    def append(self, name: str, data: bytes) -> None:
        """A power cut, or a full disk, may leave only part of `data`."""

    @abstractmethod
    def rename(self, name: str, new_name: str) -> None:
        """Replaces any file called `new_name`, in one step."""

    @abstractmethod
    def remove(self, name: str) -> None:
        """A file that is not there is no error."""

    @abstractmethod
    def sibling(self, folder: str) -> "Files":
        """Another folder on the same disk, for the same job."""

    def sizes(self) -> dict[str, int]:
        return {name: stamp.size for name, stamp in self.stamps().items()}

    def chunks(self, name: str, start: int, end: int) -> Iterator[bytes]:
        for offset in range(start, end, _CHUNK_BYTES):
            yield self.read(name, offset, min(_CHUNK_BYTES, end - offset))

    def sha256(self, name: str, size: int) -> "hashlib._Hash":
        """Of the first `size` bytes, in flat memory."""
        digest = hashlib.sha256()
        for chunk in self.chunks(name, 0, size):
            digest.update(chunk)
        return digest


class Disk(Protocol):
    def run(self, folder: str, job: Callable[[Files], T]) -> Future[T]:
        """Runs `job` away from the loop, after those before it. Whatever it raises ends up in the future.

        On a full disk the log gives way, and the job is run again; but not for the log, housekeeping or science.
        """


class MemoryFiles(Files):
    """`Files` for simulation."""

    def __init__(self, disk: "MemoryDisk | None" = None, folder: str = "") -> None:
        self.folder = folder
        self._disk = disk or MemoryDisk()
        self._contents: dict[str, tuple[int, bytearray]] = {}

    def stamps(self) -> dict[str, Stamp]:
        return {name: Stamp(modified, len(data)) for name, (modified, data) in sorted(self._contents.items())}

    def read(self, name: str, offset: int = 0, size: int | None = None) -> bytes:
        return bytes(self._existing(name)[offset : None if size is None else offset + size])

    def write(self, name: str, data: bytes) -> None:
        self.remove(name)
        self.append(name, data)

    def append(self, name: str, data: bytes) -> None:
        _, content = self._contents.get(require_plain_name(name), (0, bytearray()))
        content.extend(data)
        self._contents[name] = next(self._disk.writes), content

    def rename(self, name: str, new_name: str) -> None:
        self._existing(name)
        require_plain_name(new_name)
        self._contents[new_name] = self._contents.pop(name)

    def remove(self, name: str) -> None:
        self._contents.pop(require_plain_name(name), None)

    def sibling(self, folder: str) -> Files:
        return self._disk.open(folder)

    def _existing(self, name: str) -> bytearray:
        if require_plain_name(name) not in self._contents:
            raise FileNotFoundError(errno.ENOENT, "No such file or directory", name)
        return self._contents[name][1]


class MemoryDisk:
    """A `Disk` for simulation. Jobs run at once."""

    def __init__(self) -> None:
        self.folders: dict[str, MemoryFiles] = {}
        self.writes = itertools.count()

    def open(self, folder: str) -> Files:
        parts_of(folder)
        return self.folders.setdefault(folder, MemoryFiles(self, folder))

    def run(self, folder: str, job: Callable[[Files], T]) -> Future[T]:
        return settled(Future(), lambda: job(self.open(folder)))
