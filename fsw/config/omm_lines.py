"""Writes an OMM's elements as the two lines of a TLE, which moves the satellite by some 10 m at most."""

import math
import re
from datetime import UTC, datetime, timedelta

from haltere.fsw.config.omm import Message
from haltere.fsw.errors import InputError

NO_NUMBER = 99999  # stands in the lines for a catalogue number that they cannot hold
ALPHA5_MARKS = "0123456789ABCDEFGHJKLMNPQRSTUVWXYZ"
_EPOCH = re.compile(
    r"(\d{4})[-/](?:(\d\d?)[-/](\d\d?)|(\d{3}))[T ](\d\d?):(\d\d):(\d\d(?:[.,]\d+)?) ?(?:Z|UTC|\+00:?00)?"
)
_REQUIRED_WORDS = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "TLE"),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
    "CENTER_NAME": ("EARTH",),
}


def checksum(line: str) -> int:
    return sum(int(mark) if mark in "0123456789" else mark == "-" for mark in line) % 10


def as_tle(message: Message) -> str:
    """The two lines, after one that gives the catalogue number if it is too long for them."""
    _require_sgp4(message)
    number = int(_number(message, "NORAD_CAT_ID", 0, 999_999_999, default=NO_NUMBER))
    short_number = _alpha5(number) or str(NO_NUMBER)
    eccentricity = round(1e7 * _number(message, "ECCENTRICITY", 0, 0.999_999))
    first = [
        f"1 {short_number}U",
        f"{_designator(message):8}",
        _epoch(message),
        f"{_number(message, 'MEAN_MOTION_DOT', -0.99, 0.99, default=0): .8f}".replace("0.", ".", 1),
        _exponential(_number(message, "MEAN_MOTION_DDOT", -1e3, 1e3, default=0)),
        _exponential(_number(message, "BSTAR", -1e3, 1e3)),
        "0",
        f"{int(_number(message, 'ELEMENT_SET_NO', 0, 1e9, default=999)) % 10_000:4d}",
    ]
    revolution = int(_number(message, "REV_AT_EPOCH", 0, 1e9, default=0)) % 100_000
    second = [
        f"2 {short_number}",
        f"{_number(message, 'INCLINATION', 0, 180):8.4f}",
        _angle(message, "RA_OF_ASC_NODE"),
        f"{eccentricity:07d}",
        _angle(message, "ARG_OF_PERICENTER"),
        _angle(message, "MEAN_ANOMALY"),
        f"{_number(message, 'MEAN_MOTION', 0.01, 20):11.8f}{revolution:5d}",
    ]
    lines = [f"{line}{checksum(line)}" for line in (" ".join(first), " ".join(second))]
    return "\n".join(lines if _alpha5(number) else [f"NORAD_CAT_ID = {number}", *lines])


def _require_sgp4(message: Message) -> None:
    for keyword, allowed in _REQUIRED_WORDS.items():
        given = message.get(keyword, allowed[0])
        if given.upper() not in allowed:
            raise InputError(f"the OMM's {keyword} is {given[:30]!r}, and only {allowed[0]} can be used")
    require_sgp4_type(f"{_number(message, 'EPHEMERIS_TYPE', 0, 9, default=0):g}", "the OMM's EPHEMERIS_TYPE")


def require_sgp4_type(given: str, where: str) -> None:
    """Types 2 and 3 are old marks for the near and deep halves of SGP4."""
    if given not in ("0", "2", "3"):
        model = " (SGP4-XP)" * (given == "4")
        raise InputError(f"{where} is {given}{model}, so these are not elements for SGP4; ask for a set of type 0")


def _number(message: Message, keyword: str, low: float, high: float, default: float | None = None) -> float:
    if keyword not in message:
        if default is None:
            raise InputError(f"the OMM has no {keyword}")
        return default
    text = message[keyword]
    try:
        value = float(text.replace("\u2212", "-").replace(",", "" if keyword == "NORAD_CAT_ID" else "."))
    except ValueError:
        raise InputError(f"the OMM's {keyword}, {text[:30]!r}, is not a number") from None
    if not low <= value <= high:
        raise InputError(f"the OMM's {keyword} must be from {low:.9g} to {high:.9g}, not {text[:30]}")
    return value + 0.0  # no minus zero


def _angle(message: Message, keyword: str) -> str:
    return f"{round(_number(message, keyword, -360, 360), 4) % 360:8.4f}"


def _alpha5(number: int) -> str | None:
    """Five characters, of which the first is a letter from 100000 on. None beyond 339999."""
    leading, rest = divmod(number, 10_000)
    return f"{ALPHA5_MARKS[leading]}{rest:04d}" if leading < len(ALPHA5_MARKS) else None


def _designator(message: Message) -> str:
    found = re.fullmatch(r"\d\d(\d\d)-(\d{3}[A-Z]{1,3})", message.get("OBJECT_ID", "").upper(), re.ASCII)
    return found[1] + found[2] if found else ""


def _epoch(message: Message) -> str:
    text = message.get("EPOCH")
    if text is None:
        raise InputError("the OMM has no EPOCH")
    wrong = InputError(f"the OMM's EPOCH, {text[:40]!r}, must be a UTC time written as 2026-11-03T06:00:00.000")
    found = _EPOCH.fullmatch(text.upper())
    if found is None:
        raise wrong
    year, month, day, day_of_year, hour, minute = (int(part or 1) for part in found.groups()[:6])
    second = float(found[7].replace(",", "."))
    if not 1957 <= year <= 2056:
        raise InputError(f"the OMM's EPOCH must lie in the years 1957 to 2056, not {year}")
    try:
        moment = datetime(year, month, day, hour, minute, tzinfo=UTC) + timedelta(day_of_year - 1, second)
    except ValueError:
        raise wrong from None
    if second >= 61 or not 1 <= day_of_year <= 366:
        raise wrong
    days = (moment - datetime(year, 1, 1, tzinfo=UTC)) / timedelta(days=1)
    return f"{year % 100:02d}{days + 1:012.8f}"


def _exponential(value: float) -> str:
    """Five digits after an implied point, then the power of ten: 0.0002 is " 20000-3"."""
    if abs(value) < 1e-10:
        return " 00000-0"
    digits, _, power = f"{abs(value):.4e}".partition("e")
    sign = "-" if math.copysign(1.0, value) < 0 else " "
    return f"{sign}{digits.replace('.', '')}{int(power) + 1:+d}"
