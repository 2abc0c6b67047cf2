"""One column of a table, converted only when it is asked for, so that columns nobody needs can hold anything."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from haltere.fsw.errors import InputError, concerning
from haltere.tools.common.tables.clocks import likely_unit, posix_unit, spread_out, typical_step, unwrapped
from haltere.tools.common.tables.numbers import MISSING, is_number, proven_decimal_mark, to_number
from haltere.tools.common.tables.timestamps import parse_times, time_of_day, utc_of_number
from haltere.tools.common.tables.units import KNOWN, TIME_S, name_key, plain_unit, words
from haltere.tools.common.tables.usage import Usage, Use, unit_name
from haltere.tools.common.tables.zones import zone_of

Floats = NDArray[np.float64]

_LARGEST = 1e30
_DAY_S = 86400.0
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*[^()\[\]\d][^()\[\]]*)[)\]]\s*$")


@dataclass(frozen=True)
class Column:
    file: str
    index: int
    header: str  # as it is written; empty when there is none
    unit: str  # as `plain_unit` spells it, such as "ut" or "degs"; empty when none is given
    cells: Sequence[str]
    line_numbers: Sequence[int]
    decimal_mark: str | None
    usage: Usage = field(repr=False)
    known_as: str = ""  # the name to find it by, where that is not its header
    body: str = ""  # whose it is, in a motion capture of several
    chosen_by: str = ""  # the text of the --column that named it
    scale: float = 1.0  # the size of one count, in `unit`
    unit_is_assumed: bool = False
    quantity: str = ""  # what it is being read as

    @property
    def title(self) -> str:
        return repr(self.header[:40]) if self.header else str(self.index + 1)

    def place(self, row: int) -> str:
        """The start of a message about one cell."""
        return f"{self.file}, line {self.line_numbers[row]}, column {self.title}"

    def named(self, alias: str) -> "Column | None":
        """This column, with its unit, if its header is `alias` and at most a unit. Case and punctuation are ignored."""
        name = self.known_as or self.header
        bracketed = _BRACKETS.search(name)
        parts = words(name[: bracketed.start()] if bracketed else name)
        for count in range(len(parts), 0, -1):
            suffix = plain_unit(" ".join(parts[count:]))
            if "".join(parts[:count]) == name_key(alias) and (not suffix or suffix in KNOWN):
                return replace(self, unit=self.unit or (plain_unit(bracketed[1]) if bracketed else suffix))
        return None

    def labelled(self, stem: str, label: str) -> "Column | None":
        """As `named`, where the signs in the label count."""
        spelt_out = replace(self, known_as=_with_signs_spelt_out(self.known_as or self.header))
        return spelt_out.named(f"{stem} {_with_signs_spelt_out(label)}")

    def in_unit(self, default: str) -> "Column":
        """With `default` as its unit, unless it has one."""
        return self if self.unit else replace(self, unit=plain_unit(default), unit_is_assumed=True)

    def with_unit(self) -> "Column":
        """For a column that was chosen by place and not by name: takes the unit that ends its header, if any."""
        bracketed, parts = _BRACKETS.search(self.header), words(self.header)
        unit = plain_unit(bracketed[1] if bracketed else parts[-1] if len(parts) > 1 else "")
        return replace(self, unit=unit) if unit in KNOWN and not self.unit else self

    def numbers(self) -> Floats:
        """In the column's own unit, with NaN for an empty, infinite or "n/a" cell."""
        self._record()
        try:
            if self.decimal_mark == ",":
                raise ValueError
            values = np.array(self.cells, dtype=np.float64)
        except ValueError:
            values = self._cell_by_cell()
        return np.where(np.abs(values) < _LARGEST, values, np.nan) * self.scale

    def converted(self, units: Mapping[str, float], default: str) -> Floats:
        """Numbers in SI, from the header's unit or else `default`. `units` is a table such as ANGLE_RAD."""
        column = self.in_unit(default)
        return column.size_in(units) * column.numbers()

    def size_in(self, units: Mapping[str, float]) -> float:
        """Of the column's unit, in SI."""
        if self.unit not in units:
            choices = ", ".join(map(unit_name, units))
            raise InputError(f"{self.file}, column {self.title}: the unit {self.unit!r} is not one of {choices}")
        return units[self.unit]

    def seconds(self, longest_step_s: float = math.inf, may_be_bunched: bool = False) -> Floats:
        """Times on any clock: numbers, dates, or times of day.

        Numbers with no unit are seconds, unless that puts the rows more than `longest_step_s` apart.
        `may_be_bunched` is for one sensor that was sampled evenly, whose rows a logger may have stamped late.
        """
        seconds = self._stamped_seconds(longest_step_s)
        if may_be_bunched and (spread := spread_out(seconds, longest_step_s)) is not None:
            self.usage.doubt(
                f"{self.file}: the times in column {self.title} are bunched or rounded, so the rows are taken to "
                "have been measured evenly between them"
            )
            return self._timed(spread)
        return seconds

    def _stamped_seconds(self, longest_step_s: float) -> Floats:
        if self._holds_numbers():
            return self._timed(self._counted_seconds(longest_step_s))
        if time_of_day(self._first()) is None:
            return self.utc()
        clock = np.array([time_of_day(cell) for cell in self.cells], dtype=np.float64)
        for row in np.flatnonzero(np.isnan(clock)).tolist():
            if self.cells[row].lower() not in MISSING:
                raise InputError(f"{self.place(row)}: {self.cells[row][:40]!r} is not a time of day")
        clock[np.isfinite(clock)] = np.unwrap(clock[np.isfinite(clock)], period=_DAY_S)
        return self._timed(clock)

    def utc(self) -> Floats:
        """POSIX seconds, from dates or from numbers that can only be dates."""
        with concerning(f"{self.file}, column {self.title}"):
            zone = zone_of(f"{self.header} {self.unit}")
        self._record().unit = str(zone)
        if not self._holds_numbers():
            texts = ["" if cell.lower() in MISSING else cell for cell in self.cells]
            return self._timed(np.array(parse_times(texts, self.place, zone)))
        values = self.numbers()
        if "mjd" in words(self.header):
            return self._timed((values - 40587) * _DAY_S)
        for row in np.flatnonzero(np.isfinite(values)).tolist():
            try:
                values[row] = utc_of_number(float(values[row]), zone)
            except InputError as error:
                raise InputError(f"{self.place(row)}: {error}") from None
        return self._timed(values)

    def _counted_seconds(self, longest_step_s: float) -> Floats:
        # Some headers are nothing but the unit, as in "millis".
        unit = self.unit if self.unit in TIME_S else plain_unit(self.header)
        if unit in TIME_S:
            return replace(self, unit=unit)._counts() * TIME_S[unit]
        values = self._counts()
        known = values[np.isfinite(values)]
        if known.size < 2:
            return values
        step = typical_step(known)
        if 32874 <= known[0] < 54789 and ("date" in self.header.lower() or 0 < step < 5e-4):
            return self.utc()  # a spreadsheet's day numbers
        if posix := posix_unit(known, longest_step_s):
            self._record().unit = f"{posix} since 1970"
            return values / round(1.0 / TIME_S[posix])
        if (spread := spread_out(known, math.inf)) is not None and math.isfinite(longest_step_s):
            known, step = spread, typical_step(spread)
        unit = likely_unit(known, longest_step_s)
        if step > longest_step_s or (step >= 1.0 and known[0] >= 1000.0 and math.isfinite(longest_step_s)):
            self.usage.doubt(
                f"{self.file}: the time in column {self.title} has no unit. It is taken to be in {unit}, which gives "
                f"{1.0 / (step * TIME_S[unit]):.4g} Hz; name the unit in the header, or as in --column time:{unit}"
            )
        return replace(self, unit="").in_unit(unit)._counts() * TIME_S[unit]

    def _counts(self) -> Floats:
        stamped = self.numbers()
        counts = unwrapped(stamped / self.scale) * self.scale
        for row in np.flatnonzero(counts - stamped > 1)[:1].tolist():
            self.usage.doubt(f"{self.place(row)}: the clock wraps round here, and is counted on")
        return counts

    def _record(self) -> Use:
        if not self.quantity:
            return Use()
        unit = f"{self.scale:g} " * (self.scale != 1.0) + unit_name(self.unit) + " (assumed)" * self.unit_is_assumed
        return self.usage.record(self.quantity, self.index, self.title, unit)

    def _timed(self, seconds: Floats) -> Floats:
        step_s = typical_step(np.sort(seconds))
        use = self.usage.uses.get(self.quantity) or self._record()
        use.rate_hz = 1.0 / step_s if step_s else None
        return seconds

    def _first(self) -> str:
        return next((cell for cell in self.cells if cell.lower() not in MISSING), "0")

    def _holds_numbers(self) -> bool:
        return is_number(self._first())

    def _cell_by_cell(self) -> Floats:
        mark = next(filter(None, map(proven_decimal_mark, self.cells)), None)
        if mark is None and self.decimal_mark == "," and not any("," in cell for cell in self.cells):
            for row, cell in enumerate(self.cells):
                if "." in cell and is_number(cell):
                    raise InputError(
                        f"{self.place(row)}: the point in {cell!r} could mark decimals or thousands, since other "
                        "columns have decimal commas; save the numbers without digit groups"
                    )
        values = np.empty(len(self.cells))
        for row, cell in enumerate(self.cells):
            try:
                values[row] = to_number(cell, mark or self.decimal_mark)
            except ValueError as error:
                raise InputError(f"{self.place(row)}: {error}") from None
        return values


def _with_signs_spelt_out(name: str) -> str:
    return name.replace("+", " plus ").replace("-", " minus ").replace("\u2212", " minus ")
