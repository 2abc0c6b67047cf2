"""The table of targets."""

import math
import re
from pathlib import Path
from typing import Annotated

from msgspec import Meta

from haltere.drivers.linux.text_file import read_text
from haltere.fsw.config.convert import convert
from haltere.fsw.config.goals import Latitude, Longitude
from haltere.fsw.config.table import Name, Table
from haltere.fsw.errors import InputError, concerning
from haltere.tools.common.tables import ANGLE_RAD, LENGTH_M, parse_table

MOST_TARGETS = 10_000
_MOST_BYTES = 4 << 20
_DEGREES = {unit: math.degrees(radians) for unit, radians in ANGLE_RAD.items()}
# By key: the names that its column may have.
_COLUMNS = {
    "latitude_deg": ("latitude_deg", "latitude", "lat"),
    "longitude_deg": ("longitude_deg", "longitude", "lon", "long", "lng"),
    "altitude_m": ("altitude", "height", "alt"),
    "priority": ("priority",),
    "max_off_nadir_deg": ("max off nadir", "max off nadir angle", "off nadir"),
    "min_sun_elevation_deg": ("min sun elevation", "min sun", "min sun height", "sun elevation"),
}
_REQUIRED = ("latitude_deg", "longitude_deg")


class Target(Table, frozen=True):
    name: Name
    latitude_deg: Latitude
    longitude_deg: Longitude
    max_off_nadir_deg: Annotated[float, Meta(gt=0, le=90)]
    min_sun_elevation_deg: Annotated[float, Meta(ge=-90, le=90)]
    altitude_m: Annotated[float, Meta(ge=-500, le=1e5)] = 0.0
    priority: float = 1.0  # the higher wins


def read_targets(path: Path, limits: dict[str, float], choices: list[str]) -> tuple[list[Target], list[str]]:
    """`limits` are for rows that give none, and `choices` the texts of --column. Also gives remarks for the user."""
    table = parse_table(_with_signed_degrees(read_text(path, _MOST_BYTES)), str(path), choices)
    if len(table) > MOST_TARGETS:
        raise InputError(f"{path}: has {len(table):,} targets, and the planner takes {MOST_TARGETS:,}")
    names = table.require("name", "target", "target name", "place", "site")
    used, values = {names.index}, {}
    for key, aliases in _COLUMNS.items():
        if column := table.require(*aliases) if key in _REQUIRED else table.find(*aliases):
            used.add(column.index)
            units = (_DEGREES, "deg") if key.endswith("_deg") else (LENGTH_M, "m")
            values[key] = (column.numbers() if key == "priority" else column.converted(*units)).tolist()
    targets = []
    for row, name in enumerate(names.cells):
        given = {key: round(column[row], 7) for key, column in values.items() if math.isfinite(column[row])}
        printable = " ".join("".join(each if each.isprintable() else " " for each in name).split())
        with concerning(f"{path}, line {names.line_numbers[row]}"):
            if empty := [key for key in _REQUIRED if key not in given]:
                raise InputError(f"{empty[0]}: has no number")
            targets.append(convert({"name": printable, **limits, **given}, Target))
    unused = [column.title for column in table.columns if column.index not in used]
    remarks = [f"{path}: nothing is read from the columns {', '.join(unused[:12])}"] if unused else []
    return targets, [*table.notes, *remarks]


def _with_signed_degrees(text: str) -> str:
    """Rewrites each cell such as 23.55 S or 41°54'10"N. Between commas, a comma cannot be a decimal mark."""
    by_commas = 2 * len(re.findall(r"(?m)^.*?[;\t]", text)) <= len(re.findall(r"(?m)^.", text))
    separator, number = (",", r"\d{1,3}(?:\.\d+)?") if by_commas else (";\t", r"\d{1,3}(?:[.,]\d+)?")
    parts = rf"""({number}) ?[°º]? ?(?:({number}) ?['\u2032\u2019] ?)?(?:({number}) ?["'\u2033\u201d]{{1,2}} ?)?"""
    mark = "," if not by_commas and re.search(r"\d,\d", text) else "."

    def signed(found: re.Match[str]) -> str:
        _, *numbers, side = found.groups()
        degrees = sum(float(each.replace(",", ".")) / 60**place for place, each in enumerate(numbers) if each)
        return f"{-degrees if side in 'SW' else degrees:.7f}".replace(".", mark)

    return re.sub(rf'(?<![^{separator}\n]) ?(")?{parts}([NSEW])(?(1)") ?(?![^{separator}\n])', signed, text)
