"""From a file's text to a Table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from haltere.drivers.linux.text_file import read_text
from haltere.tools.common.tables import dialects
from haltere.tools.common.tables.choices import parse_choice, with_choices
from haltere.tools.common.tables.column import Column
from haltere.tools.common.tables.layout import MAX_LINE_CHARS, Layout, find_layout
from haltere.tools.common.tables.numbers import proven_decimal_mark, unwrapped_line, with_unit, without_units
from haltere.tools.common.tables.records import record_layout
from haltere.tools.common.tables.table import Table
from haltere.tools.common.tables.units import KNOWN, plain_unit
from haltere.tools.common.tables.usage import Usage
from haltere.tools.common.tables.zones import ZONE_HOURS

MAX_TABLE_BYTES = 128 << 20
_SAMPLE_LINES = 200


def read_table(path: Path | str, max_bytes: int = MAX_TABLE_BYTES, choices: Sequence[str] = ()) -> Table:
    """`choices` are the texts of --column."""
    return parse_table(read_text(path, max_bytes), str(path), choices)


def parse_table(text: str, name: str, choices: Sequence[str] = ()) -> Table:
    """As `read_table`, for text that is already decoded. `name` stands for the file in messages."""
    chosen = tuple(parse_choice(choice) for choice in choices if "==" not in choice)
    lines = text.split("\n")
    stamps = dialects.without_terminal_stamps(lines)
    if any(unwrapped_line(line) != line for line in lines[:_SAMPLE_LINES] if len(line) <= MAX_LINE_CHARS):
        lines = [unwrapped_line(line) if len(line) <= MAX_LINE_CHARS else line for line in lines]
    dialects.join_broken_cells(lines)
    dialects.keep_one_vicon_section(lines)
    layout = record_layout(lines, name) or find_layout(lines, name)
    usage = Usage()
    if skipped := layout.skipped_lines:
        others = f" and {len(skipped) - 1} more" if len(skipped) > 1 else ""
        usage.doubt(f"{name}: left out line {skipped[0]}{others}: not a whole row of data")
    columns = dialects.with_usual_names(list(_columns(layout, name, usage)), layout)
    table = Table(name, tuple(columns), layout.header is not None, usage, chosen)
    if stamps:
        times = [stamps.get(number, "") for number in layout.line_numbers]
        table = replace(
            table, received=Column(name, -1, "the terminal's time", "", times, layout.line_numbers, None, usage)
        )
    for source, _, value in (choice.partition("==") for choice in choices if "==" in choice):
        table = table.where(source.strip(), value.strip())
    return replace(table, columns=tuple(with_choices(table.columns, chosen, table.contents())))


def _columns(layout: Layout, name: str, usage: Usage) -> Iterator[Column]:
    mark = _decimal_mark(layout)
    for index, cells in enumerate(zip(*layout.rows, strict=False)):
        header = layout.header[index] if layout.header and index < len(layout.header) else ""
        unit = plain_unit(layout.units[index]) if index < len(layout.units) else ""
        if header or any(cells):
            bare, own_unit = without_units(cells, mark)
            unit = own_unit or unit * (unit in KNOWN or unit in ZONE_HOURS)
            yield Column(name, index, header, unit, bare, layout.line_numbers, mark, usage)


def _decimal_mark(layout: Layout) -> str | None:
    cells = [(with_unit(cell) or (cell,))[0] for row in layout.rows[:200] for cell in row]
    proven = set(map(proven_decimal_mark, cells)) - {None}
    if len(proven) == 1:
        return proven.pop()
    # Semicolons are what a spreadsheet writes when the comma is taken for decimals.
    return "," if not proven and layout.separator == ";" and any("," in cell for cell in cells) else None
