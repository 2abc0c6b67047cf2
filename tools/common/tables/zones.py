"""The time zone that a column's heading names, as in Time (JST), time_cet, Time (UTC+9) or Time [Asia/Tokyo]."""

import re
from contextlib import suppress
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from haltere.fsw.errors import InputError

# Only names with one meaning: CST, IST and BST each have several. GPS time and TAI are as they have been since 2017.
_NAMES_BY_HOURS = (
    *((0, "gmt"), (1, "cet"), (2, "cest eet"), (3, "eest msk"), (7, "ict wib"), (8, "hkt sgt awst"), (9, "jst kst")),
    *((9.5, "acst"), (10, "aest"), (11, "aedt"), (12, "nzst"), (13, "nzdt"), (-3, "brt"), (-4, "edt"), (-5, "est")),
    *((-6, "mdt"), (-7, "mst pdt"), (-8, "pst"), (-10, "hst"), (18 / 3600, "gps gpst"), (37 / 3600, "tai")),
)
ZONE_HOURS = {name: hours for hours, names in _NAMES_BY_HOURS for name in names.split()}
_OFFSET = re.compile(r"(?:utc|gmt|[(\[]) ?([+\u2212-])([01]?\d)(?::?([0-5]\d))?\b", re.IGNORECASE)
_PLACE = re.compile(r"[A-Z][a-z]+(?:/[A-Z][\w-]+)+")
_UNCLEAR = re.compile(r"(?i:local)|(?<=[(\[])(?!UT\b)[A-Z]{1,4}T\b")


def zone_of(heading: str) -> tzinfo:
    """UTC where it names none. Raises InputError, without a place, for one that cannot be known."""
    if offset := _OFFSET.search(heading):
        ahead = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(ahead if offset[1] == "+" else -ahead)
    if place := _PLACE.search(heading):
        with suppress(ZoneInfoNotFoundError, OSError):  # it may be Date/Time
            return ZoneInfo(place[0])
    words = re.findall("[a-z]+", heading.lower())
    if "utc" in words:
        return UTC
    if name := next((word for word in words if word in ZONE_HOURS), None):
        return timezone(timedelta(hours=ZONE_HOURS[name]), name.upper())
    if unclear := _UNCLEAR.search(heading):
        raise InputError(
            f"the time zone {unclear[0]!r} is not clear; put its offset in the heading, as in Time (UTC+9)"
        )
    return UTC
