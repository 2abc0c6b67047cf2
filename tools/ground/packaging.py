"""Makes an update package from two copies of the software."""

import math
import zipfile
import zlib
from pathlib import Path
from typing import TypedDict

from haltere.fsw.errors import InputError
from haltere.fsw.link.pieces import UP_BYTES
from haltere.fsw.operations.uploads import QUOTA_BYTES
from haltere.tools.common.output import terminal_safe
from haltere.tools.onboard.launcher import software
from haltere.tools.onboard.launcher.software import Tree
from haltere.tools.onboard.repair import package

_ENTRY_POINT = "__main__.py"
_MOST_LISTED = 20


class PackageSummary(TypedDict):
    file: str
    bytes: int
    frames: int
    old_version: str
    new_version: str
    changed: list[str]
    removed: list[str]


def write_package(old_path: Path, new_path: Path, out: Path, whole: bool) -> PackageSummary:
    old = read_software(old_path)
    new = read_software(new_path)
    if old == new and not whole:
        raise InputError(f"{old_path} and {new_path} hold the same software")
    update = package.difference({} if whole else old, new)
    for change in update.changes:
        _check_syntax(new_path, change.path, new[change.path])
    data = package.encode(update)
    if len(data) > QUOTA_BYTES:
        raise InputError(f"the update takes {len(data):,} bytes, and the upload folder holds {QUOTA_BYTES:,}")
    out.write_bytes(data)
    return {
        "file": str(out),
        "bytes": len(data),
        "frames": math.ceil(len(data) / UP_BYTES),
        "old_version": software.version_of(old),
        "new_version": update.version,
        "changed": [change.path for change in update.changes],
        "removed": update.removed,
    }


def describe(summary: PackageSummary) -> str:
    files = [f"  changed {path}" for path in summary["changed"]] + [f"  removed {path}" for path in summary["removed"]]
    lines = [f"From version {summary['old_version']} to {summary['new_version']}:", *files[:_MOST_LISTED]]
    if len(files) > _MOST_LISTED:
        lines.append(f"  and {len(files) - _MOST_LISTED} more")
    lines.append(f"Wrote {summary['file']}: {summary['bytes']:,} bytes. Frames to upload: {summary['frames']:,}.")
    return "\n".join(map(terminal_safe, lines))


def read_software(path: Path) -> Tree:
    """From a wheel, the package's folder, a folder that holds it, or a virtual environment."""
    if not path.exists():
        raise InputError(f"{path}: no such folder or file")
    if path.is_file():
        tree = _read_wheel(path)
    else:
        places = (path / software.PACKAGE, *path.glob(f"lib/python*/site-packages/{software.PACKAGE}"), path)
        found = next((place for place in places if (place / _ENTRY_POINT).is_file()), None)
        try:
            tree = software.read_tree(found) if found else {}
        except OSError as error:
            raise InputError(str(error)) from None
    if _ENTRY_POINT not in tree or "fsw/__init__.py" not in tree:
        raise InputError(f"{path}: is not a checkout, an install or a wheel of a Haltere that takes updates")
    return tree


def _read_wheel(path: Path) -> Tree:
    prefix = f"{software.PACKAGE}/"
    try:
        with zipfile.ZipFile(path) as wheel:
            entries = [entry for entry in wheel.infolist() if entry.filename.startswith(prefix)]
            if len(entries) > software.MOST_FILES or sum(entry.file_size for entry in entries) > software.MOST_BYTES:
                raise InputError(f"{path}: is too large to be Haltere")
            return {
                entry.filename.removeprefix(prefix): wheel.read(entry)
                for entry in entries
                if software.belongs(entry.filename)
            }
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError):
        raise InputError(f"{path}: is not a wheel, or is damaged") from None


def _check_syntax(origin: Path, path: str, content: bytes) -> None:
    if path.endswith(".py"):
        try:
            compile(content, path, "exec")
        except SyntaxError as error:
            raise InputError(f"{origin}: {path}, line {error.lineno}: {error.msg}") from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"{origin}: {path}: is not Python: {error}") from None
