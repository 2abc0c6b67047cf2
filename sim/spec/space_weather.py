"""Solar and geomagnetic activity, which heat the upper air: a fixed level, or day by day from CelesTrak's file."""

import csv
import re
from bisect import bisect
from contextlib import suppress
from datetime import UTC, date, datetime
from pathlib import Path

from msgspec import Struct

from haltere.drivers.linux.text_file import read_text
from haltere.fsw.errors import InputError

_MAX_BYTES = 8 * 1024 * 1024  # the record since 1957 takes 3.3 MB
_LEAST_FLUX, _MOST_FLUX = 60.0, 260.0
_FLARE_FLUX = 400.0  # a reading above this was taken during a flare, and says nothing about the day
_MOST_EXCESS_FLUX, _MOST_AP = 120.0, 150.0  # the atmosphere model goes no further
_USUAL_AP = 12.0  # for monthly predictions, which give none
_LONGEST_GAP_DAYS = 62
_CSV_COLUMNS = ("date", "f10.7_obs", "f10.7_obs_center81", "ap_avg")
_OBSERVED_WORDS, _DAILY_WORDS, _MONTHLY_WORDS = 33, 32, 12  # in a line of the text form


class Activity(Struct, frozen=True):
    flux: float  # the day before's F10.7, in solar flux units
    mean_flux: float  # its mean over 81 days
    ap: float  # the day's geomagnetic index


LEVELS = {"low": Activity(70.0, 70.0, 4.0), "mean": Activity(140.0, 140.0, 15.0), "high": Activity(220.0, 220.0, 25.0)}


class SpaceWeather(Struct, frozen=True):
    name: str
    activities: tuple[Activity, ...]
    days: tuple[int, ...] = ()  # the ordinal of each activity's date; empty for a fixed level

    def at(self, utc: float) -> Activity:
        """Beyond a file's last day, that day's."""
        index = max(bisect(self.days, _day_of(utc)) - 1, 0)
        today, yesterday = self.activities[index], self.activities[max(index - 1, 0)]
        excess = min(max(yesterday.flux - today.mean_flux, -_MOST_EXCESS_FLUX / 2), _MOST_EXCESS_FLUX)
        return Activity(today.mean_flux + excess, today.mean_flux, today.ap)

    def require_cover(self, utc: float) -> None:
        day = _day_of(utc)
        index = bisect(self.days, day) - 1
        if self.days and (index < 0 or day - self.days[index] > _LONGEST_GAP_DAYS):
            first, last, wanted = (date.fromordinal(each) for each in (self.days[0], self.days[-1], day))
            raise InputError(
                f"{self.name} runs from {first} to {last}, and has nothing for {wanted}; set scenario.orbit.start"
            )


def _day_of(utc: float) -> int:
    return datetime.fromtimestamp(utc, UTC).toordinal()


def space_weather(choice: str | float, folder: Path) -> SpaceWeather:
    """`choice` is a level's name, a steady F10.7, or a file, which is looked for in `folder` first."""
    if not isinstance(choice, str):
        if not _LEAST_FLUX <= choice <= _MOST_FLUX:
            raise InputError(f"a steady F10.7 must be from {_LEAST_FLUX:g} to {_MOST_FLUX:g} solar flux units")
        return SpaceWeather(f"F10.7 of {choice:g}", (Activity(choice, choice, LEVELS["mean"].ap),))
    word = choice.strip().lower()
    if word in LEVELS or word == "reference":
        return SpaceWeather(word, (LEVELS.get(word, LEVELS["mean"]),))
    for path in (folder / choice, Path(choice).expanduser()):
        if path.is_file():
            return read_space_weather(path)
    raise InputError(f"{choice[:200]!r} is neither a file nor one of low, mean, high, reference")


def read_space_weather(path: Path) -> SpaceWeather:
    """CelesTrak's SW-All or SW-Last5Years, as text or as CSV."""
    lines = read_text(path, _MAX_BYTES).splitlines()
    header = next((number for number, line in enumerate(lines[:20]) if "f10.7_obs" in line.lower()), None)
    names = [] if header is None else [name.strip().lower() for name in _cells(lines[header], lines[header])]
    if header is not None and (missing := [name.upper() for name in _CSV_COLUMNS if name not in names]):
        raise InputError(f"{path}: needs the column {missing[0]}")
    found: dict[int, Activity] = {}
    for number, line in enumerate(lines):
        if not re.match(r'\s*"?\d', line) or number <= (-1 if header is None else header):
            continue
        try:
            row = {} if header is None else dict(zip(names, _cells(line, lines[header]), strict=False))
            day, *figures = _text_row(line) if header is None else (row.get(name, "") for name in _CSV_COLUMNS)
            found[_date(day).toordinal()] = _activity(*figures)
        except (ValueError, csv.Error) as error:
            raise InputError(f"{path}, line {number + 1}: {error}") from None
    if not found:
        raise InputError(f"{path}: holds no days; expected CelesTrak's space weather file, such as SW-Last5Years.txt")
    days = tuple(sorted(found))
    return SpaceWeather(path.name, tuple(found[day] for day in days), days)


def _cells(line: str, header: str) -> list[str]:
    return next(csv.reader([line[:2000]], delimiter=max(",;\t", key=header.count)))


def _text_row(line: str) -> tuple[str, str, str, str]:
    words = line.split()
    if len(words) not in (_OBSERVED_WORDS, _DAILY_WORDS, _MONTHLY_WORDS):
        raise ValueError(f"has {len(words)} values, which is not a day of CelesTrak's space weather file")
    if len(words) == _DAILY_WORDS and words[27].isdigit():  # only an observed day has this flag
        raise ValueError(f"has {len(words)} values, but an observed day has {_OBSERVED_WORDS}")
    return "-".join(words[:3]), words[-3], words[-2], "" if len(words) == _MONTHLY_WORDS else words[22]


def _date(text: str) -> date:
    parts = re.match(r"\s*(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text)
    if parts:
        return date(*map(int, parts.groups()))
    parts = re.match(r"\s*(\d\d?)\.(\d\d?)\.(\d{4})", text)
    if parts:
        return date(*map(int, reversed(parts.groups())))
    with suppress(ValueError):
        return datetime.strptime(text.strip().replace("-", " "), "%d %b %Y").date()
    raise ValueError(f"{text[:20]!r} is no date, or could be read in more than one way; write it as 2027-03-31")


def _activity(flux_text: str, mean_text: str, ap_text: str) -> Activity:
    mean_flux = _number(mean_text, "the 81-day mean of F10.7", 50.0, 400.0)
    flux = _number(flux_text, "F10.7", 0.0, 1e4) if flux_text.strip() else mean_flux
    ap = _number(ap_text, "Ap", 0.0, 400.0) if ap_text.strip() else _USUAL_AP
    return Activity(flux if 0.0 < flux < _FLARE_FLUX else mean_flux, min(mean_flux, _MOST_FLUX), min(ap, _MOST_AP))


def _number(text: str, name: str, least: float, most: float) -> float:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        raise ValueError(f"{name} is {text[:20]!r}, which is not a number") from None
    if not least <= value <= most:
        raise ValueError(f"{name} is {value:g}, but must be from {least:g} to {most:g}")
    return value
