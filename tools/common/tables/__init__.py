"""Tables of numbers as people, loggers and spreadsheets save them. Every failure is an InputError with file and line.

    table = read_table(path)
    seconds = table.require("time", "t", "timestamp").seconds()  # numbers in the header's unit, or dates
    yaw = table.require("yaw", "psi").converted(ANGLE_RAD, default="deg")  # also finds "Yaw (rad)" and "yaw_deg"
    field = table.vector("mag", "m", "b")  # the columns MagX, mag_y_ut, "Z mag"..., or None
    for remark in table.notes: note(remark)  # lines that were left out, and guesses
    table.assumed()  # the columns, unit and rate of all that was read, to show as well

`parse_time` and `parse_times` read timestamps from any other source.
"""

from haltere.tools.common.tables.arrays import readings_in_si, signed_readings, stacked, unit_quaternions
from haltere.tools.common.tables.column import Column
from haltere.tools.common.tables.reader import MAX_TABLE_BYTES, parse_table, read_table
from haltere.tools.common.tables.table import TIME_NAMES, Table
from haltere.tools.common.tables.timestamps import AmbiguousDateError, is_timestamp, parse_time, parse_times
from haltere.tools.common.tables.units import ANGLE_RAD, CURRENT_A, FIELD_T, LENGTH_M, RATE_RAD_S, TIME_S, VOLTAGE_V

__all__ = [
    "ANGLE_RAD",
    "CURRENT_A",
    "FIELD_T",
    "LENGTH_M",
    "MAX_TABLE_BYTES",
    "RATE_RAD_S",
    "TIME_NAMES",
    "TIME_S",
    "VOLTAGE_V",
    "AmbiguousDateError",
    "Column",
    "Table",
    "is_timestamp",
    "parse_table",
    "parse_time",
    "parse_times",
    "read_table",
    "readings_in_si",
    "signed_readings",
    "stacked",
    "unit_quaternions",
]
