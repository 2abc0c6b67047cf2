"""What uploads and downloads share, and the list of what is on board."""

from collections.abc import Callable, Iterator

from haltere.fsw.link.commands.files import LISTED, FileEntry, ListFiles
from haltere.tools.ground.client.client import Client, NoReplyError

Progress = Callable[[int, int], object]  # gets the bytes done, and the bytes in all

_MOST_STALLS = 12


def unwatched(done: int, total: int) -> None:
    """The default `Progress`."""


def list_files(client: Client, folder: str = "") -> Iterator[FileEntry]:
    """The folders on board, or all that one of them holds."""
    after = ""
    while True:
        entries: tuple[FileEntry, ...] = client.send(ListFiles(folder, after)).data
        yield from entries
        if len(entries) < LISTED:
            return
        after = entries[-1].path


class StallWatch:
    """Ends a transfer whose short commands cross the link while its long pieces do not."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._done = -1
        self._stalls = 0

    def note(self, done: int) -> None:
        self._stalls = self._stalls + 1 if done == self._done else 0
        self._done = done
        if self._stalls > _MOST_STALLS:
            raise NoReplyError(f"commands get through, but no piece of {self._path} does; the link is too weak")
