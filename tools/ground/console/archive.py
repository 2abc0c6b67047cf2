"""The console's SQLite file: every frame in either direction, every telemetry value, and what the page showed."""

import json
import math
import sqlite3
import threading
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from haltere.fsw.errors import InputError
from haltere.tools.common.output import to_json
from haltere.tools.ground.console.migration import ADD_POINT, add_points_table
from haltere.tools.ground.telemetry.values import Values

VERSION = 2
_APPLICATION_ID = int.from_bytes(b"HALT")
_FIRST_SCHEMA = f"""
BEGIN;
CREATE TABLE about (simulated INTEGER NOT NULL);
CREATE TABLE frames (id INTEGER PRIMARY KEY, utc REAL NOT NULL, direction TEXT NOT NULL, data BLOB NOT NULL);
CREATE TABLE entries (id INTEGER PRIMARY KEY, kind TEXT NOT NULL, key TEXT UNIQUE, body TEXT NOT NULL);
CREATE INDEX entries_by_kind ON entries (kind, id);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = 1;
"""
_PUT_ENTRY = "INSERT INTO entries VALUES (NULL, ?, ?, ?) ON CONFLICT (key) DO UPDATE SET body = excluded.body"
# Steps from name to name along the key, and so does not read the whole table.
_NAMES = """
WITH RECURSIVE names (name) AS (
    SELECT min(name) FROM points
    UNION ALL SELECT (SELECT min(name) FROM points WHERE name > names.name) FROM names WHERE name IS NOT NULL
) SELECT name FROM names WHERE name IS NOT NULL
"""
_IN_SPAN = "FROM points WHERE name = :name AND t BETWEEN :start AND :end"
# SQLite gives the time of the row that holds the extreme.
_EXTREMES = f"""
SELECT t, min(value) {_IN_SPAN} GROUP BY CAST((t - :start) / :width AS INTEGER)
UNION SELECT t, max(value) {_IN_SPAN} GROUP BY CAST((t - :start) / :width AS INTEGER) ORDER BY t
"""

Entry = dict[str, Any]


class Archive:
    """For any thread. Once it is open, a failing disk only sets `failure`: the pass must go on."""

    def __init__(self, path: Path, simulated: bool) -> None:
        self.failure: str | None = None
        self._path = path
        self._lock = threading.Lock()
        try:
            self._database = sqlite3.connect(path, timeout=2.0, isolation_level=None, check_same_thread=False)
        except sqlite3.Error as error:
            raise InputError(f"{path}: {error}; --archive takes a file in a folder that exists") from None
        try:
            self._prepare(simulated)
            self.frames: int = self._value("SELECT coalesce(max(id), 0) FROM frames")
        except (sqlite3.Error, ValueError, InputError) as error:
            self._database.close()
            raise InputError(f"{path}: {error}; give another file with --archive") from None

    def add_frame(self, utc: float, direction: Literal["up", "down"], data: bytes) -> None:
        self.frames += self._write("INSERT INTO frames VALUES (NULL, ?, ?, ?)", [(utc, direction, data)])

    def add_values(self, timed: Iterable[tuple[float, Values]]) -> None:
        self._write(ADD_POINT, [(name, t, value) for t, values in timed for name, value in values.items()])

    def put(self, entry: Entry) -> None:
        """An entry with a `key` replaces the earlier one that had it."""
        self._write(_PUT_ENTRY, [(entry["kind"], entry.get("key"), to_json(entry))])

    def latest(self, kind: str, count: int, skip: int = 0) -> list[Entry]:
        """Oldest first, leaving out the newest `skip`."""
        return self._entries("kind = ? ORDER BY id DESC LIMIT ? OFFSET ?", (kind, count, skip))[::-1]

    def find(self, key: str) -> Entry | None:
        try:
            return next(iter(self._entries("key = ?", (key,))), None)
        except InputError:  # the link's thread asks, and must go on
            return None

    def value_names(self) -> list[str]:
        return [name for (name,) in self._rows(_NAMES)]

    def span_of(self, names: Iterable[str], until: float = math.inf) -> tuple[float, float] | None:
        """The first and the last time of any of these values."""
        query = f"SELECT (SELECT min(t) {_IN_SPAN}), (SELECT max(t) {_IN_SPAN})"
        spans = (self._rows(query, {"name": name, "start": -math.inf, "end": until})[0] for name in names)
        ends = [end for span in spans for end in span if end is not None]
        return (min(ends), max(ends)) if ends else None

    def newest_values(self, until: float) -> dict[str, tuple[float, float | str]]:
        """The time and the value, by name."""
        query = f"SELECT t, value {_IN_SPAN} ORDER BY t DESC LIMIT 1"
        span = {"start": -math.inf, "end": until}
        return {name: row for name in self.value_names() for row in self._rows(query, span | {"name": name})}

    def series(self, name: str, start: float, end: float, slices: int | None = None) -> list[tuple[float, float | str]]:
        """Times and values. With `slices`, only the lowest and highest of each slice, so that no spike is lost."""
        span = {"name": name, "start": start, "end": end}
        if slices is None:
            return self._rows(f"SELECT t, value {_IN_SPAN} ORDER BY t", span)
        return self._rows(_EXTREMES, span | {"width": max(end - start, 1.0) / slices})

    def close(self) -> None:
        with self._lock:
            self._database.close()

    def _prepare(self, simulated: bool) -> None:
        if not self._value("SELECT count(*) FROM sqlite_master"):
            self._database.executescript(f"{_FIRST_SCHEMA} INSERT INTO about VALUES ({int(simulated)}); COMMIT;")
        if self._value("PRAGMA application_id") != _APPLICATION_ID:
            raise InputError("is some other program's database")
        if (version := self._value("PRAGMA user_version")) > VERSION:
            raise InputError(f"is a version {version} archive, and this Haltere reads up to {VERSION}")
        if self._value("SELECT max(simulated) FROM about") != simulated:
            raise InputError(f"holds a {'real' if simulated else 'simulated'} spacecraft's history")
        # Other programs can then read it during a pass, and a write does not wait for the disk.
        self._database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;")
        if version == 1:
            add_points_table(self._database)

    def _value(self, query: str) -> Any:
        return self._database.execute(query).fetchone()[0]

    def _entries(self, condition: str, values: Sequence[object]) -> list[Entry]:
        rows = self._rows(f"SELECT body FROM entries WHERE {condition}", values)
        try:
            return [json.loads(body) for (body,) in rows]
        except ValueError as error:
            raise self._damaged(error) from None

    def _rows(self, query: str, values: Sequence[object] | Mapping[str, object] = ()) -> list[Any]:
        try:
            with self._lock:
                return self._database.execute(query, values).fetchall()
        except sqlite3.Error as error:
            raise self._damaged(error) from None

    def _damaged(self, error: Exception) -> InputError:
        return InputError(f"{self._path}: is damaged: {error}; give another file with --archive")

    def _write(self, statement: str, rows: Sequence[Sequence[object]]) -> bool:
        try:
            with self._lock, self._database:
                self._database.execute("BEGIN")
                self._database.executemany(statement, rows)
        except sqlite3.Error as error:
            self.failure = f"{self._path.name}: {error}"
            return False
        self.failure = None
        return True
