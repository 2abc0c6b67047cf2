"""A table whose columns are found by name."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from haltere.fsw.errors import InputError
from haltere.tools.common.tables.choices import Choice, source_column
from haltere.tools.common.tables.column import Column
from haltere.tools.common.tables.sensors import naming_column, require_one_sensor
from haltere.tools.common.tables.units import name_key
from haltere.tools.common.tables.usage import Usage
from haltere.tools.common.tables.zones import ZONE_HOURS

TIME_NAMES = (
    *("utc", "date time", "timestamp", "time", "t", "seconds", "elapsed", "elapsed time", "date"),
    *("stamp", "ts", "millis", "micros", "ms", "us", "uptime"),
)
_ZONED_TIME_NAMES = tuple(f"{name} {zone}" for name in ("time", "timestamp", "date time") for zone in ZONE_HOURS)


@dataclass(frozen=True)
class Table:
    name: str
    columns: tuple[Column, ...]  # in the file's order, without those that have neither name nor values
    has_header: bool
    usage: Usage
    choices: tuple[Choice, ...] = ()
    received: Column | None = None  # the time that a serial terminal put before each line
    settled: tuple[int, ...] = ()  # the indices of columns by which the user has chosen rows

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    @property
    def notes(self) -> tuple[str, ...]:
        """To be shown to the user once the columns have been read: lines left out, and guesses."""
        unused = (choice.text for choice in self.choices if choice.text not in self.usage.choices_met)
        return (*self.usage.doubts, *(f"--column {text} was not used: nothing of that name is read" for text in unused))

    def assumed(self) -> dict[str, str]:
        """The columns, unit and rate of each quantity that has been read."""
        return {quantity: str(use) for quantity, use in self.usage.uses.items()}

    def find(self, *aliases: str) -> Column | None:
        """The column of the earliest alias that is present, whatever its case, punctuation and unit."""
        found = self._among(self._chosen(), aliases) or self._among(self.columns, aliases)
        return found and self._taken(found, aliases)

    def require(self, *aliases: str) -> Column:
        column = self.find(*aliases)
        if column is None:
            raise InputError(f"{self.name}: needs a column named {' or '.join(aliases[:3])}; {self.contents()}")
        return column

    def time(self, *preferred: str) -> Column | None:
        """`preferred` names come before the usual ones."""
        found = self.find(*preferred, *TIME_NAMES) or self.find(*_ZONED_TIME_NAMES) or self.received
        return found and replace(found, quantity="time")

    def by_place(self, position: int, *names: str) -> Column:
        """A column of a table with no header, taken as the quantity that has these names."""
        return self._taken(self.columns[position], names)

    def labelled(self, stem: str, label: str) -> Column | None:
        """The column of a part that the user named, such as diode_+x, in which + and - tell parts apart."""
        for pool in (self._chosen(), self.columns):
            found = [named for column in pool if (named := column.labelled(stem, label))]
            if found:
                return self._taken(self._only(found, f"{stem}_{label}"), (stem, f"{stem} {label}"))
        return None

    def vector(self, *stems: str) -> tuple[Column, Column, Column] | None:
        """The x, y and z columns of the earliest stem that has any. The stem "" finds plain x, y and z."""
        found = self._parts(stems, ("xyz",))
        return (found[0], found[1], found[2]) if found else None

    def quaternion(self, *stems: str) -> list[Column] | None:
        """As `vector`, for w, x, y and z, or 0 to 3. The scalar comes first."""
        return self._parts(stems, ("wxyz", "0123"))

    def where(self, source: str, value: str) -> "Table":
        """The rows that have `value` in the column of that header or number. The value "any" keeps them all."""
        key = source_column(self.columns, source)
        if key is None:
            raise InputError(f"{self.name}: --column: no single column is {source[:40]!r}; {self.contents()}")
        rows = [row for row, cell in enumerate(key.cells) if value.casefold() in (cell.casefold(), "any")]
        if not rows:
            values = ", ".join(cell[:20] for cell in sorted(set(key.cells))[:16])
            raise InputError(f"{self.name}: no row has {value[:40]!r} in column {key.title}, which holds {values}")
        lines = [key.line_numbers[row] for row in rows]

        def cut(column: Column) -> Column:
            return replace(column, cells=[column.cells[row] for row in rows], line_numbers=lines)

        columns = tuple(cut(column) for column in self.columns if self.has_header or column is not key) or (cut(key),)
        received = self.received and cut(self.received)
        return replace(self, columns=columns, received=received, settled=(*self.settled, key.index))

    def of_sensor(self, *stems: str) -> "Table":
        """In a table with a row for each sensor, the rows that a column marks with one of these names."""
        found = naming_column(self._unsettled(), stems)
        if found is None or (self.vector(*stems) and not self._chosen()):  # its columns are that sensor's alone
            return self
        self.usage.doubt(f"{self.name}: only the rows with {found[1]} in column {found[0].title} are read")
        return self.where(str(found[0].index + 1), found[1])

    def require_one_sensor(self, read: Sequence[Column]) -> None:
        """Refuses, if another column shows that the rows of `read` come from several."""
        require_one_sensor(self._unsettled(), read)

    def of_body(self, name: str | None) -> "Table":
        """Motion capture exports several bodies side by side. This keeps one of those that have rotations."""
        turning = (column for column in self.columns if column.named("rx") or column.named("rotation x"))
        bodies = list(dict.fromkeys(column.body for column in turning if column.body))
        if name is None and (len(bodies) < 2 or self._chosen()):
            return self
        wanted = (name or "").casefold()
        matches = [body for body in bodies if wanted in (body.casefold(), *body.casefold().split(":"))]
        if not bodies:
            raise InputError(f"{self.name}: names no bodies, so --body cannot choose one")
        if len(matches) != 1:
            raise InputError(f"{self.name}: holds the bodies {', '.join(bodies[:20])}; choose one with --body")
        return replace(self, columns=tuple(column for column in self.columns if column.body in ("", matches[0])))

    def contents(self) -> str:
        """The end of a message about a missing column."""
        if not self.has_header:
            return f"it has {len(self.columns)} columns and no header line"
        titles = [column.title for column in self.columns]
        return f"its columns are {', '.join(titles[:24])}{', ...' * (len(titles) > 24)}"

    def _unsettled(self) -> list[Column]:
        return [column for column in self.columns if column.index not in self.settled]

    def _chosen(self) -> list[Column]:
        return [column for column in self.columns if column.chosen_by]

    def _among(self, pool: Sequence[Column], aliases: Sequence[str]) -> Column | None:
        for alias in aliases:
            if found := [named for column in pool if (named := column.named(alias))]:
                return self._only([column for column in found if column.chosen_by] or found, alias)
        return None

    def _only(self, found: Sequence[Column], alias: str) -> Column:
        if len(found) > 1:
            first, second = (f"{column.index + 1} ({column.title})" for column in found[:2])
            raise InputError(f"{self.name}: columns {first} and {second} could both be {alias}; rename one")
        return found[0]

    def _parts(self, stems: Sequence[str], suffix_sets: Sequence[str]) -> list[Column] | None:
        for pool in (self._chosen(), self.columns):
            for stem, suffixes in ((stem, suffixes) for stem in stems for suffixes in suffix_sets):
                found = [self._among(pool, (f"{stem} {suffix}", f"{suffix} {stem}")) for suffix in suffixes]
                columns = [column for column in found if column]
                if len(columns) == len(suffixes):
                    return [self._taken(column, stems) for column in columns]
                if len(columns) == len(suffixes) - 1 and pool is self.columns:
                    missing = f"{stem} {suffixes[found.index(None)]}".strip()
                    hint = " (a quaternion is w, x, y, z, or 0 to 3 with the scalar first)" * (len(suffixes) == 4)
                    raise InputError(f"{self.name}: the column {missing} is missing{hint}; {self.contents()}")
        return None

    def _taken(self, column: Column, names: Sequence[str]) -> Column:
        """With the quantity that it stands for, and any unit that the user gave for that."""
        self.usage.choices_met.add(column.chosen_by)
        for choice in self.choices:
            if not choice.sources and (name_key(choice.name) in map(name_key, names) or column.named(choice.name)):
                self.usage.choices_met.add(choice.text)
                column = choice.applied(column)
        return replace(column, quantity=names[0])
