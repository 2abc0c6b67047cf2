"""What particular programs add to a table or call its columns: serial terminals, ROS, PX4, EuRoC, Vicon and Motive."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from haltere.tools.common.tables.column import Column, Floats
from haltere.tools.common.tables.layout import Layout, Row
from haltere.tools.common.tables.numbers import is_number, to_number
from haltere.tools.common.tables.units import KNOWN, plain_unit, words

_CLOCK = r"(?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(?:[.,:]\d{1,6})?"
_TERMINAL_STAMP = re.compile(rf"(?:({_CLOCK}) -?> ?|\[({_CLOCK})\] ?)")
_ROS_SIGN = re.compile(r"[./][\w ]+[./][xyzw]$|frame.id|nanosec$|nsecs$|covariance|angular_velocity[./]x")
_ROS_FIELD = re.compile(r"(?:.+?[./_])??(magnetic.field|angular.velocity|linear.acceleration|[a-z]+)[./_ ]([xyzw])")
_FRACTION = re.compile(r"(.*?)(nanosec|nsecs?|nanos|usecs?)")
_ROS_QUANTITIES = {  # ROS messages are in SI units
    "magnetic_field": ("mag", "t"),
    "angular_velocity": ("gyro", "rads"),
    "linear_acceleration": ("acc", "ms2"),
    "orientation": ("orientation", ""),
    "rotation": ("orientation", ""),
    "quaternion": ("orientation", ""),
}
_EUROC_FIELD = re.compile(r"([qwa])[_ ]RS(?:[_ ]S)?[_ ]([xyzw])\b(.*)", re.IGNORECASE)
_EUROC_QUANTITIES = {"q": "q", "w": "gyro", "a": "acc"}
_INDEXED = re.compile(r"(.+)\[([012])\]")
_PX4_HEADERS = {"timestamp_sample", "magnetometer_ga[0]", "gyro_rad[0]", "quat_reset_counter"}
_OPEN_CELL = re.compile(r'(^|[,;\t])"([^"]|"")*$')
_CELL_END = re.compile(r'([^"]|"")*"($|[,;\t])')
_MOST_CELL_LINES = 20
_VICON_HEADER = re.compile(r'"?frame"?\W+sub frame\b', re.IGNORECASE)


def without_terminal_stamps(lines: list[str]) -> dict[int, str]:
    """Takes off the time that a serial terminal puts before each line, and gives those times by line number."""
    sample = [line for line in lines[:200] if line.strip()]
    if 2 * sum(bool(_TERMINAL_STAMP.match(line)) for line in sample) <= len(sample):
        return {}
    stamps = {}
    for index, line in enumerate(lines):
        if found := _TERMINAL_STAMP.match(line):
            stamps[index + 1] = re.sub(r"(:\d\d:\d\d):", r"\1.", found[1] or found[2])
            lines[index] = line[found.end() :]
    return stamps


def join_broken_cells(lines: list[str]) -> None:
    """A spreadsheet quotes a cell that holds line breaks. Its other lines are blanked, so that line numbers stay."""
    for first in range(len(lines)):
        if lines[first].count('"') % 2 and _OPEN_CELL.search(lines[first]):
            following = range(first + 1, min(first + _MOST_CELL_LINES, len(lines)))
            last = next((index for index in following if lines[index].count('"') % 2), None)
            if last and _CELL_END.match(lines[last]):
                lines[first : last + 1] = [" ".join(lines[first : last + 1])] + [""] * (last - first)


def keep_one_vicon_section(lines: list[str]) -> None:
    """Blanks all but the section with rotations. Each has a title, a rate and a row of names above its header."""
    if not any(_VICON_HEADER.match(line) for line in lines[:50]):
        return
    filled = [index for index, line in enumerate(lines) if line.strip(",;\t ")]
    headers = [place for place, index in enumerate(filled) if _VICON_HEADER.match(lines[index])]
    chosen = next((place for place in headers if "rx" in words(lines[filled[place]])), headers[0])
    end = next((place - 3 for place in headers if place > chosen), len(filled))
    start = 0 if chosen == headers[0] else chosen - 3
    for index in (*filled[:start], *filled[end:]):
        lines[index] = ""


def with_usual_names(columns: Sequence[Column], layout: Layout) -> list[Column]:
    headers = {column.header.lower() for column in columns}
    is_ros = any(map(_ROS_SIGN.search, headers))
    named = _with_whole_stamp([_usual(column, headers, is_ros) for column in columns])
    if "sub frame" in headers:
        return _from_vicon(named, layout.above)
    names = next((row for row in layout.above if "name" in [cell.lower() for cell in row[:2]]), None)
    if names and any(header.startswith("rotation") for header in headers):  # Motive
        bodies = dict(enumerate(names[2:], 2))
        return [replace(column, body=bodies.get(column.index, "")) for column in named]
    return named


def _usual(column: Column, headers: set[str], is_ros: bool) -> Column:
    header = column.header.lower()
    ros = _ROS_FIELD.fullmatch(header) if is_ros else None
    if ros and (usual := _ROS_QUANTITIES.get(ros[1].replace(" ", "_"))):
        quantity, unit = usual
        return replace(column, known_as=f"{quantity} {ros[2]}", unit=column.unit or unit)
    if euroc := _EUROC_FIELD.fullmatch(header):
        return replace(column, known_as=f"{_EUROC_QUANTITIES[euroc[1]]} {euroc[2]}{euroc[3]}")
    if (indexed := _INDEXED.fullmatch(header)) and f"{indexed[1]}[3]" not in headers:
        return _as_axis(column, indexed[1], "xyz"[int(indexed[2])])
    if header == "timestamp" and headers & _PX4_HEADERS:
        return replace(column, unit="us")
    if header.lstrip("%") == "time" and any(other.startswith("field.") for other in headers):
        return replace(column, unit="ns") if column.cells[0].isdigit() else column
    return column


def _with_whole_stamp(columns: list[Column]) -> list[Column]:
    """Seconds and their fraction may have a column each, as in stamp.sec and stamp.nanosec."""
    for part in columns:
        found = _FRACTION.fullmatch(part.header.lower())
        names = [f"{found[1]}{name}" for name in ("sec", "secs", "seconds")] if found else []
        whole = next((column for column in columns if column.header.lower() in names), None) if names else None
        if found and whole:
            seconds = whole.numbers() + part.numbers() * (1e-6 if found[2][0] == "u" else 1e-9)
            return [_as_time(whole, seconds, "stamp") if column is whole else column for column in columns]
    return columns


def _as_time(column: Column, seconds: Floats, name: str) -> Column:
    return replace(column, known_as=name, unit="s", cells=list(map(repr, seconds.tolist())), decimal_mark=".", body="")


def _as_axis(column: Column, name: str, axis: str) -> Column:
    """The unit stands before the index, as in magnetometer_ga[0]."""
    parts = [part for part in words(name) if part != "xyz"]
    for count in range(1, len(parts)):
        if (unit := plain_unit(" ".join(parts[count:]))) in KNOWN:
            unit = "rads" if (parts[0], unit) == ("gyro", "rad") else unit
            return replace(column, known_as=" ".join([*parts[:count], axis]), unit=unit)
    return replace(column, known_as=" ".join([*parts, axis]))


def _from_vicon(columns: list[Column], above: list[Row]) -> list[Column]:
    """A body's name stands over its first column only, and times follow from the frame numbers and the rate."""
    place = next((index for index, row in enumerate(above) if "sub frame" in map(str.lower, row)), 0)
    names = dict(enumerate(above[place - 1])) if place else {}
    body = ""
    with_bodies = []
    for column in columns:
        body = names.get(column.index, "").removeprefix("Global Angle ") or body
        with_bodies.append(replace(column, body=body))
    rates = [row[0] for row in above[:place] if is_number(row[0]) and not any(row[1:])]
    by_header = {column.header.lower(): column for column in with_bodies}
    if not rates or "frame" not in by_header or not (rate_hz := to_number(rates[-1], ".")) > 0:
        return with_bodies
    frames = by_header["frame"]
    sub_frames = np.nan_to_num(by_header["sub frame"].numbers())
    seconds = ((frames.numbers() - 1) * (sub_frames.max() + 1) + sub_frames) / rate_hz
    return [_as_time(frames, seconds, "time") if column is frames else column for column in with_bodies]
