"""What a RINEX observation header says. An event record may say part of it anew, halfway through a file."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from haltere.fsw.errors import InputError

FIRST_LABEL = "RINEX VERSION / TYPE"
_OWN_TIME_SYSTEMS = {"R": "GLO", "C": "BDT"}
_TYPE = re.compile(r"\b[A-Z][\dA-Z][A-Z]?\b")


@dataclass
class Header:
    """A system is a letter, such as G. RINEX 2 has one list for all of them, which is kept under ""."""

    version: float
    time_system: str
    marker: str = ""
    position_E: tuple[float, ...] = ()
    types: dict[str, list[str]] = field(default_factory=dict)  # by system, in the order of a record's values
    factors: dict[tuple[str, str], int] = field(default_factory=dict)  # by system and type; "" is every type
    channels: dict[str, int] = field(default_factory=dict)  # of GLONASS's satellites

    def columns(self, satellite: str) -> list[tuple[str, int]]:
        """The type of each of its values, and the factor that the value was multiplied by."""
        system = satellite[0] if self.version >= 3 else ""
        common = self.factors.get((system, ""), 1)
        return [
            (self._modern(name, system), self.factors.get((system, name), common))
            for name in self.types.get(system, ())
        ]

    def amended(self, lines: Iterable[str]) -> "Header":
        """Raises ValueError for a number that is none."""
        header = replace(self, types=dict(self.types), factors=dict(self.factors), channels=dict(self.channels))
        system, factor = "", 1  # a list may run on over lines that do not repeat these
        for line in lines:
            text, label = line[:60], line[60:].strip().upper()
            if label in ("SYS / # / OBS TYPES", "# / TYPES OF OBSERV"):
                if text[:6].strip():
                    system = text[0].strip()
                    header.types[system] = []
                header.types[system] = header.types.get(system, []) + _TYPE.findall(text[6:])
            elif label in ("SYS / SCALE FACTOR", "OBS SCALE FACTOR"):
                if text[:6].strip():
                    system, factor = text[0].strip(), max(int(text[1:6]), 1)
                header.factors |= {(system, name): factor for name in _TYPE.findall(text[6:]) or [""]}
            elif label == "GLONASS SLOT / FRQ #":
                slots = re.findall(r"R([ \d]\d) +([+-]?\d)", text)
                header.channels |= {f"R{int(slot):02d}": int(channel) for slot, channel in slots}
            elif label == "MARKER NAME":
                header.marker = text.strip()
            elif label == "APPROX POSITION XYZ":
                header.position_E = tuple(map(float, re.findall(r"-?\d*\.\d+", text)))
            elif label == "TIME OF FIRST OBS":
                header.time_system = "".join(re.findall("[A-Z]", text)) or header.time_system
        return header

    def _modern(self, name: str, system: str) -> str:
        """Version 3.02 gave BeiDou's B1I the band number that is now B1C's."""
        is_b1i = system == "C" and name[1] == "1" and (self.version < 3.03 or name[-1] in "IQ")
        return f"{name[0]}2{name[2:]}" if is_b1i else name


def begin_header(line: str, name: str) -> Header:
    first = line[: line.index(FIRST_LABEL)][-60:].rjust(60)  # in joined files it may follow a cut line
    found = re.match(r"\s*(\d+(?:\.\d*)?)\s+(\S)", first)
    if found is None or not 2 <= float(found[1]) < 5:
        raise InputError(f"{name}: is RINEX of version {first[:9].strip()!r}; versions 2 to 4 are read")
    if found[2].upper() != "O":
        raise InputError(f"{name}: is a RINEX navigation, clock or weather file; give the observation file")
    return Header(float(found[1]), _OWN_TIME_SYSTEMS.get(first[40], "GPS"))
