"""The state as it was before a software trial, in case the new software leaves one that the old cannot read."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from haltere.drivers.linux.folders import Folder
from haltere.drivers.linux.state_store import COPIES
from haltere.fsw.errors import InputError
from haltere.fsw.storage.state import decode_state, encode_state


def back_up(folder: Path, backup: Path) -> None:
    if newest := _newest_readable([folder / name for name in COPIES]):
        generation, fields = newest
        Folder(backup.parent).write(backup.name, encode_state(fields, generation))


def restore_if_needed(folder: Path, backup: Path) -> bool:
    """Puts the backup in place of a state that cannot be read, which is kept under another name."""
    saved = _newest_readable([backup])
    copies = [folder / name for name in COPIES]
    if saved is None or not any(path.exists() for path in copies):
        return False
    readable = _newest_readable(copies)
    if readable and not any(map(_is_of_a_newer_format, copies)):
        return False
    generation, fields = readable or saved
    # Commands were taken since, and time-tagged ones may have run: neither may run again.
    restored: dict[str, Any] = fields | {"counter_lost": True, "receipt": None, "schedule": []}
    files = Folder(folder)
    for path in copies:
        with suppress(FileNotFoundError):
            files.write(f"{path.name}.unreadable", path.read_bytes())
        files.write(path.name, encode_state(restored, generation + 1))
    return True


def _newest_readable(paths: list[Path]) -> tuple[int, dict[str, Any]] | None:
    readable = []
    for path in paths:
        with suppress(OSError, InputError):
            if decoded := decode_state(path.read_bytes()):
                readable.append(decoded)
    return max(readable, key=lambda decoded: decoded[0], default=None)


def _is_of_a_newer_format(path: Path) -> bool:
    try:
        decode_state(path.read_bytes())
    except InputError:
        return True
    except OSError:
        return False
    return False
