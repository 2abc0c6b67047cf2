"""Asks, over the command link, for what the bulk link did not bring."""

from collections.abc import Iterable, Iterator

from haltere.fsw.link import packets, pieces
from haltere.fsw.link.commands.files import FileEntry, ResendFile, SendFile
from haltere.fsw.link.commands.science import LISTED_FILES, ListScience, QueueBulk
from haltere.fsw.storage.series import LOG, SCIENCE, SERIES
from haltere.tools.ground.bulk.assembly import FolderInbox, piece_bytes
from haltere.tools.ground.client import Client, RefusedError
from haltere.tools.ground.client.client import UnknownCommandError
from haltere.tools.ground.client.copies import Copy
from haltere.tools.ground.client.download import log_path
from haltere.tools.ground.client.files import list_files


def ask_for_missing(client: Client, inbox: FolderInbox, logs: Iterable[int] = ()) -> list[str]:
    """Also asks for the log segments in `logs`. Returns the paths that were asked for, and warns of the others."""
    try:
        on_board = [entry for folder in _outboxes(client) for entry in list_files(client, folder)]
        by_path = True
    except UnknownCommandError:
        on_board, by_path = list(_science_files(client)), False
    waiting = {entry.path for entry in on_board if entry.state == "waiting"}
    asked = []
    for copy in list(inbox.files.values()):
        try:
            for request in () if copy.whole else _requests_for_holes(copy, copy.path in waiting):
                client.send(request)
                asked.append(copy.path)
        except RefusedError as error:
            inbox.warnings.append(
                f"{inbox.copies.file(copy)} cannot be completed: {error.reason}. Delete it to stop asking."
            )
    sizes = {(copy.path, copy.size) for copy in inbox.files.values()}
    unseen = [entry.path for entry in on_board if entry.state == "sent" and (entry.path, entry.size) not in sizes]
    for path in [*unseen, *map(log_path, logs)]:
        client.send(SendFile(path) if by_path else _by_number(path, "all"))
        asked.append(path)
    return list(dict.fromkeys(asked))


def _outboxes(client: Client) -> list[str]:
    return [entry.path for entry in list_files(client) if entry.state == "outbox" and entry.size]


def _requests_for_holes(copy: Copy, end_is_coming: bool) -> Iterator[QueueBulk | ResendFile]:
    length = piece_bytes(copy)
    end = max(copy.edges, default=0) if end_is_coming else copy.size
    missing = [offset for offset in copy.missing(length) if offset < end]
    if missing and not copy.checksum:
        yield _by_number(copy.path, pieces.to_mask(missing, 0, length).hex())
        return
    bare = packets.encode_command(ResendFile(copy.path, copy.size, copy.checksum, copy.size, b""))
    span = 8 * (packets.SHORT_BODY_BYTES - len(bare)) * length
    # Each request covers a fixed stretch, so that asking twice replaces the first request on board.
    stretches: dict[int, list[int]] = {}
    for offset in missing:
        stretches.setdefault(offset - offset % span, []).append(offset)
    for start, offsets in stretches.items():
        yield ResendFile(copy.path, copy.size, copy.checksum, start, pieces.to_mask(offsets, start, length))


def _by_number(path: str, wanted: str) -> QueueBulk:
    folder, _, name = path.partition("/")
    return QueueBulk("log" if folder == LOG.folder else "science", SERIES[folder].number(name) or 0, wanted)


def _science_files(client: Client) -> Iterator[FileEntry]:
    """From release 1366fc0."""
    after = 0
    while True:
        files = client.send(ListScience(after)).data
        for file in files:
            yield FileEntry(
                f"{SCIENCE.folder}/{SCIENCE.name(file.number)}", file.size, "sent" if file.sent else "waiting"
            )
        if len(files) < LISTED_FILES or files[-1].number <= after:
            return
        after = files[-1].number
