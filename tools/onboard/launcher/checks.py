"""Checks every file of a version before it is started, and keeps a spare of the original."""

import base64
import hashlib
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from haltere.tools.onboard.launcher import disk
from haltere.tools.onboard.launcher.software import PACKAGE, Tree, belongs, install, read_tree, version_of

SPARE = "spare"
_TREE_PATIENCE_S = 60.0
_CACHE_HEADER_BYTES = 16  # they say which source a cache was compiled from


class Checks:
    """`folder` holds the updates and the spare, and `installed` is the original's home."""

    def __init__(self, folder: Path, installed: Path) -> None:
        self.notices: list[str] = []
        self._folder = folder
        self._installed = installed

    def whole_copy(self, name: str) -> Tree:
        """An update or the spare. Raises OSError if it is damaged."""
        home = self._folder / name
        version = disk.reading((home / "version").read_bytes).decode(errors="replace") if name == SPARE else name
        tree = self._read(home)
        if version_of(tree) != version:
            raise OSError("its files are damaged")
        self._check_caches(home)
        return tree

    def home_of_original(self, renew_spare: bool = True) -> Path:
        """The install if it is whole, else the spare if that is. A damaged install is still better than nothing."""
        spare: Tree = {}
        try:
            spare = self.whole_copy(SPARE)
        except OSError as error:
            renew_spare &= not isinstance(error, TimeoutError)
        if self._installed == self._folder / SPARE:
            self.notices.append("the original's launcher has failed; its spare flies")
            return self._installed
        try:
            tree = self._whole_install(spare)
        except OSError as error:
            remedy = "its spare stands in" if spare else "it has no whole spare"
            self.notices.append(f"the original software is damaged, and {remedy}: {error}")
            return self._folder / SPARE if spare else self._installed
        if renew_spare and tree != spare:
            try:
                disk.writing(lambda: install(self._folder / SPARE, tree), _TREE_PATIENCE_S)
            except OSError as error:
                self.notices.append(f"no spare of the original software can be kept: {error.strerror or error}")
        return self._installed

    def note_caches(self, home: Path) -> None:
        with suppress(OSError):
            self._check_caches(home)

    def _check_caches(self, home: Path) -> None:
        """Python trusts its compiled files blindly. So their checksums are noted, and one that changes is deleted."""
        notes = (self._folder if home == self._installed else home) / "caches"
        noted = (disk.read_sealed(notes) or b"").decode().splitlines()
        before = dict(line.rsplit(" ", 1) for line in noted)
        lines = []
        for path, content in self._read(home, lambda name: name.endswith(".pyc")).items():
            key, checksum = f"{path!a} {content[:_CACHE_HEADER_BYTES].hex()}", str(zlib.crc32(content))
            if before.get(key, checksum) == checksum:
                lines.append(f"{key} {checksum}")
            else:
                self.notices.append(f"the compiled file {path} is damaged")
                disk.writing((home / PACKAGE / path).unlink)
        if lines != noted:
            with suppress(OSError):
                disk.write_sealed(notes, "\n".join(lines).encode())

    def _whole_install(self, spare: Tree) -> Tree:
        tree = self._read(self._installed)
        listing = next(self._installed.glob(f"{PACKAGE}-*.dist-info/RECORD"), None)
        if damaged := unlike_listing(tree, listing) if listing else _flipped_since(spare, tree):
            raise OSError(f"see {damaged[0]}")
        self._check_caches(self._installed)
        return tree

    def _read(self, home: Path, wanted: Callable[[str], bool] = belongs) -> Tree:
        """A hung state disk must not keep the install from being read."""
        job = partial(read_tree, home / PACKAGE, wanted)
        return job() if home == self._installed else disk.reading(job, _TREE_PATIENCE_S)


def unlike_listing(tree: Tree, listing: Path) -> list[str]:
    """pip lists each file that it installs, with its SHA-256."""
    rows = (line.split(",") for line in listing.read_text(errors="replace").splitlines())
    listed = {row[0]: row[1] for row in rows if len(row) > 1 and row[0].startswith(f"{PACKAGE}/") and row[1]}
    found = {
        f"{PACKAGE}/{path}": "sha256=" + base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
        for path, content in tree.items()
    }
    return [path for path in listed if found.get(path) != listed[path]]


def _flipped_since(spare: Tree, tree: Tree) -> list[str]:
    """A checkout has no listing, and gets edited. It counts as damaged if no file has changed by more than one bit."""
    changed = [path for path in spare.keys() | tree.keys() if spare.get(path) != tree.get(path)]
    differences = (int.from_bytes(spare.get(path, b"")) ^ int.from_bytes(tree.get(path, b"")) for path in changed)
    return changed if all(each.bit_count() == 1 for each in differences) else []
