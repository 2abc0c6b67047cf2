"""A folder that takes uploads. A whole file has its own name; one that is still arriving is NAME+SIZE+CHECKSUM."""

import re
from collections.abc import Mapping
from contextlib import suppress

from msgspec import Struct

from haltere.fsw.errors import InputError
from haltere.fsw.link.commands.repair import LONGEST_NAME, UploadReport
from haltere.fsw.link.pieces import CHECKSUM_BYTES
from haltere.fsw.storage.files import Files

FOLDER = "uploads"
QUOTA_BYTES = 8_000_000
MOST_FILES = 32
_CHECKSUMS = "checksums"  # a folder that keeps those of the whole files
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]*")
_UNFINISHED = re.compile(rf"(.+)\+(\d{{1,10}})\+([0-9a-f]{{{2 * CHECKSUM_BYTES}}})")


class Entry(Struct, frozen=True):
    file_name: str
    report: UploadReport
    awaited_checksum: bytes | None = None  # None once the file is whole


def begin(files: Files, name: str, size: int, sha256: bytes, quota: int = QUOTA_BYTES) -> UploadReport:
    """Goes on with the same file, and replaces another of that name."""
    if not _NAME.fullmatch(name) or len(name) > LONGEST_NAME:
        raise InputError(f"a name has up to {LONGEST_NAME} letters, digits, dots, dashes and underscores")
    checksum = sha256[:CHECKSUM_BYTES]
    if holds(files, name, size, checksum):
        _keep_checksum(files, name, checksum)
        return settle(files, name)
    others = entries(files)
    earlier = others.pop(name, None)
    free = max(0, quota - sum(entry.report.size for entry in others.values()))
    if size > free:
        raise InputError(f"{size:,} bytes do not fit in the {free:,} left of the quota; see delete-file")
    if len(others) >= MOST_FILES:
        raise InputError(f"{files.folder} is full, with {MOST_FILES} files; see delete-file")
    if earlier:
        files.remove(earlier.file_name)
    _keep_checksum(files, name, checksum)
    files.write(f"{name}+{size}+{checksum.hex()}", b"")
    return settle(files, name)


def holds(files: Files, name: str, size: int, checksum: bytes) -> bool:
    """Whether that very file is here, whole or begun."""
    entry = entries(files).get(name)
    if entry is None or entry.report.size != size:
        return False
    return checksum == (entry.awaited_checksum or _checksum(files, entry))


def extend(files: Files, entry: Entry, pieces: Mapping[int, bytes]) -> int:
    """Adds those pieces, given by offset, that follow with no gap. Returns how many bytes the file then has."""
    added = bytearray()
    for offset, data in sorted(pieces.items()):
        if offset + len(data) > entry.report.size:
            raise InputError(f"that piece ends beyond the {entry.report.size:,} bytes of {entry.report.name}")
        if (overlap := entry.report.received + len(added) - offset) >= 0:
            added += data[overlap:]
    if added:
        files.append(entry.file_name, bytes(added))
    return entry.report.received + len(added)


def write(files: Files, name: str, offset: int, data: bytes) -> UploadReport:
    """A piece that is not the next one changes nothing, and the report tells the ground where to go on."""
    extend(files, find(files, name), {offset: data})
    return settle(files, name)


def settle(files: Files, name: str) -> UploadReport:
    """Gives the file its own name if it has all arrived."""
    entry = find(files, name)
    report = entry.report
    if report.complete or report.received < report.size:
        return report
    if _checksum(files, entry) != entry.awaited_checksum:
        files.remove(entry.file_name)
        raise InputError(f"{name} failed its checksum and was deleted; upload it again")
    files.rename(entry.file_name, name)
    return UploadReport(name, report.size, report.size, complete=True)


def read(files: Files, name: str) -> bytes:
    require_sound(files, name)
    return files.read(name)


def require_sound(files: Files, name: str) -> None:
    """Checks it again, since it may have lain on the disk for months. Releases before this kept no checksum."""
    report = settle(files, name)
    if not report.complete:
        raise InputError(f"only {report.received:,} of the {report.size:,} bytes of {name} have arrived")
    with suppress(FileNotFoundError):
        if _checksums(files).read(name) != _checksum(files, Entry(name, report)):
            raise InputError(f"{name} has been damaged on the disk; upload it again")


def find(files: Files, name: str) -> Entry:
    entry = entries(files).get(name)
    if entry is None:
        raise InputError(f"there is no upload {name[:LONGEST_NAME]!r}; see list-uploads")
    return entry


def entries(files: Files) -> dict[str, Entry]:
    found = {}
    for file_name, stored in files.sizes().items():
        if unfinished := _UNFINISHED.fullmatch(file_name):
            name, size, checksum = unfinished.groups()
            found[name] = Entry(file_name, UploadReport(name, int(size), stored, False), bytes.fromhex(checksum))
        else:
            found[file_name] = Entry(file_name, UploadReport(file_name, stored, stored, True))
    return found


def _checksum(files: Files, entry: Entry) -> bytes:
    return files.sha256(entry.file_name, entry.report.received).digest()[:CHECKSUM_BYTES]


def _checksums(files: Files) -> Files:
    return files.sibling(f"{_CHECKSUMS}/{files.folder}".rstrip("/"))


def _keep_checksum(files: Files, name: str, checksum: bytes) -> None:
    kept = _checksums(files)
    for deleted in kept.sizes().keys() - entries(files).keys():
        kept.remove(deleted)
    kept.write(name, checksum)
