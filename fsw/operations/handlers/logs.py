"""The flight log."""

import zlib
from functools import lru_cache, partial

from haltere.fsw.errors import InputError
from haltere.fsw.link.commands.logs import ListLogs, ReadLog
from haltere.fsw.operations.files.areas import stamp_of
from haltere.fsw.operations.handlers.base import handler
from haltere.fsw.operations.mission import Mission
from haltere.fsw.storage import log_codec
from haltere.fsw.storage.files import Files
from haltere.fsw.storage.series import LOG
from haltere.fsw.telemetry import LogPiece, LogSegment

_LISTED = 50
_thinned = lru_cache(maxsize=1)(log_codec.thin_segment)  # one segment is asked for piece by piece


@handler
def _list_logs(mission: Mission, t: float, command: ListLogs) -> object:
    if mission.log is None:
        raise InputError("this flight computer keeps no log")
    return mission.disk.run(LOG.folder, partial(_segments, command.before))


@handler
def _read_log(mission: Mission, t: float, command: ReadLog) -> object:
    return mission.disk.run(LOG.folder, partial(_piece, command))


def _segments(before: int | None, files: Files) -> list[LogSegment]:
    older = [(number, size) for number, size in LOG.sizes(files).items() if before is None or number < before]
    return [LogSegment(number, size, *_beginning(files, number)) for number, size in older[-_LISTED:]]


def _beginning(files: Files, number: int) -> tuple[int | None, float | None]:
    try:
        return log_codec.decode_header(files.read(LOG.name(number), 0, log_codec.HEADER_BYTES))
    except (OSError, InputError):
        return None, None


def _piece(command: ReadLog, files: Files) -> LogPiece:
    name = LOG.name(command.segment)
    total = stamp_of(files, name).size
    if command.every == 1:
        data = files.read(name, command.offset, command.size)
    else:
        thinned = _thinned(files.read(name), command.every)
        data, total = thinned[command.offset : command.offset + command.size], len(thinned)
    return LogPiece(data, total, zlib.crc32(data))
