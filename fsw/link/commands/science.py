"""The bulk link, and the older commands that name its files by number."""

from typing import Annotated

from msgspec import Meta

from haltere.fsw.link.bulk import MOST_NUMBERED_PIECES, FileKind
from haltere.fsw.link.commands.base import Command, Count, Query
from haltere.fsw.telemetry import Telemetry, about

LISTED_FILES = 100


class ScienceFile(Telemetry, frozen=True):
    """One finished file of observations."""

    number: Annotated[int, about("for `queue-bulk`")]
    size: Annotated[int, about("bytes")]
    sent: Annotated[bool, about("whether the bulk link has sent it once")]


class ListScience(Query, frozen=True, tag="list-science"):
    """List the oldest 100 finished science files."""

    reply = tuple[ScienceFile, ...]
    after: Annotated[Count, about("list only files newer than this one")] = 0


class SendBulk(Command, frozen=True, tag="send-bulk"):
    """Run the bulk transmitter for a while: first what is queued, then the outboxes' new files."""

    seconds: Annotated[int, Meta(ge=0, le=1800, description="0 ends it, and holds it off for the rest of the pass")]


class QueueBulk(Command, frozen=True, tag="queue-bulk"):
    """Ask for a file, or pieces of one, in the bulk link's numbered layout. `haltere bulk` uses it."""

    kind: Annotated[FileKind, about("a science file or a log segment")]
    number: Annotated[Count, about("from `list-science` or `list-logs`")]
    pieces: Annotated[
        str,
        Meta(
            pattern="^(all|[0-9a-fA-F]+)$",
            max_length=MOST_NUMBERED_PIECES // 4,
            description="`all`, or hexadecimal with bit n set for piece n",
        ),
    ] = "all"
