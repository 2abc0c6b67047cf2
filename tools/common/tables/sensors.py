"""Tables in which several sensors share the same columns, and another column says whose each row is."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from haltere.fsw.errors import InputError
from haltere.tools.common.tables.column import Column, Floats
from haltere.tools.common.tables.units import name_key, words

_MOST_SENSORS = 16
_FEWEST_TURNS = 10
_SIGMAS = 8.0
_OWNERS = {"sensor", "device", "instance", "imu", "compass", "chip", "address", "addr", "topic", "id", "i"}
_QUALIFIERS = {"name", "type", "number", "no", "index", "idx", "frame", "header", "mag", "gyro", "i2c"}


def naming_column(columns: Sequence[Column], stems: Sequence[str]) -> tuple[Column, str] | None:
    """A column in which one value, such as MAG, is a name of the wanted sensor; and that value."""
    wanted = set(map(name_key, stems)) - {"", "raw"}
    for column, values in _with_few_values(columns):
        if len(names := {name_key(value): value for value in values if name_key(value) in wanted}) == 1:
            return column, names.popitem()[1]
    return None


def require_one_sensor(columns: Sequence[Column], read: Sequence[Column]) -> None:
    """`read` are the columns of the readings, and `columns` those that might tell sensors apart."""
    readings = np.column_stack([column.numbers() for column in read])
    whole = np.isfinite(readings).all(axis=1)
    others = [column for column in columns if column.index not in [each.index for each in read]]
    for column, _ in _with_few_values(others):
        values, owners, counts = np.unique(np.array(column.cells)[whole], return_inverse=True, return_counts=True)
        if np.sum(counts > 1) > 1 and (_is_named_so(column) or _take_turns(owners, readings[whole])):
            name = column.header[:40] or column.index + 1
            raise InputError(
                f"{column.file}: the column {column.title} tells several sensors apart: "
                f"{', '.join(value[:20] for value in values)}. Which is meant? Choose as in "
                f"--column '{name}=={values[0][:20]}', or take every row with --column '{name}==any'"
            )


def _with_few_values(columns: Sequence[Column]) -> Iterator[tuple[Column, set[str]]]:
    for column in columns:
        values = set(column.cells)
        if 1 < len(values) <= _MOST_SENSORS:
            yield column, values


def _is_named_so(column: Column) -> bool:
    parts = set(words(column.header))
    is_measured = any(re.search(r"\d[.,]0*[1-9]", cell) for cell in set(column.cells))  # I may be a current
    return bool(parts & _OWNERS) and parts <= _OWNERS | _QUALIFIERS and not is_measured


def _take_turns(owners: NDArray[np.intp], readings: Floats) -> bool:
    """Whether some value comes round regularly, and the readings jump when it does. Noise and counters do only one."""
    steps = np.diff(readings, axis=0)
    steps -= steps.mean(axis=0)
    for owner in np.unique(owners):
        rows = np.flatnonzero(owners[1:] == owner)
        gaps = np.diff(rows)
        if len(gaps) < _FEWEST_TURNS or np.median(gaps) < 2 or np.mean(np.abs(gaps / np.median(gaps) - 1) > 0.3) > 0.2:
            continue
        arriving, own = steps[rows], np.diff(readings[rows + 1], axis=0)
        is_offset = np.abs(arriving.mean(axis=0)) * np.sqrt(len(rows)) > _SIGMAS * arriving.std(axis=0) + 1e-9
        if is_offset.any() or np.sum(arriving.var(axis=0)) > 4 * np.sum(own.var(axis=0)) + 1e-18:
            return True
    return False
