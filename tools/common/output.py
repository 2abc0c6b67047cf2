"""What commands print and write: strict JSON, notes and progress on standard error, and CSV for spreadsheets."""

import csv
import json
import math
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from haltere.fsw.errors import InputError

# Control characters, and the marks that reorder or break a line.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")
# A spreadsheet set to another separator starts a cell after a semicolon or tab, whatever the quoting.
_FORMULA_INSIDE = re.compile(r"([;\t\r\n][ \"]*)(?=[=+\-@])")


def to_json(value: object, indent: int | None = None) -> str:
    """Strict JSON. NaN and infinities become null; numpy values, tuples and paths are converted."""
    return json.dumps(_plain(value), indent=indent, allow_nan=False)


def print_json(value: object) -> None:
    """One line of strict JSON on standard output."""
    print(to_json(value))


def write_json(path: Path, value: object) -> None:
    path.write_text(to_json(value, indent=2) + "\n", encoding="utf-8")


def show(summary: object, text: str, as_json: bool, warnings: Iterable[str] = ()) -> None:
    """A command's result on standard output, in one of its two forms, and then its warnings on standard error."""
    print(to_json(summary) if as_json else text, flush=True)
    for warning in warnings:
        note(warning)


def _plain(value: object) -> object:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    return str(value) if isinstance(value, Path) else value


def terminal_safe(text: object) -> str:
    """Text from a file or the radio, on one line, with control characters spelt out so that no terminal obeys them."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(text))


def note(message: str) -> None:
    """A remark on standard error, which keeps standard output free for results."""
    print("\n".join(map(terminal_safe, message.split("\n"))), file=sys.stderr, flush=True)


@contextmanager
def progress(label: str, total: float) -> Iterator[Callable[[float], None]]:
    """Yields `advance_to(done)`: a bar on a terminal, elsewhere a line for every fifth of the work."""
    label = terminal_safe(label)
    if sys.stderr.isatty():
        from rich import progress as bars
        from rich.console import Console

        title = bars.TextColumn("{task.description}", markup=False)
        columns = (title, bars.BarColumn(), bars.TaskProgressColumn(), bars.TimeRemainingColumn())
        with bars.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(label, total=total)
            yield lambda done: bar.update(task, completed=done)
        return
    shown = 0

    def advance_to(done: float) -> None:
        nonlocal shown
        if total > 0 and (fifths := min(5, int(5 * done / total))) > shown:
            shown = fifths
            note(f"{label}: {20 * fifths}%")

    yield advance_to


class CsvWriter:
    """Streams rows under a header to a file opened with newline="", or to standard output.

    None and NaN become empty cells, booleans 1 and 0, and floats keep `digits` significant digits (all by default).
    Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """

    def __init__(self, file: TextIO, header: Sequence[str], digits: int | None = None) -> None:
        self._writer = csv.writer(file, lineterminator="\n")
        self._float_format = f".{digits}g" if digits else ""
        self.write(header)

    def write(self, row: Iterable[object]) -> None:
        self._writer.writerow(map(self._cell, row))

    def _cell(self, value: object) -> str:
        value = _plain(value)
        if value is None:
            return ""
        if isinstance(value, float):
            return format(value, self._float_format)
        if isinstance(value, int):
            return str(int(value))
        text = _FORMULA_INSIDE.sub(r"\1'", str(value))
        return terminal_safe("'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]], digits: int | None = None) -> None:
    """A whole UTF-8 file through CsvWriter."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = CsvWriter(file, header, digits)
        for row in rows:
            writer.write(row)


def require_new(path: Path, force: bool = False) -> None:
    """Call before the work that ends in writing `path`. `force` is the command's --force option."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder; give a file name")
    if path.exists() and not force:
        raise InputError(f"{path}: already exists; give another name, or --force to replace it")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}")


def require_folder(folder: Path) -> None:
    """That it is one, or can be made."""
    if blocker := next((each for each in (folder, *folder.parents) if each.exists() and not each.is_dir()), None):
        raise InputError(f"{blocker}: is a file, not a folder")


def require_new_in(folder: Path, names: Iterable[str], force: bool) -> None:
    """As `require_new`, for results that go into a folder which need not exist yet."""
    require_folder(folder)
    for name in names:
        if (folder / name).exists() and not force:
            raise InputError(f"{folder / name}: already exists; give another --out, or --force to replace it")
