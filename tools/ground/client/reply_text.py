"""Replies as lines for a terminal."""

from msgspec import Struct, structs

from haltere.fsw.link.command_text import format_time


def format_reply(data: object) -> list[str]:
    if isinstance(data, tuple):
        return _table(data)
    if not isinstance(data, Struct):
        return [str(data)]
    fields = structs.asdict(data)
    tables = {name: rows for name, rows in fields.items() if isinstance(rows, tuple) and _holds_records(rows)}
    lines = _aligned([[name, _cell(name, value)] for name, value in fields.items() if name not in tables])
    for name, rows in tables.items():
        lines += ["", f"{name}:", *(f"  {line}" for line in _table(rows))]
    return lines


def _holds_records(rows: tuple[object, ...]) -> bool:
    return bool(rows) and isinstance(rows[0], Struct)


def _table(rows: tuple[Struct, ...]) -> list[str]:
    if not rows:
        return ["none"]
    cells = [[_cell(name, value) for name, value in structs.asdict(row).items()] for row in rows]
    return _aligned([list(rows[0].__struct_fields__), *cells])


def _aligned(rows: list[list[str]]) -> list[str]:
    # A few long cells, such as matrices, must not widen every line.
    widths = [max(len(cell) for cell in (*column, "") if len(cell) <= 44) for column in zip(*rows, strict=True)]
    return ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows]


def _cell(name: str, value: object) -> str:
    if value is None:
        return "unknown"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return format_time(value) if name == "utc" else f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    if isinstance(value, tuple):
        return " ".join(_cell(name, item) for item in value) or "none"
    if isinstance(value, dict):
        return "; ".join(f"{key} {_cell(key, item)}" for key, item in value.items()) or "none"
    return value.hex() if isinstance(value, bytes) else str(value)
