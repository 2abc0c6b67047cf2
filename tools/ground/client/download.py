"""Fetches log segments, taking up where an earlier pass left off."""

import zlib
from collections.abc import Callable
from pathlib import Path

from haltere.fsw.errors import HaltereError, InputError
from haltere.fsw.link.commands.logs import MAX_PIECE_BYTES, ReadLog
from haltere.fsw.storage.series import LOG
from haltere.fsw.telemetry import LogPiece
from haltere.tools.ground.client.client import Client

_OVERLAP_BYTES = 64


def download_log(
    client: Client,
    segment: int,
    folder: Path,
    every: int = 1,
    on_progress: Callable[[int, int], object] = lambda done, total: None,
) -> Path:
    """Brings the folder's copy of a segment up to date, and returns its path. A partial copy is a readable log.

    With `every` above 1, only one cycle in that many is kept: enough to calibrate from, but not to replay.
    """
    path = folder / LOG.name(segment)
    if every > 1:
        path = path.with_stem(f"{path.stem}-every-{every}")
    have = path.read_bytes() if path.exists() else b""
    # Fetching the last few bytes again shows that the file is the start of this same segment.
    done, overlap = len(have), have[-_OVERLAP_BYTES:]
    goal = None  # the newest segment may grow faster than the link can follow
    while goal is None or done < goal:
        piece: LogPiece = client.send(ReadLog(segment, done - len(overlap), MAX_PIECE_BYTES, every)).data
        if zlib.crc32(piece.data) != piece.crc32:
            raise HaltereError(f"segment {segment}: the piece at byte {done} fails its checksum")
        if not piece.data.startswith(overlap):
            raise InputError(f"{path}: is not the start of the spacecraft's segment {segment}; use another folder")
        folder.mkdir(parents=True, exist_ok=True)
        with path.open("ab") as file:
            done += file.write(piece.data[len(overlap) :])
        goal, overlap = min(piece.total, piece.total if goal is None else goal), b""
        on_progress(min(done, goal), goal)
    return path
