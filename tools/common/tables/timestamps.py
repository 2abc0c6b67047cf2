"""Dates and times in their common spellings, as POSIX seconds. A time with no zone is UTC."""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta, tzinfo

from haltere.fsw.errors import InputError

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAME = rf"(?P<m>{'|'.join(_MONTHS)})[a-z]*\.?"
_CLOCK = (
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))? ?(?P<half>[ap]\.?m\.?)? ?"
    r"(?P<utc>z|utc|gmt)? ?(?:(?P<sign>[+-])(?P<zone_hour>\d\d?):?(?P<zone_minute>\d\d)?)?(?: utc)?"
)
_DATES = (
    r"(?P<y>\d{4})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)",
    r"(?P<first>\d\d?)(?P<mark>[-/.])(?P<next>\d\d?)(?P=mark)(?P<y>\d{4}|\d\d)",
    rf"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?[ -]?{_NAME}[ ,-]*(?P<y>\d{{4}}|\d\d)",
    rf"{_NAME} (?P<d>\d\d?)(?:st|nd|rd|th)?,? (?P<y>\d{{4}})",
    rf"(?P<y>\d{{4}})[ -]{_NAME}[ -](?P<d>\d\d?)",
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_SPELLINGS = (
    *(re.compile(rf"{_WEEKDAY}{date}(?:(?:t|_|,? |, ?){_CLOCK})?") for date in _DATES),
    re.compile(rf"{_WEEKDAY}{_NAME} (?P<d>\d\d?) {_CLOCK} ?(?P<y>\d{{4}})"),
    re.compile(rf"(?P<y>\d{{4}})[-/:. ](?P<day_of_year>\d{{3}})[-t_/: ]{_CLOCK}"),
    re.compile(
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)t(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d(?:\.\d+)?)(?P<utc>z)?"
    ),
)
_TIME_OF_DAY = re.compile(_CLOCK)
_ADVICE = "write it as 2024-01-31 13:45:00"

Fields = dict[str, str]


class AmbiguousDateError(InputError):
    """A date such as 01/02/2024, with nothing to tell day from month."""


def parse_time(text: str, day_first: bool | None = None, zone: tzinfo = UTC) -> float:
    """POSIX seconds of a date, with or without a time, or of a number that `utc_of_number` knows.

    `zone` is for a date that names none. Raises InputError without a place: the caller adds file and line.
    """
    fields = _fields(text)
    if fields is not None:
        return _seconds(fields, text, day_first, zone)
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        raise InputError(f"{text[:40]!r} is not a date and time; {_ADVICE}") from None
    return utc_of_number(number)


def parse_times(texts: Sequence[str], place: Callable[[int], str], zone: tzinfo = UTC) -> list[float]:
    """As `parse_time`, where any one date may settle day and month for all. Empty text gives NaN.

    `place(index)` begins a message, as in "log.csv, line 7".
    """
    day_first = next((order for order in map(day_comes_first, texts) if order is not None), None)
    times = []
    for index, text in enumerate(texts):
        try:
            times.append(parse_time(text, day_first, zone) if text else float("nan"))
        except InputError as error:
            raise type(error)(f"{place(index)}: {error}") from None
    return times


def day_comes_first(text: str) -> bool | None:
    """What one date proves about the order of day and month, if anything: 31/01/2024 gives True."""
    parts = re.match(r"\s*(?:[A-Za-z]+,? )?(\d\d?)([-/.])(\d\d?)\2\d\d", text)
    if parts is None:
        return None
    return True if int(parts[1]) > 12 else False if int(parts[3]) > 12 else None


def is_timestamp(text: str) -> bool:
    """Whether text is spelt like a date. Plain numbers are not."""
    return _fields(text) is not None


def time_of_day(text: str) -> float | None:
    """Seconds since midnight of text such as 13:45:00.25, or None."""
    found = _TIME_OF_DAY.fullmatch(text.lower())
    return _clock_seconds(found.groupdict("")) if found else None


def utc_of_number(number: float, zone: tzinfo = UTC) -> float:
    """POSIX seconds to nanoseconds, a Julian date or a spreadsheet's day number: their ranges do not overlap."""
    if 32874 <= number < 54789:  # 1990 to 2049; from 2000 on, Modified Julian Dates overlap this and need their header
        return round((datetime(1899, 12, 30, tzinfo=zone) + timedelta(number)).timestamp(), 3)
    if 2_440_000 < number < 2_500_000:
        return (number - 2_440_587.5) * 86400
    for per_second in (1, 1e3, 1e6, 1e9):
        if 3e8 < number / per_second < 5e9:
            return number / per_second
    raise InputError(f"{number:.12g} is not a date and time; {_ADVICE}")


def _fields(text: str) -> Fields | None:
    if len(text) > 80:
        return None
    tidy = " ".join(text.lower().split())
    return next((found.groupdict("") for spelling in _SPELLINGS if (found := spelling.fullmatch(tidy))), None)


def _seconds(fields: Fields, text: str, day_first: bool | None, zone: tzinfo) -> float:
    day, month = (1, 1) if "day_of_year" in fields else _day_and_month(fields, text, day_first)
    year = int(fields["y"])
    if len(fields["y"]) == 2:
        year += 2000 if year < 69 else 1900
    clock = _clock_seconds(fields) if fields["hour"] else 0.0
    if clock is None:
        raise InputError(f"{text!r} has no such time of day")
    try:
        midnight = datetime(year, month, day, tzinfo=UTC if fields["utc"] or fields.get("sign") else zone)
        midnight += timedelta(int(fields.get("day_of_year", 1)) - 1)
        if midnight.year == year:
            return (midnight + timedelta(seconds=clock // 1)).timestamp() + clock % 1
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{text!r} is not on the calendar; {_ADVICE}")


def _day_and_month(fields: Fields, text: str, day_first: bool | None) -> tuple[int, int]:
    if "first" not in fields:
        month = fields["m"]
        return int(fields["d"]), int(month) if month.isdigit() else _MONTHS.index(month) + 1
    first, following = int(fields["first"]), int(fields["next"])
    if day_first is None:
        day_first = True if fields["mark"] == "." or first == following else day_comes_first(text)
    if day_first is None:
        raise AmbiguousDateError(f"{text!r} could be day/month or month/day; {_ADVICE}")
    return (first, following) if day_first else (following, first)


def _clock_seconds(fields: Fields) -> float | None:
    hour, minute, second = int(fields["hour"]), int(fields["minute"]), float(fields["second"].replace(",", ".") or 0)
    if half := fields.get("half"):
        hour = hour % 12 + 12 * half.startswith("p") if hour <= 12 else 99
    if hour > 23 or minute > 59 or second >= 61:
        return None
    zone = 3600 * int(fields.get("zone_hour") or 0) + 60 * int(fields.get("zone_minute") or 0)
    return 3600 * hour + 60 * minute + second + (zone if fields.get("sign") == "-" else -zone)
