"""Numbers as they are written in cells: decimal commas, digit groups, typographic signs and marks for "no value"."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

from haltere.tools.common.tables.units import FAMILIES, KNOWN, plain_unit

MISSING = frozenset(("", "-", "--", "?", "na", "n/a", "#n/a", "nan", "-nan", "none", "null", "inf", "-inf", "+inf")) | {
    *("infinity", "-infinity", "ovf", "#div/0!", "#value!", "#num!", "#ref!"),
}
_NUMBER = re.compile(r"[+-]?(?:\d{1,3}(?:[,.' ]\d{3})+(?:[.,]\d*)?|\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+(?![\d{mark}eE]).*") for mark in ",."}
_WITH_UNIT = re.compile(rf"({_NUMBER.pattern}) ?([^\d\s.,:+-][^\s,]{{0,11}})")
_QUOTED_BYTES = re.compile(r"""(?:bytearray\()?b(['"])(.*?)(?:\\[rn]|\\x00)*\1\)?|(')([^']*?)(?:\\[rn])*'""")
_CALL = re.compile(r"""\b(?:np|numpy)\.\w+\(([^(),]*)\)|\bDecimal\('([^']*)'\)|, dtype=[\w.]+|\x1b\[[\d;]*m""")
_GROUP = re.compile(r"(?:\b(?:array|tensor)(?=\())?[(\[{<]{1,3}([-+\d\s.,;enaif]{3,999})[)\]}>]+")


def unwrapped_line(line: str) -> str:
    """Without what a program prints around its numbers: b'...', np.float64(...), brackets, colours."""
    if quoted := _QUOTED_BYTES.fullmatch(line.strip()):
        line = (quoted[2] or quoted[4] or "").replace("\\t", "\t")
    line = _CALL.sub(lambda found: found[1] or found[2] or "", line)
    # Brackets that follow a label, or are JSON's, say which numbers belong together.
    return line if re.search(r"[^\d\s]\s*[:=]", line) else _GROUP.sub(_without_brackets, line)


def _without_brackets(group: re.Match[str]) -> str:
    """One number keeps them: in a spreadsheet, (1.5) is negative."""
    return group[0] if is_number(group[1].strip()) and group[0].startswith("(") else group[1].strip()


def with_unit(cell: str) -> tuple[str, str] | None:
    """The number and the unit of a cell such as "9.0 uT"."""
    found = _WITH_UNIT.fullmatch(tidy(cell)) if len(cell) < 100 else None
    return (found[1], unit) if found and (unit := plain_unit(found[2])) in KNOWN else None


def without_units(cells: Sequence[str], decimal_mark: str | None) -> tuple[Sequence[str], str]:
    """The numbers alone, and their unit. A dashboard changes the prefix from cell to cell, so all get the first's."""
    first = next(filter(None, map(with_unit, cells[:20])), None)
    if first is None:
        return cells, ""
    sizes = next((family for family in FAMILIES if first[1] in family), {})

    def bare(cell: str) -> str:
        number, unit = with_unit(cell) or (cell, first[1])
        if unit != first[1] and unit in sizes:
            with suppress(ValueError):
                value = to_number(number, decimal_mark) * sizes[unit] / sizes[first[1]]
                return f"{value:.12e}".replace(".", decimal_mark or ".")
        return number if unit == first[1] else cell

    return list(map(bare, cells)), first[1]


def tidy(cell: str) -> str:
    if cell.isascii():
        return cell
    return unicodedata.normalize("NFKC", cell).replace("\u2212", "-").replace("\u2013", "-").replace("\u2019", "'")


def is_number(cell: str) -> bool:
    return len(cell) < 100 and _NUMBER.fullmatch(tidy(cell)) is not None


def proven_decimal_mark(cell: str) -> str | None:
    """The decimal mark that a number shows beyond doubt: 12,5 and 1.234,567 prove a comma, but 1,234 nothing."""
    if not is_number(cell):
        return None
    cell = tidy(cell)
    marks = [character for character in cell if character in ",."]
    if not marks or (len(set(marks)) == 1 and _GROUPED[marks[0]].fullmatch(cell)):
        return None
    return marks[-1]


def to_number(cell: str, decimal_mark: str | None) -> float:
    """`decimal_mark` is the table's, if known. Raises ValueError with the cause."""
    if cell.lower() in MISSING:
        return float("nan")
    if not is_number(cell):
        raise ValueError(f"{cell[:40]!r} is not a number")
    mark = proven_decimal_mark(cell) or decimal_mark
    if mark is None and "," in cell:
        raise ValueError(f"the comma in {cell!r} could mark decimals or thousands; save numbers with a decimal point")
    digits = re.sub("[' .]" if mark == "," else "[' ,]", "", tidy(cell))
    try:
        return float(digits.replace(",", "."))
    except ValueError:
        raise ValueError(f"{cell[:40]!r} is not a number") from None
