"""A last good copy of each file that flight cannot do without, kept in the state folder against flipped bits."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Generic, TypeVar

import msgspec
from msgspec import Struct

from haltere.fsw.errors import InputError
from haltere.tools.onboard.launcher.disk import read_sealed, write_sealed

T = TypeVar("T")

FOLDER = "last-good"
_FEW_BITS = 8
_MAX_BYTES = 1 << 20


class _Copy(Struct, frozen=True):
    path: str
    content: bytes
    modified_ns: int
    format: int = 1
    written_ns: int | None = None  # the kernel's own date of the latest write, which no program can set back


class GuardedFile(Generic[T]):
    """Reads a file through `parse`, which raises InputError for content that it cannot use.

    The copy stands in for a file that is damaged rather than edited: one that differs by a few bits, and either has
    not been written or is no longer valid. With `unattended` it also stands in for any file that is unusable.
    With `never_edited`, as for a key, a difference of a few bits is always damage.
    """

    def __init__(
        self,
        path: Path,
        copy: Path | None,
        parse: Callable[[bytes], T],
        *,
        unattended: bool,
        never_edited: bool = False,
    ) -> None:
        self.notice: str | None = None  # why the copy was used
        self._path = path
        self._copy_path = copy
        self._parse = parse
        self._unattended = unattended
        self._never_edited = never_edited

    def read(self) -> T:
        copy = self._stored_copy()
        present = None
        try:
            present = self._present()
            if copy and self._is_damaged(present, copy):
                return self._use(copy, f"{self._path}: is damaged")
            value = self._parse(present.content)
        except InputError as error:
            if copy and (self._unattended or (present and _differ_slightly(present, copy))):
                return self._use(copy, str(error))
            raise
        if self._copy_path and present != copy:
            with suppress(OSError):
                write_sealed(self._copy_path, msgspec.msgpack.encode(present))
        return value

    def _is_damaged(self, present: _Copy, copy: _Copy) -> bool:
        is_unwritten = present.modified_ns == copy.modified_ns and copy.written_ns in (None, present.written_ns)
        return _differ_slightly(present, copy) and (self._never_edited or is_unwritten)

    def _use(self, copy: _Copy, cause: str) -> T:
        self.notice = f"using the last good copy: {cause}"
        return self._parse(copy.content)

    def _present(self) -> _Copy:
        try:
            with self._path.open("rb") as file:
                content = file.read(_MAX_BYTES + 1)
            status = self._path.stat()
        except FileNotFoundError:
            raise InputError(f"{self._path}: no such file") from None
        except OSError as error:
            raise InputError(f"{self._path}: cannot be read: {error.strerror}") from None
        if len(content) > _MAX_BYTES:
            raise InputError(f"{self._path}: is too large")
        return _Copy(self._name(), content, status.st_mtime_ns, written_ns=status.st_ctime_ns)

    def _stored_copy(self) -> _Copy | None:
        """None unless it is a copy of this very file."""
        if self._copy_path is None:
            return None
        with suppress(ValueError, msgspec.DecodeError):
            copy = msgspec.msgpack.decode(read_sealed(self._copy_path) or b"", type=_Copy)
            return copy if copy.path == self._name() else None
        return None

    def _name(self) -> str:
        return ascii(str(self._path.absolute()))


def _differ_slightly(present: _Copy, copy: _Copy) -> bool:
    flipped = int.from_bytes(present.content) ^ int.from_bytes(copy.content)
    return len(present.content) == len(copy.content) and 0 < flipped.bit_count() <= _FEW_BITS
