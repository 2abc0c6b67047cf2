"""The flight log."""

from typing import Annotated

from msgspec import Meta

from haltere.fsw.link.commands.base import Count, Query
from haltere.fsw.telemetry import LogPiece, LogSegment, about

MAX_PIECE_BYTES = 8192


class ListLogs(Query, frozen=True, tag="list-logs"):
    """List the newest 50 log segments."""

    reply = tuple[LogSegment, ...]
    before: Annotated[Count | None, about("list only segments older than this one")] = None


class ReadLog(Query, frozen=True, tag="read-log"):
    """Read one piece of a log segment, which may be thinned. `download --every` uses it."""

    reply = LogPiece
    segment: Annotated[Count, about("from `list-logs`")]
    offset: Annotated[Count, about("in bytes")] = 0
    size: Annotated[int, Meta(ge=1, le=MAX_PIECE_BYTES, description="in bytes")] = 4096
    every: Annotated[int, Meta(ge=1, le=1000, description="keep one cycle in this many")] = 1
