"""Fetches files over the command link, taking up where an earlier pass left off."""

import zlib
from collections.abc import Sequence
from functools import partial
from itertools import islice
from pathlib import Path

from haltere.fsw.errors import HaltereError, InputError
from haltere.fsw.link import pieces
from haltere.fsw.link.commands.files import CheckFile, FileCheck, GetFile
from haltere.fsw.link.commands.logs import MAX_PIECE_BYTES, ReadLog
from haltere.fsw.storage.series import LOG
from haltere.fsw.telemetry import LogPiece
from haltere.tools.ground.client.client import Client, UnknownCommandError
from haltere.tools.ground.client.copies import Copies, Copy, checksum_of
from haltere.tools.ground.client.files import Progress, StallWatch, unwatched

_OVERLAP_BYTES = 64
_TRIES = 2  # a file that is replaced on board while it comes down fails its checksum


def download_file(
    client: Client, path: str, folder: Path | str, on_progress: Progress = unwatched, on_piece: Progress = unwatched
) -> Path:
    """Brings the folder's copy of a file up to date, and returns its path. `path` is within the state folder.

    Raises NoReplyError when the pass ends. Call it again, and only the rest comes down.
    `on_progress` is called between windows, and may send commands. `on_piece` is called within them, and may not.
    """
    path, copies = str(path), Copies(Path(folder))
    try:
        for _ in range(_TRIES):
            copy = _begin(client, path, copies)
            if copy.whole:
                on_progress(copy.size, copy.size)
            elif not _complete(client, copy, copies, on_progress, on_piece):
                continue
            return copies.file(copy)
    except UnknownCommandError:
        if (segment := _segment_of(path)) is None:
            raise HaltereError(f"{path}: this spacecraft's software is too old to send any file but a log") from None
        return _read_log(client, segment, copies.folder, 1, on_progress)
    raise HaltereError(f"{path}: failed its checksum {_TRIES} times; it may keep changing on board")


def download_log(
    client: Client,
    segment: int,
    folder: Path,
    every: int = 1,
    on_progress: Progress = unwatched,
    on_piece: Progress = unwatched,
) -> Path:
    """Brings the folder's copy of a segment up to date, and returns its path.

    With `every` above 1, only one cycle in that many is kept: enough to calibrate from, but not to replay.
    """
    if every > 1:
        return _read_log(client, segment, folder, every, on_progress)
    return download_file(client, log_path(segment), folder, on_progress, on_piece)


def log_path(segment: int) -> str:
    return f"{LOG.folder}/{LOG.name(segment)}"


def _segment_of(path: str) -> int | None:
    folder, _, name = path.rpartition("/")
    return LOG.number(name) if folder == LOG.folder else None


def _begin(client: Client, path: str, copies: Copies) -> Copy:
    """What the folder has already is kept if the file on board still starts with it."""
    name = path.rpartition("/")[2]
    unfinished = [copy for copy in copies.load(path) if copy.checksum and not copy.whole]
    for earlier in sorted(unfinished, key=lambda copy: -copy.received):
        check: FileCheck = client.send(CheckFile(path, earlier.size)).data
        if check.checksum == earlier.checksum:
            return earlier
        if check.start_checksum == earlier.checksum:
            copy = Copy(path, earlier.name, check.size, check.checksum)
            copies.start_from(copy, copies.file(earlier), earlier.edges)
            copies.discard(earlier)
            return copy
        copies.discard(earlier)
    final = copies.folder / name
    have = final.stat().st_size if final.is_file() else None
    check = client.send(CheckFile(path, have or 0)).data
    copy = Copy(path, name, check.size, check.checksum)
    if have is not None and checksum_of(final) == check.start_checksum:
        copy.whole = have == check.size
        if have and not copy.whole:
            copies.start_from(copy, final, [0, have])
    elif have is not None and _segment_of(path) is not None:  # a folder of segments is read as one flight
        raise InputError(f"{final}: is not the start of the spacecraft's {path}; use another folder")
    return copy


def _complete(client: Client, copy: Copy, copies: Copies, on_progress: Progress, on_piece: Progress) -> bool:
    def take(offsets: Sequence[int], place: int, data: bytes) -> None:
        if place < len(offsets):
            copies.add(copy, offsets[place], data[: copy.size - offsets[place]])
            on_piece(copy.received, copy.size)

    copies.add(copy, 0, b"")
    watch = StallWatch(copy.path)
    while offsets := list(islice(copy.missing(pieces.DOWN_BYTES), pieces.window(client.window_s, client.air_baud))):
        offsets = [offset for offset in offsets if offset < offsets[0] + pieces.SPAN * pieces.DOWN_BYTES]
        request = GetFile(copy.path, offsets[0], pieces.to_mask(offsets, offsets[0], pieces.DOWN_BYTES))
        try:
            size_on_board = client.send(request, partial(take, offsets)).data
        finally:
            copies.save(copy)
        if size_on_board < copy.size:
            break
        watch.note(copy.received)
        if copy.received < copy.size:
            on_progress(copy.received, copy.size)
    if copies.finish(copy) and copy.name == copy.path:  # the bulk link began it, and keeps its records
        copies.save(copy)
    else:
        copies.discard(copy)
    if copy.whole:
        on_progress(copy.size, copy.size)
    return copy.whole


def _read_log(client: Client, segment: int, folder: Path, every: int, on_progress: Progress) -> Path:
    """One piece at a time, as every release can. A partial copy is a readable log."""
    path = folder / LOG.name(segment)
    if every > 1:
        path = path.with_stem(f"{path.stem}-every-{every}")
    have = path.read_bytes() if path.exists() else b""
    # Fetching the last few bytes again shows that the file is the start of this same segment.
    done, overlap = len(have), have[-_OVERLAP_BYTES:]
    goal = None  # the size first reported, which is a record's end; the newest segment goes on growing
    while goal is None or done < goal:
        piece: LogPiece = client.send(ReadLog(segment, done - len(overlap), MAX_PIECE_BYTES, every)).data
        if zlib.crc32(piece.data) != piece.crc32:
            raise HaltereError(f"segment {segment}: the piece at byte {done} fails its checksum")
        if not piece.data.startswith(overlap):
            raise InputError(f"{path}: is not the start of the spacecraft's segment {segment}; use another folder")
        goal = min(piece.total, piece.total if goal is None else goal)
        folder.mkdir(parents=True, exist_ok=True)
        with path.open("ab") as file:
            done += file.write(piece.data[len(overlap) :][: max(goal - done, 0)])
        overlap = b""
        on_progress(min(done, goal), goal)
    return path
