"""Checks a sample from outside, such as a plug-in's, against the type that its role declares."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from numbers import Real
from typing import Any

from msgspec import inspect

from haltere.fsw.config.roles.role import Role

Reader = Callable[[Any], Any]


@cache
def sample_reader(role: Role, from_fields: bool = False) -> Reader:
    """It gives the sample in plain, finite numbers, or raises ValueError or TypeError.

    With `from_fields`, a record may also be given as a sequence of its fields.
    """

    def reader(kind: inspect.Type, what: str = "a finite number", under: float = math.inf) -> Reader:
        match kind:
            case inspect.Metadata():
                return reader(kind.type, **(kind.extra or {}))
            case inspect.UnionType():
                (read,) = (reader(each, what, under) for each in kind.types if not isinstance(each, inspect.NoneType))
                return lambda value: None if value is None else read(value)
            case inspect.TupleType():
                items = [reader(each, what, under) for each in kind.item_types]
                return lambda values: _each(items, tuple(values), len(items))
            case inspect.VarTupleType():
                item = reader(kind.item_type, what, under)
                return lambda values: tuple(map(item, values))
            case inspect.StructType():
                fields = [reader(each.type) for each in kind.fields]
                return lambda value: _record(kind, fields, value, from_fields)
            case inspect.FloatType():
                return lambda value: number(value, what, under)
        return {inspect.IntType: int, inspect.BoolType: bool, inspect.StrType: str}[type(kind)]

    return reader(inspect.type_info(role.sample))


def number(value: Any, what: str, under: float = math.inf) -> float:
    if not (isinstance(value, Real) and abs(float(value)) < under):
        raise ValueError(f"{value!r:.40} is not {what}")
    return float(value)


def _each(readers: Sequence[Reader], values: Sequence[Any], least: int) -> tuple[Any, ...]:
    if not least <= len(values) <= len(readers):
        raise ValueError(f"needs {len(readers)} values, not {values!r:.60}")
    return tuple([read(value) for read, value in zip(readers, values, strict=False)])


def _record(kind: inspect.StructType, readers: Sequence[Reader], value: Any, from_fields: bool) -> Any:
    if isinstance(value, kind.cls):
        value = [getattr(value, each.name) for each in kind.fields]
    elif not from_fields:
        raise ValueError(f"read must give a {kind.cls.__name__}, not {type(value).__name__}")
    if len(value := tuple(value)) > len(readers):
        raise ValueError(f"needs ({', '.join(each.name for each in kind.fields)}), not {value!r:.60}")
    return kind.cls(*_each(readers, value, sum(each.required for each in kind.fields)))
