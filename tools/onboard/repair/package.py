"""An update package: the difference between two versions of the software.

The file is the mark, a version byte, and a `Package` as MessagePack compressed with zlib.
"""

import difflib
import itertools
import zlib

import msgspec
from msgspec import Struct

from haltere.fsw.errors import InputError
from haltere.tools.onboard.launcher.software import (
    MOST_BYTES,
    MOST_FILES,
    VERSION_DIGITS,
    Tree,
    belongs,
    digest_of,
    version_of,
)

MARK = b"HALTERE-UPDATE"
FORMAT = 1

Piece = bytes | tuple[int, int]  # new bytes, or the start and end of a stretch of the old file


class Change(Struct, frozen=True, array_like=True):
    path: str
    source: str | None  # the old file that its stretches come from
    pieces: list[Piece]


class Package(Struct, frozen=True, array_like=True):
    base: str  # the version that it was made from
    digest: bytes  # of the whole result
    changes: list[Change]
    removed: list[str]

    @property
    def version(self) -> str:
        return self.digest.hex()[:VERSION_DIGITS]


def difference(old: Tree, new: Tree) -> Package:
    removed = sorted(old.keys() - new.keys())
    moved_from = {old[path]: path for path in removed}
    changes = []
    for path, content in sorted(new.items()):
        if old.get(path) != content:
            source = path if path in old else moved_from.get(content)
            changes.append(Change(path, source, _pieces(old[source], content) if source else [content]))
    return Package(version_of(old), digest_of(new), changes, removed)


def apply(package: Package, old: Tree) -> Tree | None:
    """The new version, or None unless `old` gives exactly that."""
    new = {path: content for path, content in old.items() if path not in package.removed}
    room = MOST_BYTES
    for change in package.changes:
        source = old.get(change.source or "", b"")
        content = bytearray()
        for piece in change.pieces:
            content += piece if isinstance(piece, bytes) else source[piece[0] : piece[1]]
            if len(content) > room:
                return None
        room -= len(content)
        new[change.path] = bytes(content)
    if digest_of(new) == package.digest:
        return new
    # A package that needs no old file also mends an install that has gained files.
    alone = {change.path: new[change.path] for change in package.changes}
    return alone if digest_of(alone) == package.digest else None


def encode(package: Package) -> bytes:
    return MARK + bytes([FORMAT]) + zlib.compress(msgspec.msgpack.encode(package), 9)


def decode(data: bytes, name: str) -> Package:
    if not data.startswith(MARK) or len(data) == len(MARK):
        raise InputError(f"{name}: is not an update; make one with haltere package")
    if data[len(MARK)] != FORMAT:
        raise InputError(f"{name}: has format {data[len(MARK)]}, and this software reads format {FORMAT}")
    try:
        body = zlib.decompressobj().decompress(data[len(MARK) + 1 :], MOST_BYTES)
        package = msgspec.msgpack.decode(body, type=Package)
    except (zlib.error, ValueError, msgspec.DecodeError, RecursionError):
        raise InputError(f"{name}: is damaged") from None
    if len(package.changes) + len(package.removed) > MOST_FILES:
        raise InputError(f"{name}: changes more than {MOST_FILES:,} files")
    for change in package.changes:
        if not belongs(change.path):
            raise InputError(f"{name}: {change.path[:60]!r} is not a path within the software")
    return package


def _pieces(old: bytes, new: bytes) -> list[Piece]:
    old_lines = old.splitlines(keepends=True)
    new_lines = new.splitlines(keepends=True)
    line_starts = [0, *itertools.accumulate(map(len, old_lines))]
    pieces: list[Piece] = []
    matcher = difflib.SequenceMatcher(None, old_lines, new_lines)
    for kind, old_first, old_end, new_first, new_end in matcher.get_opcodes():
        if kind == "equal":
            pieces.append((line_starts[old_first], line_starts[old_end]))
        elif kind != "delete":
            pieces.append(b"".join(new_lines[new_first:new_end]))
    return pieces
