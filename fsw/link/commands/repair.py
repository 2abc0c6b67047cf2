"""Repair in orbit: uploaded files, trials of a new spacecraft file or new software, and the command keys."""

from typing import Annotated, Literal

from msgspec import Meta

from haltere.fsw.link.commands.base import Command, Count, Query
from haltere.fsw.telemetry import Telemetry, about

LONGEST_NAME = 36

Subject = Literal["software", "spacecraft"]
UploadName = Annotated[str, about(f"of the file on board: up to {LONGEST_NAME} letters, digits, `.`, `_` and `-`")]
Minutes = Annotated[int, Meta(ge=1, le=2880, description="how long it waits for `confirm`")]


class UploadReport(Telemetry, frozen=True):
    """A file in the upload folder."""

    name: Annotated[str, about("its name on board")]
    size: Annotated[int, about("bytes in the whole file")]
    received: Annotated[int, about("bytes on board so far")]
    complete: Annotated[bool, about("whether it is whole and has passed its checksum")]


class VersionReport(Telemetry, frozen=True):
    """Which software, or which spacecraft file, is in use. A version is `original` or the start of its SHA-256."""

    subject: Annotated[str, about("`software` or `spacecraft`")]
    running: Annotated[str, about("in use now")]
    kept: Annotated[str, about("what the next start uses")]
    previous: Annotated[str, about("what `roll-back` returns to")]
    trial_left_s: Annotated[float, about("until it rolls back by itself; 0 if it is not on trial")]
    outcome: Annotated[str, about("the latest change, and its cause")]


class KeyReport(Telemetry, frozen=True):
    """A command key."""

    fingerprint: Annotated[str, about("names the key without giving it away")]
    state: Annotated[str, about("`in use` for the key of this command, else `valid` or `retired`")]


class BeginUpload(Command, frozen=True, tag="begin-upload"):
    """Make room for a file, or learn how much of it has arrived. Older stations upload with this."""

    reply = UploadReport
    idempotent = True
    name: UploadName
    size: Annotated[Count, about("in bytes")]
    sha256: Annotated[bytes, Meta(min_length=32, max_length=32, description="of the whole file, in hexadecimal")]


class WriteUpload(Command, frozen=True, tag="write-upload"):
    """Add one piece to a file that was begun."""

    reply = UploadReport
    idempotent = True
    name: UploadName
    offset: Annotated[Count, about("in bytes")]
    data: Annotated[bytes, about("in hexadecimal")]


class ListUploads(Query, frozen=True, tag="list-uploads"):
    """List the uploaded files, whole or not."""

    reply = tuple[UploadReport, ...]


class DeleteUpload(Command, frozen=True, tag="delete-upload"):
    """Delete an uploaded file. What was installed from it stays."""

    dangerous = True
    name: UploadName


class TrySpacecraft(Command, frozen=True, tag="try-spacecraft"):
    """Check an uploaded spacecraft file, and restart with it on trial."""

    dangerous = True
    restarts = True
    name: UploadName
    minutes: Minutes = 30


class TrySoftware(Command, frozen=True, tag="try-software"):
    """Install an uploaded package beside the running software, and restart with it on trial."""

    dangerous = True
    restarts = True
    name: UploadName
    minutes: Minutes = 30


class Confirm(Command, frozen=True, tag="confirm"):
    """Keep the software or the spacecraft file that is on trial."""


class RollBack(Command, frozen=True, tag="roll-back"):
    """End a trial now, or else return to the version that was kept before. Flight restarts."""

    dangerous = True
    restarts = True
    subject: Annotated[Subject, about("what to take back")]


class GetVersions(Query, frozen=True, tag="versions"):
    """Report which software and which spacecraft file are in use, and how the latest trial went."""

    reply = tuple[VersionReport, ...]


class ListKeys(Query, frozen=True, tag="list-keys"):
    """List the command keys: the main one, then the spares in order."""

    reply = tuple[KeyReport, ...]


class RetireKey(Command, frozen=True, tag="retire-key"):
    """Refuse a key for good. Send this with a spare that comes later in the list."""

    dangerous = True
    fingerprint: Annotated[str, about("from `list-keys`")]
