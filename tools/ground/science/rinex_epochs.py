"""Reads RINEX 2 to 4 observations as a stream of epochs. Damage costs the epoch that it is in, and is told."""

import math
import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import NamedTuple

from haltere.fsw.errors import InputError
from haltere.tools.ground.science.rinex_header import FIRST_LABEL, Header, begin_header

FIELD_CHARS = 16  # a value of 14, then the marks for a loss of lock and for strength
_LINE_CHARS = 80
_SATELLITES_A_LINE = 12
_MOST_LINES = 20_000  # of one header or epoch
_EPOCH = re.compile(
    r"(?:> *(?P<date>\d{4}(?: +\d\d?){4} +\d*\.\d+)? +| (?P<short_date>[ \d]\d(?: [ \d]\d){5}\.[ \d]{7})  | {28})"
    r"(?P<flag>[0-6])(?P<count>[ \d]{2}\d)"
)
_SATELLITE = re.compile(r"[A-Z ][ \d]\d")
_POWER_FAILED, _SLIP_RECORDS = "1", "6"


class Epoch(NamedTuple):
    header: Header
    line: int
    time: float  # in the header's time system, on the POSIX calendar
    records: list[tuple[str, str]]  # each satellite, with its values as one line
    power_failed: bool


def read_epochs(lines: Iterable[str], name: str, damaged: list[int]) -> Iterator[Epoch]:
    """Adds to `damaged` the line of each epoch that is left out."""
    header = None
    for number, (first, *rest) in _blocks(lines, name):
        opening = _EPOCH.match(first)
        if FIRST_LABEL in first:
            header = _amended(begin_header(first, name), rest, f"{name}, line {number}")
            end = next((index for index, line in enumerate(rest) if "END OF HEADER" in line), len(rest))
            damaged += [number + end + 2] * any(map(str.strip, rest[end + 1 :]))
        elif header is None or opening is None:
            continue  # a title
        elif opening["flag"] in "2345":
            header = _amended(header, rest, f"{name}, line {number}")
        elif opening["flag"] != _SLIP_RECORDS:
            count = int(opening["count"].replace(" ", ""))
            try:
                time = _time(opening["date"] or opening["short_date"] or "")
                records = _records(rest, count) if header.version >= 3 else _old_records(first, rest, count, header)
            except ValueError:
                damaged.append(number)
            else:
                yield Epoch(header, number, time, records, opening["flag"] == _POWER_FAILED)
    if header is None:
        raise InputError(f"{name}: is not a science file, a capture of the bulk link, or a RINEX file")


def _blocks(lines: Iterable[str], name: str) -> Iterator[tuple[int, list[str]]]:
    """Each header or epoch, with the number of its first line. Counts in the file are not trusted to find the next."""
    start, block = 0, [""]
    for number, line in enumerate(lines, 1):
        if FIRST_LABEL in line or _EPOCH.match(line):
            yield start, block
            start, block = number, []
        elif len(block) > _MOST_LINES:
            raise InputError(f"{name}, line {number}: no RINEX header or epoch has begun in {_MOST_LINES:,} lines")
        block.append(line)
    yield start, block


def _amended(header: Header, lines: list[str], place: str) -> Header:
    try:
        return header.amended(lines)
    except ValueError:
        raise InputError(f"{place}: a scale factor in the header that begins here is not a whole number") from None


def _time(text: str) -> float:
    *whole, second = text.split()
    year, month, day, hour, minute = map(int, whole)
    year += 0 if year > 99 else 2000 if year < 80 else 1900
    return datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp() + round(float(second), 3)


def _records(lines: list[str], count: int) -> list[tuple[str, str]]:
    records = [(_satellite(line[:3]), line[3:]) for line in lines if _SATELLITE.match(line)]
    if len(records) != count:
        raise ValueError
    return records


def _old_records(first: str, lines: list[str], count: int, header: Header) -> list[tuple[str, str]]:
    """RINEX 2 lists the satellites first, and wraps their values at five to a line, which may leave one blank."""
    listing = max(math.ceil(count / _SATELLITES_A_LINE) - 1, 0)
    each = math.ceil(len(header.types.get("", ())) * FIELD_CHARS / _LINE_CHARS)
    needed = listing + count * each
    if len(filled := [line for line in lines if line.strip()]) == needed:
        lines = filled
    if len(lines) < needed or any(map(str.strip, lines[needed:])):
        raise ValueError
    names = "".join(line[32:68].ljust(36) for line in (first, *lines[:listing]))
    records = []
    for index in range(count):
        own = lines[listing + index * each :][:each]
        values = "".join(line[:_LINE_CHARS].ljust(_LINE_CHARS) for line in own)
        records.append((_satellite(names[3 * index : 3 * index + 3]), values))
    return records


def _satellite(text: str) -> str:
    return f"{text[0].strip() or 'G'}{int(text[1:]):02d}"
