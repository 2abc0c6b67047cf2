"""The file service: any file in the named folders, by its path."""

from typing import Annotated, Literal

from msgspec import Meta

from haltere.fsw.link.commands.base import Command, Count, Query
from haltere.fsw.link.pieces import CHECKSUM_BYTES, SPAN
from haltere.fsw.telemetry import Telemetry, about

LISTED = 80
LONGEST_PATH = 120

FilePath = Annotated[str, Meta(max_length=LONGEST_PATH, description="such as `log/00000007.hlog`")]
Bytes = Annotated[Count, about("in bytes")]
Checksum = Annotated[
    bytes, Meta(min_length=CHECKSUM_BYTES, max_length=CHECKSUM_BYTES, description="the first half of the SHA-256")
]
_MASK = "hexadecimal, with bit n set for the nth piece from `offset`"


class FileEntry(Telemetry, frozen=True):
    """A file or a folder."""

    path: Annotated[str, about("within the state folder")]
    size: Annotated[int, about("bytes on board")]
    state: Annotated[str, about("`folder` or `outbox`; `stored`, `growing`, `arriving`, `waiting` or `sent`")]


class FileCheck(Telemetry, frozen=True):
    """What a file holds now."""

    size: Annotated[int, about("bytes")]
    checksum: Annotated[bytes, about("the first half of its SHA-256")]
    start_checksum: Annotated[bytes, about("the same, of its first `start` bytes")]


class PutReport(Telemetry, frozen=True):
    """What has arrived of a file."""

    received: Annotated[int, about("bytes on the disk, with no gap")]
    held: Annotated[bytes, about("a mask of the pieces that have arrived beyond them")]
    complete: Annotated[bool, about("whether it is whole and has passed its checksum")]
    air_baud: Annotated[int, about("how fast the spacecraft takes pieces")]


class ListFiles(Query, frozen=True, tag="list-files"):
    """List the folders, or the first 80 files in one."""

    reply = tuple[FileEntry, ...]
    folder: Annotated[str, Meta(max_length=LONGEST_PATH, description="such as `log`")] = ""
    after: Annotated[str, Meta(max_length=LONGEST_PATH, description="list only what follows this path")] = ""


class DeleteFile(Command, frozen=True, tag="delete-file"):
    """Delete a file, or all in a folder but one that is growing."""

    dangerous = True
    path: FilePath


class SendFile(Command, frozen=True, tag="send-file"):
    """Have the bulk link send a file when it next runs."""

    path: FilePath


class CheckFile(Query, frozen=True, tag="check-file"):
    """Report a file's size and checksum."""

    reply = FileCheck
    path: FilePath
    start: Annotated[Count, about("bytes that the ground has already")] = 0


class GetFile(Query, frozen=True, tag="get-file"):
    """Send up to 30 s of pieces, and then the file's size. `download` uses it."""

    reply = int
    path: FilePath
    offset: Bytes
    wanted: Annotated[bytes, Meta(max_length=SPAN // 8, description=_MASK)]


class PutFile(Command, frozen=True, tag="put-file"):
    """Get ready for the pieces of a file, and report those that have come. `upload` uses it."""

    reply = PutReport
    idempotent = True
    path: FilePath
    size: Bytes
    checksum: Checksum
    step: Annotated[Literal["begin", "go_on"], about("only `begin` replaces another file of that name")] = "begin"


class ResendFile(Command, frozen=True, tag="resend-file"):
    """Have the bulk link send pieces of a file again. `haltere bulk` uses it."""

    idempotent = True
    path: FilePath
    size: Bytes
    checksum: Checksum
    offset: Bytes
    wanted: Annotated[bytes, Meta(max_length=256, description=_MASK)]
