"""Compiles the kernels with numba, where it is installed, so that long simulations run faster."""

import dis
import hashlib
import logging
import math
import os
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from importlib.util import find_spec
from inspect import signature
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, get_args, get_origin

from haltere.fsw.geometry.kernel import KERNELS, Kernel

_log = logging.getLogger(__name__)


def is_available() -> bool:
    return os.environ.get("HALTERE_NUMBA") != "0" and find_spec("numba") is not None


@contextmanager
def compiled_kernels(wanted: bool = True) -> Iterator[None]:
    """Within this, kernels run compiled if they are wanted so and numba is available, and otherwise as written."""
    before = [(kernel, kernel.run) for kernel in KERNELS]
    compiling = wanted and is_available()
    for kernel in KERNELS:
        kernel.run = partial(_first_run, kernel) if compiling else kernel.source
    try:
        yield
    finally:
        for kernel, run in before:
            kernel.run = run


def _first_run(kernel: Kernel[..., Any], *arguments: object) -> Any:
    """Compiles the kernel for these arguments, or loads what an earlier run compiled, and runs it."""
    try:
        compiled = _dispatcher(kernel.source)
        entry = compiled.compile(tuple(map(compiled.typeof_pyval, arguments)))
        annotations = [each.annotation for each in signature(kernel.source).parameters.values()]
        # The entry skips numba's look at the arguments' types, which takes longer than a small kernel does.
        kernel.run = entry if all(map(_is_fixed, annotations, arguments)) else compiled
    except Exception as error:  # a numba that does not suit this numpy must cost only speed
        _say_once(f"numba is not used for some of the work: {type(error).__name__}: {error}".splitlines()[0])
        kernel.run = kernel.source
    return kernel.run(*arguments)


def _is_fixed(annotation: object, value: object) -> bool:
    """Whether every later value must have the type of this one: a float, or floats in tuples of a set length."""
    if get_origin(annotation) is tuple and isinstance(value, tuple):
        parts = get_args(annotation)
        return len(parts) == len(value) and all(map(_is_fixed, parts, value))
    return annotation is float and isinstance(value, float)


@cache
def _say_once(text: str) -> None:
    _log.warning(text)


@cache
def _dispatcher(source: Callable[..., Any]) -> Any:
    import numba

    _teach_hypot()
    functions, constants = _reached_from(source)
    for function in functions[1:]:
        _allow_in_kernels(function)
    folder = _cache_folder(functions, constants)
    if folder is None or not any(folder.iterdir()):
        _say_once("Compiling with numba, which takes about a minute the first time. HALTERE_NUMBA=0 does without.")
    others_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or "")
    try:
        return numba.njit(source, boundscheck=True, cache=folder is not None)
    finally:
        numba.config.CACHE_DIR = others_folder


def _reached_from(source: Callable[..., Any]) -> tuple[list[Callable[..., Any]], list[object]]:
    """The function and all that it calls, and the global values that they read."""
    functions = [source]
    constants: list[object] = []
    for function in functions:
        for name in _global_names(function.__code__):
            value = function.__globals__.get(name)
            if isinstance(value, FunctionType):
                if value not in functions:
                    functions.append(value)
            elif not isinstance(value, ModuleType):
                constants.append(getattr(value, "_fields", None) if isinstance(value, type) else value)
    return functions, constants


def _global_names(code: CodeType) -> Iterator[str]:
    for instruction in dis.get_instructions(code):
        if instruction.opname == "LOAD_GLOBAL":
            yield instruction.argval
        elif isinstance(instruction.argval, CodeType):
            yield from _global_names(instruction.argval)


def _cache_folder(functions: list[Callable[..., Any]], constants: list[object]) -> Path | None:
    """Named for all that goes into the kernel. Numba itself would miss a change in a function that the kernel calls."""
    digest = hashlib.sha256(pickle.dumps(constants))
    for file in sorted({function.__code__.co_filename for function in functions} | {__file__}):
        digest.update(Path(file).read_bytes())
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "haltere" / digest.hexdigest()[:16]
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return folder if os.access(folder, os.W_OK) else None


@cache
def _allow_in_kernels(function: Callable[..., Any]) -> None:
    from numba.extending import register_jitable

    register_jitable(boundscheck=True)(function)


@cache
def _teach_hypot() -> None:
    """Numba knows `math.hypot` of two numbers only."""
    from numba.extending import overload

    def of_three(x: float, y: float, z: float) -> float:
        return math.sqrt(x * x + y * y + z * z)

    def of_four(w: float, x: float, y: float, z: float) -> float:
        return math.sqrt(w * w + x * x + y * y + z * z)

    overload(math.hypot, strict=False)(lambda *numbers: of_three if len(numbers) == 3 else None)
    overload(math.hypot, strict=False)(lambda *numbers: of_four if len(numbers) == 4 else None)
