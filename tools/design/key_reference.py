"""The page that lists every key of the spacecraft file, made from the tables' own definitions.

A key's meaning is the comment at the end of its line. After changing a table:
    python -m haltere.tools.design.key_reference > docs/keys.md
"""

import json
from collections.abc import Iterator
from typing import Any

import msgspec
from msgspec import Struct
from msgspec import inspect as types

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.geometry.vectors import IDENTITY, ZERO_MATRIX
from haltere.sim.faults.catalogue import all_kinds
from haltere.sim.spec.scenario import Truth
from haltere.tools.common.definitions import bare_type, comments_of

_INTRODUCTION = """\
# Every key of the spacecraft file

[The spacecraft file](configuration.md) explains how to write one. This page is made from the definitions in the code,
by `python -m haltere.tools.design.key_reference`.

A heading with double brackets is a list of tables: repeat it once for each item. Units are SI unless the key's name
ends in another."""
_LONGEST_DEFAULT = 60


def reference_page() -> str:
    lines = [_INTRODUCTION]
    described: dict[type, str] = {}
    lines += _section(Spacecraft, "", is_list=False, described=described)
    lines += _section(Truth, "scenario", is_list=False, described=described)
    lines.append("\n## Kinds of fault\n\n| `kind` | What happens |\n|---|---|")
    lines += sorted(f"| `{kind.name}` | {kind.meaning} |" for kind in all_kinds())
    return "\n".join(lines) + "\n"


def _section(table: type[Struct], path: str, is_list: bool, described: dict[type, str]) -> Iterator[str]:
    title = (f"[[{path}]]" if is_list else f"[{path}]") if path else "At the top of the file"
    described[table] = title
    yield f"\n## {title}\n"
    if table.__dict__.get("__doc__"):
        yield " ".join(str(table.__doc__).split()) + "\n"
    yield "| Key | Takes | Default | Meaning |\n|---|---|---|---|"
    comments, info = comments_of(table), types.type_info(table)
    assert isinstance(info, types.StructType)
    inner: list[tuple[type[Struct], str, bool]] = []
    for field in info.fields:
        kind, inner_path = bare_type(field.type), f"{path}.{field.name}".lstrip(".")
        item = kind.item_type if isinstance(kind, types.CollectionType) else kind
        takes = _describe(kind, field.name)
        if isinstance(item, types.StructType):
            if item.cls not in described:
                described[item.cls] = f"[{inner_path}]" if item is kind else f"[[{inner_path}]]"
                inner.append((item.cls, inner_path, item is not kind))
            else:
                takes += f", with the keys of `{described[item.cls]}`"
        cells = (f"`{field.name}`", takes, _default(field), comments.get(field.name, ""))
        yield "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"
    for inner_table, inner_path, inner_is_list in inner:
        yield from _section(inner_table, inner_path, inner_is_list, described)


def _describe(kind: types.Type, name: str) -> str:
    match kind := bare_type(kind):
        case types.UnionType():
            return ", or ".join(_describe(each, name) for each in kind.types)
        case types.LiteralType():
            return ", ".join(f"`{value}`" for value in kind.values)
        case types.IntType() | types.FloatType():
            return _range(kind, hexadecimal=name.endswith("address"))
        case types.TupleType():
            is_matrix = isinstance(kind.item_types[0], types.TupleType)
            return "3 rows of 3 numbers" if is_matrix else f"{len(kind.item_types)} numbers"
        case types.CollectionType():
            most = "" if kind.max_length is None else f" of up to {kind.max_length}"
            return f"a list{most}, each {_describe(kind.item_type, name)}"
    words = {types.BoolType: "true or false", types.StrType: "text", types.DateTimeType: "a date and time"}
    return words.get(type(kind), "a table")


def _range(kind: types.IntType | types.FloatType, hexadecimal: bool) -> str:
    def shown(bound: float) -> str:
        return f"{int(bound):#04x}" if hexadecimal else f"{bound:.10g}"

    low = f"over {shown(kind.gt)}" if kind.gt is not None else None if kind.ge is None else shown(kind.ge)
    high = f"under {shown(kind.lt)}" if kind.lt is not None else None if kind.le is None else shown(kind.le)
    if low and high:
        return f"{low} to {high}"
    if low:
        return low if kind.gt is not None else f"{low} or more"
    return f"up to {high}" if high else "a number"


def _default(field: types.Field) -> str:
    if field.required:
        return "required"
    value: Any = field.default if field.default_factory is msgspec.NODEFAULT else field.default_factory()
    if value is None or isinstance(value, Struct) or value in ((), {}, ""):
        return ""
    if value in (IDENTITY, ZERO_MATRIX):
        return "identity" if value == IDENTITY else "zeros"
    text = f"{value:#04x}" if field.name.endswith("address") else json.dumps(value)
    return f"`{text}`" if len(text) <= _LONGEST_DEFAULT else "built in"


if __name__ == "__main__":
    print(reference_page(), end="")
