"""What the three calibrations share in reading a table or a flight log."""

from array import array
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from haltere.drivers.linux.flight_log import read_log
from haltere.fsw.config.roles.role import numbered
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError, concerning
from haltere.fsw.geometry.vectors import Array
from haltere.fsw.storage.log_records import Checkpoint, Cycle
from haltere.tools.common.tables import Column, Table
from haltere.tools.common.tables.units import plain_unit
from haltere.tools.ground.calibrate.least_squares import Mask
from haltere.tools.ground.sensor_columns import numbered_stems

COUNTS = "counts"

T = TypeVar("T")
Axes = tuple[Column, Column, Column]


def log_rows(path: Path, row_of: Callable[[Cycle], Sequence[float] | None], needs: str) -> tuple[Array, Spacecraft]:
    """A row for each cycle that `row_of` takes, and the last configuration in force. `needs` says which it takes."""
    values, width, checkpoint = array("d"), 0, None
    for record in read_log(path):
        if isinstance(record, Checkpoint):
            checkpoint = record
        elif isinstance(record, Cycle) and (row := row_of(record)) is not None:
            if width not in (0, len(row)):
                raise InputError(f"{path}: holds logs of spacecraft with different sensors")
            values.extend(row)
            width = len(row)
    if checkpoint is None or not width:
        raise InputError(f"{path}: has no cycle with {needs}")
    with concerning(path):
        return np.array(values).reshape(-1, width), checkpoint.spacecraft()


def nth(items: Sequence[T], index: int) -> T | None:
    return items[index] if index < len(items) else None


def other_sensors(role: str, count: int, index: int) -> list[str]:
    """A reminder, for a log that holds several."""
    return [f"This is {numbered(role, index)}, one of {count} in the log: --sensor chooses another."] * (count > 1)


def find_axes(table: Table, stems: Sequence[str], index: int) -> tuple[Axes, Column | None]:
    """A sensor's x, y and z, and the time if there is any. With no header: x, y, z, or a rising time and then those."""
    count = len(table.columns)
    # A bench recording of the second sensor alone need not carry its number.
    if axes := table.vector(*numbered_stems(stems, index), *stems, "", "raw"):
        table.require_one_sensor(axes)
        return axes, table.time()
    if not table.has_header and (count == 3 or (count == 4 and _rises(table.columns[0].seconds()))):
        x, y, z = (table.by_place(position, *stems) for position in range(count - 3, count))
        return (x, y, z), table.by_place(0, "time") if count == 4 else table.time()
    raise InputError(
        f"{table.name}: needs columns named x, y and z, or {stems[0]}_x and so on; {table.contents()}. "
        f"To choose three by number or name: --column {stems[0]}=2,3,4"
    )


def _rises(values: Array) -> bool:
    return bool(np.mean(np.diff(values, prepend=-np.inf) >= 0) > 0.99)


def stated_unit(columns: Sequence[Column], option: str | None, known: Mapping[str, float], choices: str) -> str:
    """The unit that the header or --unit gives: a key of `known`, COUNTS, or "" for none."""
    units = {column.unit for column in columns} | {plain_unit(option or "")}
    units.discard("")
    if len(units) > 1:
        where = "the header and --unit give" if option else "the columns have"
        raise InputError(f"{columns[0].file}: {where} different units: {' and '.join(sorted(units))}")
    unit = units.pop() if units else ""
    if unit and unit != COUNTS and unit not in known:
        raise InputError(f"{'--unit' if option else columns[0].file}: the unit {unit[:20]!r} is not one of {choices}")
    return unit


def complete_rows(table: Table, values: Array, warnings: list[str]) -> Mask:
    """Which rows have every value. The others are counted in a warning."""
    complete = np.asarray(np.isfinite(values).all(axis=1))
    if not complete.any():
        raise InputError(f"{table.name}: no row has a number in every column that is needed; {table.contents()}")
    if missing := np.flatnonzero(~complete).tolist():
        first = table.columns[0].line_numbers[missing[0]]
        warnings.append(f"Rows left out for a missing value: {len(missing)}, the first on line {first}.")
    return complete
