"""Finds the element sets in a file's text, and whose each is, before any of them is checked."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from haltere.fsw.config import omm
from haltere.fsw.config.elements import is_element_line, pieces
from haltere.fsw.config.omm_lines import ALPHA5_MARKS, as_tle
from haltere.fsw.errors import InputError

_OTHER_KINDS = {
    r"CCSDS_OEM_VERS|<(\w+:)?oem\b": "a CCSDS Orbit Ephemeris Message (OEM)",
    r"CCSDS_OPM_VERS|<(\w+:)?opm\b": "a CCSDS Orbit Parameter Message (OPM)",
    r"CCSDS_OCM_VERS|<(\w+:)?ocm\b": "a CCSDS Orbit Comprehensive Message (OCM)",
    r"^#[a-d][PV]\d{4} ": "an SP3 ephemeris",
    r"^\s*BEGIN Ephemeris": "an STK ephemeris",
    r"^H1 +CPF": "a CPF ephemeris, for laser ranging",
    r"^\$\$SOE|^JPL/HORIZONS": "a JPL Horizons ephemeris",
    r"^ephemeris_start:": "a Modified ITC ephemeris",
    r"^(DAF/SPK|DAFETF )": "a SPICE ephemeris",
    r"RINEX VERSION / TYPE": "a RINEX file",
    r"^RA of node:": "in AMSAT's verbose form",
}
_KEYWORD = re.compile(r"(tle)?[ _]?(line)?[ _]?\d?|\W*", re.IGNORECASE)
_JSON_NAME = re.compile(r'"(?:tle_?(?:line)?0|\w*name)" ?: ?"(?:0 )?([^"]*)"', re.IGNORECASE)


class ElementSet(NamedTuple):
    number: str  # in the catalogue, without leading zeros
    name: str
    text: Callable[[], str]  # for `Tle`; raises InputError


def refuse_other_kinds(head: str) -> None:
    for sign, kind in _OTHER_KINDS.items():
        if re.search(sign, head, re.MULTILINE | re.IGNORECASE):
            raise InputError(f"is {kind}, which Haltere does not read; give the orbit as a TLE or an OMM")


def element_sets(text: str) -> list[ElementSet]:
    if omm.is_omm(text):
        return [
            ElementSet(plain_number(each.get("NORAD_CAT_ID", "")), each.get("OBJECT_NAME", ""), partial(as_tle, each))
            for each in omm.messages(text)
        ]
    sets = list(_two_line_sets(text))
    if sum(map(is_element_line, pieces(text))) > 2:
        return sets
    # Given the whole text, `Tle` finds a long catalogue number beside the lines, or says what is missing.
    number, name, _ = sets[0] if sets else ("", "", None)
    return [ElementSet(number, name, lambda: text)]


def plain_number(text: str) -> str:
    """In Alpha-5, a letter stands for the first two digits."""
    if re.fullmatch(r"[A-HJ-NP-Z]\d{4}", text):
        return f"{ALPHA5_MARKS.index(text[0])}{text[1:]}"
    return text.strip().replace(",", "").lstrip("0")


def _two_line_sets(text: str) -> Iterator[ElementSet]:
    """A set's name is in the same object of JSON, or else the last thing before it other than a keyword."""
    for scope in re.split("[{}]", text):
        name, keyed = "", _JSON_NAME.search(scope)
        lines: list[str] = []
        for piece in [*pieces(scope), None]:
            is_line = piece is not None and is_element_line(piece)
            if len(lines) == 2 or (lines and (piece is None or (is_line and piece[2:7] != lines[0][2:7]))):
                yield ElementSet(plain_number(lines[0][2:7]), keyed[1] if keyed else name, partial("\n".join, lines))
                name, lines = "", []
            if piece and is_line:
                lines.append(piece)
            elif piece and not lines and not _KEYWORD.fullmatch(piece):
                name = piece.removeprefix("0 ")
