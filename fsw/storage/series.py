"""Numbered files in one folder, of which the oldest make way: the flight log, housekeeping and science."""

import math
import re

from msgspec import Struct

from haltere.fsw.storage.files import Files


class Series(Struct, frozen=True):
    folder: str
    suffix: str

    def name(self, number: int) -> str:
        return f"{number:08d}{self.suffix}"

    def number(self, name: str) -> int | None:
        found = re.fullmatch(r"([0-9]{8})(\.\w+)", name)
        return int(found[1]) if found and found[2] == self.suffix else None

    def sizes(self, files: Files) -> dict[int, int]:
        """By number, oldest first."""
        return {number: size for name, size in files.sizes().items() if (number := self.number(name)) is not None}

    def newest(self, files: Files) -> int:
        return max(self.sizes(files), default=0)

    def trim(self, files: Files, most_bytes: float = math.inf, most_files: float = math.inf, keep: int = 0) -> int:
        """Deletes the oldest until the rest are within the limits, but not the `keep` newest. Returns what is left."""
        sizes = self.sizes(files)
        total = sum(sizes.values())
        while len(sizes) > keep and (total > most_bytes or len(sizes) > most_files):
            oldest = next(iter(sizes))
            files.remove(self.name(oldest))
            total -= sizes.pop(oldest)
        return total

    def drop_oldest(self, files: Files, keep: int = 0) -> bool:
        """For a full disk. False if there was nothing to delete."""
        count = len(self.sizes(files))
        self.trim(files, most_files=count - 1, keep=keep)
        return count > keep


LOG = Series("log", ".hlog")
HOUSEKEEPING = Series("housekeeping", ".hk")
SCIENCE = Series("science", ".hsci")
SERIES = {series.folder: series for series in (LOG, HOUSEKEEPING, SCIENCE)}
