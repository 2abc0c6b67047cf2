"""A real folder whose disk can fill, turn read-only, fail, flip bits, and lose its power in mid-write."""

import errno
import io
import os
from pathlib import Path

from haltere.fsw.storage.state import decode_state
from haltere.tools.onboard.launcher.disk import sealed

ERRORS = {"full": errno.ENOSPC, "read-only": errno.EROFS, "failing": errno.EIO}
TWINS = {"state-a": "state-b", "state-b": "state-a", "record": "record-copy", "record-copy": "record"}


class PowerCut(BaseException):
    """No handler in flight catches it."""


class Disk:
    def __init__(self, folder, draw, monkeypatch):
        self.condition = "sound"
        self.writes_left = None  # until the power is cut
        self.is_in_use = False  # by flight, and not by the test
        self._folder = str(folder)
        self._draw = draw
        for owner, name in [(io, "open"), (os, "open"), (os, "mkdir"), (os, "replace"), (os, "rename"), (os, "unlink")]:
            monkeypatch.setattr(owner, name, self._guarded(getattr(owner, name), name))
        monkeypatch.setattr(os, "fsync", self._sync)

    def flip_a_bit(self, path):
        """Never in the only whole copy: nothing can survive that."""
        if path.is_file() and (path.name not in TWINS or is_whole(path.with_name(TWINS[path.name]))):
            content = bytearray(path.read_bytes())
            if content:
                content[self._draw.randrange(min(len(content), 300))] ^= 1 << self._draw.randrange(8)
                path.write_bytes(content)

    def _guarded(self, operation, name):
        def guarded(path, *arguments, **options):
            if self.is_in_use and not isinstance(path, int) and str(path).startswith((self._folder, *_RELATIVE)):
                self._admit(name, path, arguments, options)
            return operation(path, *arguments, **options)

        return guarded

    def _admit(self, name, path, arguments, options):
        how = arguments[0] if arguments and name == "open" else "r"
        flags = how if isinstance(how, int) else 0 if how.startswith("r") else os.O_WRONLY | os.O_TRUNC
        writes = name != "open" or flags & (os.O_WRONLY | os.O_RDWR)
        exists = os.access(path, os.F_OK, dir_fd=options.get("dir_fd", options.get("src_dir_fd")))
        if name == "mkdir" and exists and self.condition != "failing":
            return
        needs_room = writes and name != "unlink" and (not exists or flags & (os.O_TRUNC | os.O_APPEND))
        if writes:
            self._count_write()
        if {"full": needs_room, "read-only": writes, "failing": True}.get(self.condition):
            raise OSError(ERRORS[self.condition], os.strerror(ERRORS[self.condition]))

    def _sync(self, descriptor):
        if self.is_in_use and self.writes_left == 1:
            path = Path(f"/proc/self/fd/{descriptor}").resolve()
            if path.name in TWINS:  # written in place, so the cut tears it
                self.is_in_use = False
                self.flip_a_bit(path)
                self.is_in_use = True
        self._count_write()

    def _count_write(self):
        if self.is_in_use and self.writes_left is not None:
            self.writes_left -= 1
            if self.writes_left <= 0:
                raise PowerCut


_RELATIVE = tuple("abcdefghijklmnopqrstuvwxyz0123456789.")  # flight opens its folders step by step


def is_whole(path):
    content = path.read_bytes() if path.is_file() else b""
    return bool(decode_state(content)) or content == sealed(content.partition(b"\n")[2])
