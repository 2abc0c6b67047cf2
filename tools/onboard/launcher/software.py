"""Whole copies of the software: reading one, naming it by its content, and installing one beside the original.

A *home* is a folder that holds the package.
"""

import hashlib
import os
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path

from haltere.tools.onboard.launcher import disk

PACKAGE = "haltere"
RUNNING_HOME = Path(__file__).absolute().parents[4]
VERSION_DIGITS = 12
MOST_BYTES = 32_000_000
MOST_FILES = 5000
_LITTER = (".pyc", ".orig", ".rej", ".bak", "~")

Tree = dict[str, bytes]  # the content of each file, by its path within the package


def belongs(path: str) -> bool:
    """False for caches, for what editors leave behind, and for any path that leads out of the package."""
    enclosed = f"/{path}/"
    return not (path.endswith(_LITTER) or "//" in enclosed or "/." in enclosed or "/__pycache__/" in enclosed)


def read_tree(package: Path, wanted: Callable[[str], bool] = belongs) -> Tree:
    tree: Tree = {}
    room = MOST_BYTES
    for name in filter(wanted, _names_under(package)):
        descriptor = os.open(f"{package}/{name}", os.O_RDONLY)  # a `Path` for each file would slow every start
        with os.fdopen(descriptor, "rb", buffering=0) as file:
            room -= os.fstat(descriptor).st_size
            if room < 0 or len(tree) >= MOST_FILES:
                raise OSError(f"{package}: holds more than {MOST_FILES:,} files or {MOST_BYTES // 10**6} MB")
            tree[name] = file.read()
    return tree


def digest_of(tree: Tree) -> bytes:
    digest = hashlib.sha256()
    for path, content in sorted(tree.items()):
        digest.update(f"{path}\0{len(content)}\0".encode())
        digest.update(content)
    return digest.digest()


def version_of(tree: Tree) -> str:
    return digest_of(tree).hex()[:VERSION_DIGITS]


def install(home: Path, tree: Tree) -> None:
    """`home` appears only once every file in it is on the disk. Beside the package it holds the version's name."""
    unfinished = home.with_suffix(".new")
    shutil.rmtree(unfinished, ignore_errors=True)
    try:
        for path, content in tree.items():
            file = unfinished / PACKAGE / path
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(content)
        (unfinished / "version").write_text(version_of(tree))
        disk.sync(*unfinished.rglob("*"), unfinished)
        shutil.rmtree(home, ignore_errors=True)
        unfinished.rename(home)
    finally:
        shutil.rmtree(unfinished, ignore_errors=True)
    disk.sync(home.parent, home.parent.parent)


def _names_under(package: Path) -> Iterator[str]:
    for parent, _, files in os.walk(package, followlinks=True):  # a checkout's package is made of links
        folder = f"{parent}/".removeprefix(f"{package}/")
        yield from (folder + name for name in files)
