"""The names under which `replay` and `calibrate` look for a sensor's columns in a table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from haltere.fsw.errors import InputError
from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.tables import CURRENT_A, Column, Table

SENSOR_STEP_S = 1.5  # rows of a bench recording that seem further apart than this have their time in a smaller unit
TEMPERATURE_NAMES = ("temperature", "temp", "mag temperature", "mag temp", "gyro temperature", "gyro temp")
GYRO_STEMS = (
    *("gyro", "gyr", "gyroscope", "imu gyr", "gyro raw", "raw gyro", "rate", "angular velocity", "angular rate"),
    *("omega", "w", "g"),
)
FIELD_STEMS = (
    *("mag", "magnetometer", "imu mag", "magnetic field", "mag field", "mag raw", "raw mag", "compass"),
    *("field", "m", "b", "h"),
)


def numbered_stems(stems: Sequence[str], index: int) -> list[str]:
    """Of the first, second or third sensor of a kind: gyro or gyro1, then gyro2 and gyro3."""
    with_number = [f"{stem}{index + 1}" for stem in stems]
    return with_number if index else [*stems, *with_number]


def utc(table: Table) -> Array:
    """POSIX seconds, from one column or from a date beside a time of day."""
    time = table.time()
    if time is None:
        raise InputError(f"{table.name}: needs a column named utc or time, with the date; {table.contents()}")
    date = table.find("date")
    if date and date.index != time.index and ":" in time.cells[0][:3]:
        cells = [f"{day} {hour}".strip() for day, hour in zip(date.cells, time.cells, strict=True)]
        time = replace(date, header=f"{date.header} {time.header}", unit=time.unit or date.unit, cells=cells)
    return time.utc()


def temperatures_c(table: Table) -> Array:
    """NaN where there is none."""
    column = table.find(*TEMPERATURE_NAMES)
    return celsius(column) if column else np.full(len(table), np.nan)


def celsius(column: Column) -> Array:
    values = column.in_unit("c").numbers()
    return {"k": values - 273.15, "f": (values - 32) / 1.8}.get(column.unit, values)


def panel_currents_a(table: Table) -> Array:
    """A column for each solar input, with NaN where there is none."""
    currents = np.full((len(table), 3), np.nan)
    for index, axis in enumerate("xyz"):
        if column := table.find(f"panel {axis}", f"current {axis}", f"panel current {axis}", f"i {axis}"):
            currents[:, index] = column.converted(CURRENT_A, "a")
    return currents
