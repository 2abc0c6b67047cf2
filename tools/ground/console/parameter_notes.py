"""What the page says of a parameter beside its value: the meaning, the unit and the range that its definition gives."""

from functools import cache

from msgspec import inspect

from haltere.fsw.operations.parameters import type_of
from haltere.tools.common.definitions import bare_type, comments_of
from haltere.tools.ground.names import unit_of


@cache
def notes_on(key: str) -> dict[str, str]:
    path, _, name = key.rpartition(".")
    table = _info(path)
    meaning = comments_of(table.cls).get(name, "") if isinstance(table, inspect.StructType) else ""
    return {"meaning": meaning, "unit": unit_of(key), "range": _range(_info(key))}


@cache
def _info(key: str) -> inspect.Type:
    return bare_type(inspect.type_info(type_of(key)))


def _range(kind: inspect.Type) -> str:
    kind = bare_type(kind)
    if isinstance(kind, inspect.IntType | inspect.FloatType):
        return _number_range(kind)
    if isinstance(kind, inspect.LiteralType):
        return " | ".join(map(str, kind.values))
    if isinstance(kind, inspect.BoolType):
        return "true | false"
    if isinstance(kind, inspect.TupleType):
        return f"{len(kind.item_types)} \N{MULTIPLICATION SIGN} {_range(kind.item_types[0])}"
    if isinstance(kind, inspect.CollectionType):
        return f"a list of: {_range(kind.item_type)}"
    return "a table" if isinstance(kind, inspect.StructType) else "text" if isinstance(kind, inspect.StrType) else ""


def _number_range(kind: inspect.IntType | inspect.FloatType) -> str:
    if kind.ge is not None and kind.le is not None:
        text = f"{kind.ge:.10g} to {kind.le:.10g}"
    else:
        bounds = {
            "\N{GREATER-THAN OR EQUAL TO}": kind.ge,
            ">": kind.gt,
            "\N{LESS-THAN OR EQUAL TO}": kind.le,
            "<": kind.lt,
        }
        text = ", ".join(f"{word} {bound:.10g}" for word, bound in bounds.items() if bound is not None) or "any number"
    return f"{text}, whole" if isinstance(kind, inspect.IntType) else text
