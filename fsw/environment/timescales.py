"""Dates from UTC, which is held everywhere as POSIX seconds."""

DAY_S = 86_400.0
JULIAN_DATE_OF_1970 = 2_440_587.5
_YEAR_S = 365.2425 * DAY_S
# A missed leap second moves the sun by 0.04 arcsec, so no table of them is carried.
_TT_MINUS_UTC_S = 69.184


def julian_date(utc: float) -> tuple[float, float]:
    """In two parts, to keep precision."""
    days, seconds = divmod(utc, DAY_S)
    return JULIAN_DATE_OF_1970 + days, seconds / DAY_S


def terrestrial_date(utc: float) -> tuple[float, float]:
    return julian_date(utc + _TT_MINUS_UTC_S)


def decimal_year(utc: float) -> float:
    """Within a day of the calendar's, and smooth across New Year."""
    return 1970.0 + utc / _YEAR_S
