"""One finding of the bench check."""

from collections.abc import Iterable
from typing import Literal

from msgspec import Struct


class Check(Struct, frozen=True):
    name: str
    status: Literal["pass", "warn", "fail"]
    detail: str
    measured: dict[str, object] = {}


def triple(values: Iterable[float], decimals: int) -> str:
    return f"({', '.join(f'{value:+.{decimals}f}' for value in values)})"
