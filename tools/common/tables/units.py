"""Units as they are spelt in headers, each with its size in SI. Keys are as `plain_unit` gives them."""

import math
import re
import unicodedata

_DEGREE = math.pi / 180

TIME_S = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}
ANGLE_RAD = {"rad": 1.0, "deg": _DEGREE}
RATE_RAD_S = {"rads": 1.0, "mrads": 1e-3, "degs": _DEGREE, "mdps": 1e-3 * _DEGREE, "degh": _DEGREE / 3600}
FIELD_T = {"t": 1.0, "mt": 1e-3, "ut": 1e-6, "nt": 1e-9, "g": 1e-4, "mg": 1e-7}
LENGTH_M = {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3}
CURRENT_A = {"a": 1.0, "ma": 1e-3}
VOLTAGE_V = {"v": 1.0, "mv": 1e-3}
LIGHT_V = {**VOLTAGE_V, "lx": 1e-5, "klx": 1e-2}  # for a digital light sensor, a volt stands for 100 klx

FAMILIES = (TIME_S, ANGLE_RAD, RATE_RAD_S, FIELD_T, LENGTH_M, CURRENT_A, LIGHT_V)
KNOWN = frozenset().union(*FAMILIES) | {
    *("c", "k", "f", "counts", "utc", "ms2", "px", "hz", "w", "mw", "rpm"),
}
_OTHER_SPELLINGS = {
    "s": "sec secs second seconds",
    "ms": "msec millis milliseconds",
    "us": "usec micros microseconds",
    "ns": "nsec nanos nanoseconds",
    "min": "mins minutes",
    "h": "hr hours",
    "rad": "radian radians",
    "deg": "degree degrees degn dege",
    "rads": "radsec radps radpers rads1 radianss radianssec",
    "degs": "dps degsec degreess degpers degs1 degreessec",
    "t": "tesla",
    "ut": "microtesla",
    "nt": "nanotesla",
    "g": "gauss ga gs",
    "mg": "mgauss milligauss mga",
    "lx": "lux",
    "klx": "klux",
    "v": "volt volts",
    "a": "amp amps",
    "c": "degc celsius",
    "f": "degf",
    "k": "kelvin",
    "counts": "count lsb raw adc",
}
_USUAL = {other: usual for usual, others in _OTHER_SPELLINGS.items() for other in others.split()}


def words(text: str) -> list[str]:
    """Lower-case runs of letters and digits, with the micro and degree signs spelt out."""
    folded = unicodedata.normalize("NFKC", text.replace("\xba", "\xb0")).lower()
    return re.findall(r"[^\W_]+", folded.replace("\u03bc", "u").replace("\xb0", " deg "))


def name_key(text: str) -> str:
    """What is left of a name without its case and punctuation."""
    return "".join(words(text))


def plain_unit(text: str) -> str:
    """One spelling for each unit: "deg/s", "dps" and "deg_s" all give "degs"."""
    joined = name_key(text)
    return _USUAL.get(joined, joined)
