"""The user's own word on a table's columns and units: the texts of --column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from haltere.fsw.errors import InputError
from haltere.tools.common.tables.column import Column
from haltere.tools.common.tables.units import KNOWN, name_key, plain_unit

_FORM = "write it as NAME=COLUMN, NAME=COLUMN:UNIT, NAME:UNIT or COLUMN==VALUE, such as mag=4,5,6:uT or id==0"
_PARTS_BY_COUNT = {1: ("",), 3: "xyz", 4: "wxyz"}
_SCALED_UNIT = re.compile(r"\s*(-?\d*\.?\d+(?:[eE][+-]?\d+)?)?\s*\*?\s*(\D.*)")


@dataclass(frozen=True)
class Choice:
    text: str
    name: str
    sources: tuple[str, ...]  # headers, or numbers from 1; none when only the unit is given
    unit: str
    scale: float  # the size of one count, in that unit

    def applied(self, column: Column) -> Column:
        return replace(column, unit=self.unit, scale=self.scale) if self.unit else column


def parse_choice(text: str) -> Choice:
    name, equals, sources = text.partition("=")
    unit_text = ""
    if equals and ":" in sources:
        sources, _, unit_text = sources.rpartition(":")
    elif not equals:
        name, _, unit_text = name.partition(":")
    listed = tuple(source.strip() for source in sources.split(",")) if equals else ()
    if not name_key(name) or not all(listed) or not (listed or unit_text) or len(listed) not in (0, *_PARTS_BY_COUNT):
        raise InputError(f"--column {text[:60]}: {_FORM}")
    if not unit_text:
        return Choice(text, name.strip(), listed, "", 1.0)
    scaled = _SCALED_UNIT.fullmatch(unit_text)
    if scaled is None or plain_unit(scaled[2]) not in KNOWN or not 0 < abs(float(scaled[1] or 1)) < 1e30:
        raise InputError(f"--column {text[:60]}: {unit_text[:20]!r} is not a unit such as ms, deg/s, uT or 0.15uT")
    return Choice(text, name.strip(), listed, plain_unit(scaled[2]), float(scaled[1] or 1))


def with_choices(columns: Sequence[Column], choices: Sequence[Choice], contents: str) -> list[Column]:
    """`contents` ends the message about a column that is not there."""
    chosen: dict[int, Column] = {}
    for choice in choices:
        for source, part in zip(choice.sources, _PARTS_BY_COUNT.get(len(choice.sources), ()), strict=True):
            column = source_column(columns, source)
            if column is None:
                raise InputError(
                    f"{columns[0].file}: --column {choice.text[:60]}: no single column is {source[:40]!r}; {contents}"
                )
            if column.index in chosen:
                raise InputError(f"--column {choice.text[:60]}: column {column.title} is given twice")
            name = f"{choice.name} {part}".strip()
            chosen[column.index] = replace(choice.applied(column.with_unit()), known_as=name, chosen_by=choice.text)
    return [chosen.get(column.index, column) for column in columns]


def source_column(columns: Sequence[Column], source: str) -> Column | None:
    exact = [column for column in columns if column.header.casefold() == source.casefold()]
    by_number = [column for column in columns if str(column.index + 1) == source]
    found = exact or by_number or [column for column in columns if column.named(source)]
    return found[0] if len(found) == 1 else None
