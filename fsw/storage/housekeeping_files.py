"""Housekeeping samples on disk: numbered files of three hours each, of which two weeks' worth are kept.

A sample's number is its place in the files, counted from 1. Nothing is remembered but what the files hold, so a
restart needs no handling of its own.
"""

import struct
import zlib

import msgspec
from msgspec import Struct

from haltere.fsw.storage.files import Files
from haltere.fsw.storage.housekeeping import SAMPLES_A_DAY, VERSION, Sample
from haltere.fsw.storage.series import HOUSEKEEPING

SAMPLES_A_FILE = 180
KEPT_FILES = 14 * SAMPLES_A_DAY // SAMPLES_A_FILE + 1

_FILE_MARK = b"HALTEREHK" + bytes([VERSION])
_RECORD_HEADER = struct.Struct(">HI")  # length and CRC-32


class Run(Struct, frozen=True):
    """Consecutive samples, still encoded."""

    after: int  # the number before the first
    bodies: list[bytes]
    newest: int  # of all that are stored


def append_sample(sample: Sample, files: Files) -> None:
    indices = list(HOUSEKEEPING.sizes(files))
    index = indices[-1] if indices else 0
    stored = files.read(HOUSEKEEPING.name(index)) if indices else b""
    bodies, end = split_file(stored)
    body = msgspec.msgpack.encode(sample)
    record = _RECORD_HEADER.pack(len(body), zlib.crc32(body)) + body
    if len(bodies) >= SAMPLES_A_FILE or end < len(stored):
        # After damage the numbers skip to the next file, since the ground may have read those that were lost.
        index += 1
        end = 0
    if end == 0:
        HOUSEKEEPING.trim(files, most_files=KEPT_FILES - 1)
    files.append(HOUSEKEEPING.name(index), record if end else _FILE_MARK + record)


def read_run(after: int | None, files: Files) -> Run:
    """The samples that follow that number, up to the end of a file. With None, they start a day ago."""
    indices = list(HOUSEKEEPING.sizes(files))
    newest = indices[-1] * SAMPLES_A_FILE + len(_bodies(files, indices[-1])) if indices else 0
    if after is None or after > newest:  # a number from the future is from before the files were lost
        after = _a_day_back(files, indices)
    for index in indices:
        before_file = index * SAMPLES_A_FILE
        skipped = max(after - before_file, 0)
        if skipped < SAMPLES_A_FILE and (bodies := _bodies(files, index)[skipped:]):
            return Run(before_file + skipped, bodies, newest)
    return Run(newest, [], newest)


def _a_day_back(files: Files, indices: list[int]) -> int:
    wanted = SAMPLES_A_DAY
    for index in reversed(indices):
        wanted -= len(_bodies(files, index))
        if wanted <= 0:
            return index * SAMPLES_A_FILE - wanted
    return 0


def _bodies(files: Files, index: int) -> list[bytes]:
    return split_file(files.read(HOUSEKEEPING.name(index)))[0]


def split_file(stored: bytes) -> tuple[list[bytes], int]:
    """The encoded samples of a file up to any damage, and where the last of them ends."""
    if not stored.startswith(_FILE_MARK):
        return [], 0
    bodies = []
    end = len(_FILE_MARK)
    while (start := end + _RECORD_HEADER.size) <= len(stored):
        length, crc32 = _RECORD_HEADER.unpack_from(stored, end)
        body = stored[start : start + length]
        if not body or zlib.crc32(body) != crc32:
            break
        bodies.append(body)
        end = start + length
    return bodies, end
