"""Marks the arithmetic that the simulator may compile. Flight always runs it as it is written."""

from collections.abc import Callable
from typing import Any, Generic, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Kernel(Generic[Arguments, Result]):
    """Decorates a function of numbers, tuples and arrays, which is then called as `name.run(...)`.

    It, and the plain functions that it calls, must keep to the part of Python that numba can compile.
    """

    def __init__(self, source: Callable[Arguments, Result]) -> None:
        self.source = source
        self.run = source
        KERNELS.append(self)


KERNELS: list[Kernel[..., Any]] = []
