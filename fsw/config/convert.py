"""Checks plain data against a configuration type, with errors that name the key and the cause."""

import difflib
import math
import re
from collections.abc import Container, Iterator
from functools import cache
from typing import Any, TypeVar

import msgspec
from msgspec import inspect

from haltere.fsw.errors import InputError

T = TypeVar("T")

MAX_DEPTH = 8
MAX_MAGNITUDE = 1e15
_PLAIN_WORDS = {
    "`float`": "a number",
    "`int`": "a whole number",
    "`str`": "text",
    "`bool`": "true or false",
    "`array`": "a list",
    "`object`": "a table",
    "Object missing required field": "needs the key",
    " | null": "",
    "Expected": "expected",
}


def convert(data: object, kind: type[T], root: str = "") -> T:
    """Raises InputError("path.to.key: cause"). `root` is the path of `data` itself."""
    data = tidy(data, kind, root)
    try:
        return msgspec.convert(data, kind)
    except msgspec.ValidationError as error:
        raise InputError(_reword(str(error), root)) from None


def tidy(data: object, kind: type, root: str = "") -> object:
    """A copy of the data with its keys and choices spelt as `kind` spells them."""
    return _screen(data, _type_info(kind), root, 0)


@cache
def _type_info(kind: type) -> inspect.Type:
    return inspect.type_info(kind)


def _join(path: str, key: str) -> str:
    return f"{path}.{key}" if path and key else path or key


def _screen(value: object, kind: inspect.Type, path: str, depth: int) -> object:
    """Refuses what msgspec would take or report vaguely, and forgives the letter case of names."""
    if depth > MAX_DEPTH:
        raise InputError(f"{path}: nested deeper than {MAX_DEPTH} levels")
    if isinstance(kind, inspect.UnionType):
        kind = next(member for member in kind.types if not isinstance(member, inspect.NoneType))
    if isinstance(value, int | float) and not (abs(value) < MAX_MAGNITUDE and math.isfinite(value)):
        raise InputError(f"{path}: must be a finite number of ordinary size, not {str(value)[:20]}")
    if isinstance(value, dict) and isinstance(kind, inspect.StructType):
        return _screen_table(value, kind, path, depth)
    if isinstance(value, dict):
        return {key: _screen(each, inspect.AnyType(), _join(path, str(key)), depth + 1) for key, each in value.items()}
    if isinstance(value, list | tuple):
        item = kind.item_type if isinstance(kind, inspect.CollectionType) else inspect.AnyType()
        return [_screen(each, item, f"{path}[{index}]", depth + 1) for index, each in enumerate(value)]
    if isinstance(kind, inspect.LiteralType) and value is not None:
        for choice in kind.values:
            if str(choice).lower() == str(value).strip().lower():
                return choice
        raise InputError(f"{path}: {str(value)[:40]!r} is not one of {', '.join(map(str, kind.values))}")
    return value


def _screen_table(table: dict[Any, Any], kind: inspect.StructType, path: str, depth: int) -> dict[str, object]:
    fields = {field.encode_name: field.type for field in kind.fields}
    screened: dict[str, object] = {}
    for spelt, value in _number_repeats(table, fields, path):
        key = str(spelt).lower()
        if key not in fields:
            close = difflib.get_close_matches(key, fields, n=1, cutoff=0.5)
            hint = f"did you mean {close[0]}?" if close else f"the keys here are {', '.join(fields) or 'none'}"
            raise InputError(f"{_join(path, str(spelt)[:60])}: unknown key; {hint}")
        if key in screened:
            raise InputError(f"{_join(path, key)}: given twice")
        screened[key] = _screen(value, fields[key], _join(path, key), depth + 1)
    return screened


def _number_repeats(table: dict[Any, Any], fields: Container[str], path: str) -> Iterator[tuple[Any, object]]:
    """Where there are tables such as gyro and gyro2, a list of [[gyro]] tables fills them in turn."""
    for spelt, value in table.items():
        key = str(spelt).lower()
        if not (isinstance(value, list) and f"{key}2" in fields):
            yield spelt, value
            continue
        for number, each in enumerate(value, start=1):
            if number > 1 and f"{key}{number}" not in fields:
                raise InputError(f"{_join(path, key)}: there may be at most {number - 1}")
            yield (f"{key}{number}" if number > 1 else key), each


def _reword(message: str, root: str) -> str:
    cause, _, place = message.partition(" - at `$")
    path = _join(root, place.rstrip("`").lstrip("."))
    if own_check := re.fullmatch(r"([a-z_][\w.\[\]]*): (.*)", cause, re.DOTALL):
        return f"{_join(path, own_check[1])}: {own_check[2]}"
    for jargon, plain in sorted(_PLAIN_WORDS.items(), key=lambda pair: pair[0] != " | null"):
        cause = cause.replace(jargon, plain)
    if re.search(r"inertia_kg_m2(\[\d\])?$", path) and "list" in cause:
        cause += "; of a matrix, give the diagonal here, and its xy, xz and yz elements in products_kg_m2"
    return f"{path}: {cause}" if path else cause
