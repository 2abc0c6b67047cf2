"""Files on their way down, by either link: each a sparse file, with a record of which bytes have come.

A file takes its own name only when its checksum matches. One from the bulk link's numbered layout has no checksum, and
is written in place, since its records can be read around the holes.
"""

import hashlib
import itertools
import os
import shutil
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import msgspec
from msgspec import Struct

from haltere.fsw.errors import InputError
from haltere.fsw.link.pieces import CHECKSUM_BYTES
from haltere.fsw.storage.files import parts_of

PART = ".part"
_RECORDS = ".received"
_FORMAT = 1
_CHUNK_BYTES = 1 << 18


class Copy(Struct):
    path: str  # on board
    name: str  # within the folder: the same, or its last part
    size: int
    checksum: bytes
    edges: list[int] = []  # where each stretch that has come starts and ends, in order
    whole: bool = False
    format: int = _FORMAT

    @property
    def received(self) -> int:
        return sum(self.edges[1::2]) - sum(self.edges[::2])

    def has(self, start: int, end: int) -> bool:
        place = bisect_right(self.edges, start)
        return place % 2 == 1 and self.edges[place] >= end

    def note(self, start: int, end: int) -> None:
        first, last = bisect_left(self.edges, start), bisect_right(self.edges, end)
        self.edges[first:last] = [edge for edge, place in ((start, first), (end, last)) if place % 2 == 0]

    def missing(self, piece_bytes: int) -> Iterator[int]:
        """The offsets of the pieces that have not all come."""
        bounds = [0, *self.edges, self.size]
        reached = 0
        for start, end in zip(bounds[::2], bounds[1::2], strict=True):
            if start < end:
                yield from range(max(reached, start - start % piece_bytes), end, piece_bytes)
                reached = end + -end % piece_bytes


class Copies:
    """Those of one folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def load(self, path: str | None = None) -> list[Copy]:
        """Of one file on board, or of all. What a damaged record stood for just comes down again."""
        copies = []
        for record in (self.folder / _RECORDS).glob("*.json" if path is None else f"{_key(path)}*.json"):
            with suppress(ValueError, msgspec.DecodeError, InputError):
                copy = msgspec.json.decode(record.read_bytes(), type=Copy)
                parts_of(copy.name)
                if copy.format == _FORMAT and len(copy.edges) % 2 == 0 and (copy.whole or self.file(copy).is_file()):
                    copies.append(copy)
        return copies

    def file(self, copy: Copy) -> Path:
        """Where its bytes are now."""
        in_place = copy.whole or not copy.checksum
        return self.folder / (copy.name if in_place else f"{copy.name}.{copy.checksum[:4].hex()}{PART}")

    def add(self, copy: Copy, offset: int, data: bytes) -> None:
        path = self.file(copy)
        if not copy.edges:
            path.parent.mkdir(parents=True, exist_ok=True)
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT, 0o666), "wb") as file:
            file.seek(offset)
            file.write(data)
        if data:
            copy.note(offset, offset + len(data))

    def start_from(self, copy: Copy, source: Path, edges: list[int]) -> None:
        """For a file that has grown since `source` came."""
        shutil.copyfile(source, self.file(copy))
        copy.edges = edges
        self.save(copy)

    def save(self, copy: Copy) -> None:
        record = self._record(copy)
        record.parent.mkdir(parents=True, exist_ok=True)
        record.with_suffix(".new").write_bytes(msgspec.json.encode(copy))
        record.with_suffix(".new").replace(record)

    def finish(self, copy: Copy) -> bool:
        """Gives it its name if it passes its checksum. Another file of that name is kept, as NAME.1 and so on."""
        part, final = self.file(copy), self.folder / copy.name
        if checksum_of(part) != copy.checksum:
            return False
        if final.is_file() and checksum_of(final) != checksum_of(part, final.stat().st_size):
            asides = (final.with_name(f"{final.name}.{number}") for number in itertools.count(1))
            final.rename(next(aside for aside in asides if not aside.exists()))
        part.replace(final)
        copy.whole = True
        return True

    def discard(self, copy: Copy) -> None:
        """Its record, and its bytes unless it is whole."""
        if not copy.whole:
            self.file(copy).unlink(missing_ok=True)
        self._record(copy).unlink(missing_ok=True)
        with suppress(OSError):
            (self.folder / _RECORDS).rmdir()

    def _record(self, copy: Copy) -> Path:
        return self.folder / _RECORDS / f"{_key(copy.path)}-{copy.checksum.hex()}.json"


def checksum_of(path: Path, size: int | None = None) -> bytes:
    """Of the whole file, or its first `size` bytes."""
    digest = hashlib.sha256()
    with path.open("rb") as file:
        end = path.stat().st_size if size is None else size
        while chunk := file.read(min(_CHUNK_BYTES, end - file.tell())):
            digest.update(chunk)
    return digest.digest()[:CHECKSUM_BYTES]


def _key(path: str) -> str:
    return hashlib.sha256(ascii(path).encode()).hexdigest()[:16]
