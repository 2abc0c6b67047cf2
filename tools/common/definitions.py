"""What the definition of a table or a record says of its fields: their types, and the comments in its source."""

import ast
import inspect
import textwrap
from collections.abc import Iterator
from functools import cache
from typing import Any, get_args

from msgspec import Struct, structs
from msgspec.inspect import Metadata, NoneType, Type, UnionType


@cache
def comments_of(table: type) -> dict[str, str]:
    """For each key, the comment at the end of its definition, or else the one on the line above it."""
    comments = {}
    for base in reversed(table.__mro__):
        if not issubclass(base, Struct) or base is Struct:
            continue
        source = textwrap.dedent(inspect.getsource(base))
        lines = source.splitlines()
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name) and node.col_offset == 4:
                own = [line.partition("  # ")[2] for line in lines[node.lineno - 1 : node.end_lineno]]
                above = lines[node.lineno - 2].strip()
                comments[node.target.id] = " ".join(filter(None, own)) or (above[2:] if above.startswith("# ") else "")
    return comments


def bare_type(kind: Type) -> Type:
    """Without its annotation, and without the choice of None."""
    if isinstance(kind, Metadata):
        return bare_type(kind.type)
    if isinstance(kind, UnionType):
        others = tuple(bare_type(each) for each in kind.types if not isinstance(each, NoneType))
        return others[0] if len(others) == 1 else UnionType(others)
    return kind


def records_in(hint: Any) -> Iterator[type[Struct]]:
    """Every record that a value of this type can hold, at any depth."""
    if isinstance(hint, type) and issubclass(hint, Struct):
        yield hint
        for field in structs.fields(hint):
            yield from records_in(field.type)
    for inner in get_args(hint):
        yield from records_in(inner)
