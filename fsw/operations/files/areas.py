"""The folders that the ground may reach by path. Nothing else in the state folder can be named."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from haltere.fsw.errors import InputError
from haltere.fsw.operations import uploads
from haltere.fsw.storage.files import Files, Stamp, require_plain_name
from haltere.fsw.storage.series import HOUSEKEEPING, LOG, SCIENCE, Series


@dataclass(frozen=True)
class Area:
    """`growing` and `priority` are called on the disk's thread."""

    folder: str  # within the state folder; it may have several parts
    upload_bytes: int = 0  # the quota; with none, it takes no uploads
    is_outbox: bool = False  # the bulk link sends each file once, unasked
    growing: Callable[[Files], set[str]] = lambda files: set()  # these are not sent unasked, and cannot be deleted
    priority: Callable[[str], int] = lambda name: 0  # among all outboxes the highest goes first, and then the oldest
    finish: Callable[[], None] = lambda: None  # called as the bulk link starts, to close what is growing


class Areas:
    def __init__(self) -> None:
        self.all: dict[str, Area] = {}
        for series in (LOG, HOUSEKEEPING):
            self.offer(Area(series.folder, growing=partial(_newest, series)))
        self.offer(Area(SCIENCE.folder))
        self.offer(Area(uploads.FOLDER, upload_bytes=uploads.QUOTA_BYTES))

    def offer(self, area: Area) -> None:
        """Call it as flight starts. It replaces any area of the same folder."""
        self.all[area.folder] = area

    def locate(self, path: str) -> tuple[Area, str]:
        """A file's area, and its name there."""
        folder, _, name = path.rpartition("/")
        if path.rstrip("/") in self.all:
            raise InputError(f"{path} is a folder; list-files shows what it holds")
        if folder not in self.all:
            raise self.outside(path)
        return self.all[folder], require_plain_name(name)

    def outside(self, path: str) -> InputError:
        return InputError(f"{path!r} is not in any of the folders {', '.join(sorted(self.all))}")


def stamp_of(files: Files, name: str) -> Stamp:
    stamp = files.stamps().get(name)
    if stamp is None:
        segment = LOG.number(name) if files.folder == LOG.folder else None
        what = f"file {files.folder}/{name}" if segment is None else f"log segment {segment}"
        raise InputError(f"there is no {what}; see list-files")
    return stamp


def _newest(series: Series, files: Files) -> set[str]:
    return {series.name(series.newest(files))}
