"""Small files on a disk that may be full, damaged or hung."""

import os
import threading
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

PATIENCE_S = 5.0


class Patience:
    """Runs a job in a thread, and gives up on it with a TimeoutError. While that one hangs, later jobs fail at once."""

    def __init__(self) -> None:
        self._hung: threading.Thread | None = None

    @property
    def is_hung(self) -> bool:
        return self._hung is not None and self._hung.is_alive()

    def __call__(self, job: Callable[[], T], limit_s: float = PATIENCE_S) -> T:
        results: list[T] = []
        errors: list[Exception] = []

        def run() -> None:
            try:
                results.append(job())
            except Exception as error:
                errors.append(error)

        if not self.is_hung:
            thread = threading.Thread(target=run, daemon=True)
            thread.start()
            thread.join(limit_s)
            if errors:
                raise errors[0]
            if results:
                return results[0]
            self._hung = thread
        raise TimeoutError("the disk does not answer")


# Apart, because a disk whose writes hang may still be read.
reading = Patience()
writing = Patience()


def sealed(data: bytes) -> bytes:
    """Puts a line with the CRC-32 before it."""
    return b"%08x\n" % zlib.crc32(data) + data


def read_sealed(path: Path) -> bytes | None:
    """None if it is missing, unreadable or damaged."""
    try:
        content = reading(path.read_bytes)
    except OSError:
        return None
    data = content.partition(b"\n")[2]
    return data if content == sealed(data) else None


def write_sealed(path: Path, data: bytes) -> None:
    """In place, which needs no new room on a full disk. Only its owner can read it."""

    def write() -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT, 0o600), "wb") as file:
            file.write(sealed(data))
            file.truncate()
        sync(path, path.parent)

    writing(write)


def sync(*paths: Path) -> None:
    for path in paths:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
