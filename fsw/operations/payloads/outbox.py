"""A payload's files for the ground. Flight alone writes them, so the quota holds whatever the payload does.

Every method but `priority` is a job of the disk, and so is never run twice at once.
"""

from collections.abc import Callable
from contextlib import suppress

import msgspec

from haltere.fsw.errors import InputError
from haltere.fsw.link.payload_messages import SendPiece
from haltere.fsw.storage.files import Files, Stamp, require_plain_name

UNFINISHED = "unfinished+"
INBOX = "inbox"  # a folder within the outbox
MOST_FILES = 1000
_PRIORITIES = "priorities"  # a folder, with a file for each payload
_ABOVE_ALL = 10


class Outbox:
    def __init__(self, name: str, is_sent: Callable[[str, Stamp, Files], bool]) -> None:
        self.folder = f"payload/{name}"
        self.lost = 0  # files that were deleted before they had been sent
        self._name = name
        self._is_sent = is_sent
        self._priorities: dict[str, int] = {}
        self._arriving: tuple[str, int] | None = None  # name and size
        self._received = 0

    def priority(self, name: str) -> int:
        return self._priorities.get(name, 0)

    def load(self, files: Files) -> None:
        with suppress(FileNotFoundError, msgspec.DecodeError, UnicodeDecodeError):
            self._priorities = msgspec.json.decode(files.sibling(_PRIORITIES).read(self._name), type=dict[str, int])
        files.append(UNFINISHED, b"")  # which makes the folder
        self._abandon(files)

    def add(self, piece: SendPiece, quota: int, files: Files) -> int:
        """How many of that file's bytes have come. A piece that is not the next one changes nothing."""
        if require_plain_name(piece.name) in (UNFINISHED, INBOX):
            raise InputError(f"flight itself uses the name {piece.name} in this folder")
        if piece.offset + len(piece.data) > piece.size:
            raise InputError(f"that piece ends beyond the file's {piece.size:,} bytes")
        if piece.offset == 0:
            self._begin(piece, quota, files)
        if self._arriving != (piece.name, piece.size):
            return 0
        if piece.offset == self._received:
            stored = files.read(UNFINISHED, piece.offset)  # by a first try, before the disk filled
            files.append(UNFINISHED, piece.data[len(stored) :])
            self._received += len(piece.data)
        if self._received == piece.size:
            self._keep_priority(piece.name, piece.priority, files)
            files.rename(UNFINISHED, piece.name)
            self._arriving = None
        return self._received

    def tidy(self, quota: int, is_connected: bool, files: Files) -> None:
        """For a quota that was lowered, files that something else put here, and one that will never be finished."""
        if not is_connected:
            self._abandon(files)
        self._make_room(files, quota, MOST_FILES + 1, _ABOVE_ALL)

    def _abandon(self, files: Files) -> None:
        self._arriving = None
        files.remove(UNFINISHED)

    def _begin(self, piece: SendPiece, quota: int, files: Files) -> None:
        self._abandon(files)
        if piece.size > quota:
            raise InputError(f"{piece.size:,} bytes are more than the outbox's quota of {quota:,}")
        if not self._make_room(files, quota - piece.size, MOST_FILES - 1, piece.priority, piece.name):
            raise InputError(f"the outbox is full of unsent files of priority {piece.priority} or more")
        files.append(UNFINISHED, b"")
        self._arriving, self._received = (piece.name, piece.size), 0

    def _make_room(self, files: Files, most_bytes: int, most_files: int, priority: int, replaced: str = "") -> bool:
        """Sent files give way, and then those of a lower priority, oldest first. If that is not enough, none does."""
        stamps = files.stamps()
        total, count = sum(stamp.size for stamp in stamps.values()), len(stamps)
        if total <= most_bytes and count <= most_files:
            return True
        ranks = []
        for name, stamp in stamps.items():
            is_wanted = name != replaced and not self._is_sent(f"{self.folder}/{name}", stamp, files)
            if name != UNFINISHED and not (is_wanted and self.priority(name) >= priority):
                ranks.append((is_wanted, self.priority(name), stamp.modified, name))
        doomed = {}
        for is_wanted, _, _, name in sorted(ranks):
            doomed[name] = is_wanted
            total -= stamps[name].size
            if total <= most_bytes and count - len(doomed) <= most_files:
                break
        else:
            return False
        for name, is_wanted in doomed.items():
            files.remove(name)
            self.lost += is_wanted
        return True

    def _keep_priority(self, name: str, priority: int, files: Files) -> None:
        if priority != self.priority(name):
            stamps = files.stamps()
            priorities = {each: value for each, value in self._priorities.items() if each in stamps} | {name: priority}
            files.sibling(_PRIORITIES).write(self._name, msgspec.json.encode(priorities))
            self._priorities = priorities
