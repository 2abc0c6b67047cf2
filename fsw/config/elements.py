"""Element sets, as a TLE or an OMM, read as people paste them and checked as sgp4 does not."""

import re
import unicodedata

from sgp4.api import SGP4_ERRORS, Satrec

from haltere.fsw.config import omm
from haltere.fsw.config.omm_lines import NO_NUMBER, as_tle, checksum, require_sgp4_type
from haltere.fsw.errors import InputError

_LINE_LENGTH = 69
_NUMBER = r"[ \dA-HJ-NP-Z][ \d]{3}\d"
_EXPONENTIAL = r"[ +-][ \d]{4}\d[ +-]\d"
_ANGLE = r"[ \d]{2}\d\.\d{4}"
_LAYOUTS = {
    "1": rf"1 {_NUMBER}[A-Z ] .{{8}} \d\d[ \d]{{2}}\d\.\d{{8}} [ +0-]\.\d{{8}} {_EXPONENTIAL} {_EXPONENTIAL} .{{7}}",
    "2": rf"2 {_NUMBER} {_ANGLE} {_ANGLE} [ \d]{{7}} {_ANGLE} {_ANGLE} [ \d]\d\.\d{{8}}[ \d]{{6}}",
}
_LONG_NUMBER = re.compile(r"^[ \t]*NORAD_CAT_ID *= *(\d{1,9})[ \t\r]*$", re.MULTILINE | re.IGNORECASE | re.ASCII)
_AROUND_LINES = re.compile(r"""["'=;<>]|,(?!\d{4})|(?<=\d{4}),|: |\\[nr]""")
_EPHEMERIS_TYPE = 62  # its place in line 1
_DASHES = dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212"), "-")


class Elements:
    """One element set: an OMM, or a TLE that may have a name line, blank lines and typographic spaces or dashes.

    `text` is its shortest form, to uplink and to store. Any reader of TLEs takes it.
    """

    def __init__(self, text: str) -> None:
        if omm.is_omm(text):
            messages = omm.messages(text)
            if len(messages) > 1:
                raise InputError(f"the OMM holds {len(messages)} element sets; keep only the one to use")
            text = as_tle(messages[0])
        lines = sorted(element_lines(text), key=lambda line: line[0])  # JSON keeps no order
        if len(lines) != 2:
            raise InputError(f"a TLE has one line starting '1 ' and one starting '2 '; found {len(lines)} such lines")
        first, second = _checked(lines[0], "1"), _checked(lines[1], "2")
        if first[2:7] != second[2:7]:
            raise InputError(f"the TLE's lines are of two satellites, {first[2:7]} and {second[2:7]}")
        require_sgp4_type(first[_EPHEMERIS_TYPE].strip() or "0", "the TLE's ephemeris type")
        self.lines = (first, second)
        self._record = Satrec.twoline2rv(first, second)
        if self._record.error:
            raise InputError(f"the TLE is not an orbit: {SGP4_ERRORS[self._record.error]}")
        self.catalogue_number = int(self._record.satnum)
        self.text = f"{first}\n{second}"
        if self.catalogue_number == NO_NUMBER and (long_number := _LONG_NUMBER.search(text)):
            self.catalogue_number = int(long_number[1])
            self.text = f"NORAD_CAT_ID = {self.catalogue_number}\n{self.text}"


def element_lines(text: str) -> list[str]:
    return [piece.upper() for piece in pieces(text) if is_element_line(piece)]


def pieces(text: str) -> list[str]:
    """Lines, cut at the marks that JSON, CSV, XML or a settings file puts around a TLE's lines and its name."""
    plain = unicodedata.normalize("NFKC", text).translate(_DASHES).replace("\ufeff", "").replace("\u200b", "")
    return [piece.strip() for line in plain.splitlines() for piece in _AROUND_LINES.split(line)]


def is_element_line(piece: str) -> bool:
    return re.match(r"[12]\s+\w?\d", piece) is not None and len(piece) > _LINE_LENGTH // 2


def _checked(line: str, number: str) -> str:
    if len(line) != _LINE_LENGTH:
        raise InputError(
            f"TLE line {number} has {len(line)} characters, not {_LINE_LENGTH}; keep its spacing as it was"
        )
    if not re.fullmatch(_LAYOUTS[number], line, re.ASCII):
        raise InputError(f"TLE line {number} does not have the standard columns")
    total = checksum(line[:-1])
    if str(total) != line[-1]:
        raise InputError(f"TLE line {number} fails its checksum: it ends in {line[-1]}, but adds up to {total}")
    return line
