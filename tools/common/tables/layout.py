"""Finds the table in a text: its separator, its header and its rows, among titles, comments and blank lines."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice, zip_longest

from haltere.fsw.errors import InputError
from haltere.tools.common.tables.numbers import MISSING, is_number, with_unit
from haltere.tools.common.tables.timestamps import is_timestamp, time_of_day
from haltere.tools.common.tables.units import KNOWN, plain_unit

MAX_COLUMNS = 1000
MAX_LINE_CHARS = 50_000
_SAMPLE_LINES = 120
_SEPARATORS = ("\t", ";", ",", "|", " ")
_COMMENTS = ("#", "%", "//", "```")
_SUMMARY = re.compile(r"(grand |sub)?totals?|sum|mean|average|avg", re.IGNORECASE)
# Between spaces, a quoted name, a name with its unit, and a date with its time are each one cell.
_SPACED_CELL = re.compile(r'"[^"]*"|\d+[-/.]\d+[-/.]\d+ +\d\d?:\d\S*|[^\W\d]\S* [(\[][^)\]]{0,20}[)\]]|\S+')
_PRINTED_LIST = re.compile(r"[(\[]([^()\[\]]*)[)\]],?")

Row = list[str]


@dataclass(frozen=True)
class Layout:
    separator: str
    header: Row | None
    units: Row  # from a row of their own under the header, or empty
    rows: list[Row]
    line_numbers: list[int]
    skipped_lines: list[int]
    above: list[Row] = field(default_factory=list)  # all that stands over the data, the header too


def find_layout(lines: list[str], name: str) -> Layout:
    sample = list(islice(content_lines(lines, name), _SAMPLE_LINES))
    separator = max(_SEPARATORS, key=lambda mark: _share_of_values([_split(line, mark) for _, line in sample[-40:]]))
    rows = [_split(line, separator) for _, line in sample]
    first = _first_data_row(rows)
    if first is None:
        raise InputError(f"{name}: has no rows of numbers")
    start = sample[first][0] - 1
    width = Counter(map(len, rows[first:])).most_common(1)[0][0]
    if width > MAX_COLUMNS:
        raise InputError(f"{name}: has more than {MAX_COLUMNS} columns")
    filled = Counter(sum(map(bool, row)) for row in rows[first:]).most_common(1)[0][0]
    header, units = _header(rows[:first], filled)
    under_header = range(rows.index(header) + 1, first) if header and header in rows[:first] else ()
    passed_over = [sample[position][0] for position in under_header if any(map(_is_value, rows[position]))]
    header = header or _commented_header(lines[:start], separator, width)
    if header and any(header[width:]):
        raise InputError(f"{name}, line {start + 1}: has {width} cells, but the header has {len(header)}")
    if header is None and first and _names(rows[first - 1], max(4, filled - 1)):
        header = rows[first - 1] if separator == "," else None  # too few names: the rows' commas may be decimal ones
    width = min(width, len(header or ()) or width)
    layout = Layout(separator, header and header[:width], units, [], [], passed_over, rows[:first])
    _collect(layout, content_lines(lines, name, start), width, name)
    if not layout.rows:
        raise InputError(f"{name}: has no whole row of numbers")
    return layout


def content_lines(lines: list[str], name: str, start: int = 0) -> Iterator[tuple[int, str]]:
    """Each with its number, without blank lines and comments."""
    for number, line in enumerate(islice(lines, start, None), start + 1):
        if len(line) > MAX_LINE_CHARS:
            raise InputError(f"{name}, line {number}: is longer than {MAX_LINE_CHARS:,} characters")
        bare = line.lstrip(' \t\xa0,;|"')
        is_comment = bare.startswith(_COMMENTS) and not re.match(r"#(N/A|[A-Z/0]+!)", bare)
        if bare and not is_comment:
            yield number, line


def _split(line: str, separator: str) -> Row:
    if line[:1] in "([" and (printed := _PRINTED_LIST.fullmatch(line.strip())):
        line = printed[1]
    if " #" in line and '"' not in line:
        line = re.sub(r" # .*", "", line)
    if separator == " ":
        return [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else None
    return [cell.strip() for cell in cells or line.split(separator)]


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_timestamp(cell) or time_of_day(cell) is not None or with_unit(cell) is not None


def _share_of_values(rows: list[Row]) -> float:
    """The right separator leaves cells that are values. With one column, none of them splits anything."""
    cells = [cell for row in rows if len(row) > 1 for cell in row[:50] if cell.lower() not in MISSING]
    splits_most = 2 * sum(len(row) > 1 for row in rows) >= len(rows)
    return sum(map(_is_value, cells)) / len(cells) if cells and splits_most else 0.0


def _first_data_row(rows: list[Row]) -> int | None:
    """The first row with more values than words in the columns that hold values further down."""
    numeric = [row for row in rows if any(map(_is_value, row))]
    later = numeric[len(numeric) // 2 :]
    counts = Counter(index for row in later for index, cell in enumerate(row) if _is_value(cell))
    columns = [index for index, count in counts.items() if 2 * count >= len(later)]
    for position, row in enumerate(rows):
        cells = [row[index] for index in columns if index < len(row)]
        values, words = sum(map(_is_value, cells)), sum(cell.lower() not in MISSING for cell in cells)
        under_header = position > 0 and sum(map(bool, rows[position - 1])) >= len(columns)
        if 0 in columns and re.match(r"[A-Za-z_]{4}", row[0]) and not _is_value(row[0]) and words - values > 1:
            continue  # a keyword and its value, such as a date
        if 2 * values > len(columns) or (values and values == words and under_header and len(cells) == len(columns)):
            return position
        if 2 * values == len(columns) > 2 and under_header and not any(map(_is_value, rows[position - 1])):
            return position  # a name where others have numbers, and a cell left empty
    return None


def _header(above: list[Row], filled: int) -> tuple[Row | None, Row]:
    """The nearest row above the data that names most columns, and the units under it."""
    units: Row = []
    for position in reversed(range(len(above))):
        cells = [cell for cell in above[position] if cell.lower() not in MISSING]
        like_units = sum(plain_unit(cell) in KNOWN or cell[0] in "([" for cell in cells)
        repeats = len(set(cells)) < len(cells)
        if position and (2 * like_units > len(cells) or repeats) and _names(above[position - 1], filled):
            if 2 * like_units <= len(cells):  # names such as x, y, z under names of groups
                return _with_groups(above[position - 1], above[position]), units
            units = above[position]
        elif _names(above[position], filled):
            return above[position], units
    return None, []


def _names(row: Row, filled: int) -> bool:
    return 2 * sum(cell.lower() not in MISSING and not _is_value(cell) for cell in row) > filled


def _with_groups(groups: Row, names: Row) -> Row:
    return [f"{group} {name}".strip() for group, name in zip_longest(groups, names, fillvalue="")]


def _commented_header(lines: list[str], separator: str, width: int) -> Row | None:
    """numpy and gnuplot put the header in the last comment."""
    filled = [line.strip() for line in lines if line.strip()][-2:]  # a row of units may follow it
    last = next((line for line in reversed(filled) if line.lstrip('"').startswith(_COMMENTS)), None)
    if last is None:
        return None
    bare = re.sub(r'^("?)[#%/` ]+', r"\1", last)
    choices = (_split(bare, mark) for mark in (separator, ","))
    return next((cells for cells in choices if len(cells) == width and _names(cells, width)), None)


def _collect(layout: Layout, lines: Iterator[tuple[int, str]], width: int, name: str) -> None:
    cut_short: tuple[int, int] | None = None
    for number, line in lines:
        row = _split(line, layout.separator)
        if not any(map(_is_value, row)) or (row[0][:1].isalpha() and _SUMMARY.fullmatch(row[0].rstrip(":"))):
            if row[:width] != layout.header:
                layout.skipped_lines.append(number)
            continue
        if cut_short or any(row[width:]):
            number, count = cut_short or (number, len(row))
            hint = "; a decimal comma needs semicolons between cells" * (count > width and layout.separator == ",")
            raise InputError(f"{name}, line {number}: has {count} cells where the table has {width}{hint}")
        if len(row) >= width:
            layout.rows.append(row)
            layout.line_numbers.append(number)
            continue
        # A capture may begin and end in the middle of a line. Anywhere else, cells could be in the wrong columns.
        layout.skipped_lines.append(number)
        cut_short = (number, len(row)) if layout.rows else None
