"""Keeps the page's list of the spacecraft's files in step with the commands that go by."""

from haltere.fsw.link.commands.base import Command
from haltere.fsw.link.commands.files import LISTED, DeleteFile, ListFiles
from haltere.fsw.link.commands.logs import ListLogs
from haltere.fsw.telemetry import as_plain
from haltere.tools.ground.console.journal import Journal


def note_listing(journal: Journal, command: Command, reply: object, utc: float) -> None:
    if isinstance(command, ListLogs):
        journal.replace("logs", received=utc, segments=as_plain(reply))
    elif isinstance(command, ListFiles) and isinstance(reply, tuple):
        folder = command.folder.rstrip("/")
        journal.replace("files", received=utc, folder=folder, entries=as_plain(reply), has_more=len(reply) == LISTED)
    elif isinstance(command, DeleteFile) and (shown := journal.last("files")):
        emptied = command.path.rstrip("/") == shown["folder"]
        entries = [
            entry
            for entry in shown["entries"]
            if entry["state"] in ("folder", "outbox", "growing") or not (emptied or entry["path"] == command.path)
        ]
        has_more = shown["has_more"] and bool(entries)
        journal.replace("files", received=shown["received"], folder=shown["folder"], entries=entries, has_more=has_more)
