"""Keeps the page's lists of the spacecraft's files, its plan and its health in step with the commands that go by."""

from msgspec.structs import asdict

from haltere.fsw.link.commands.base import Command
from haltere.fsw.link.commands.files import LISTED, DeleteFile, ListFiles
from haltere.fsw.link.commands.health import HealthReport
from haltere.fsw.link.commands.logs import ListLogs
from haltere.fsw.link.commands.plan import LISTED_STEPS, PlanReport
from haltere.fsw.telemetry import as_plain
from haltere.tools.ground.console.journal import Journal


def note_listing(journal: Journal, command: Command, reply: object, utc: float) -> None:
    if isinstance(command, ListLogs):
        journal.replace("logs", received=utc, segments=as_plain(reply))
    elif isinstance(reply, HealthReport):
        journal.replace("health", received=utc, report=as_plain(reply))
    elif isinstance(reply, PlanReport):
        fields = asdict(reply) | {"steps": as_plain(reply.steps), "listed": LISTED_STEPS}
        journal.replace("plan", received=utc, **fields)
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


def plan_has_moved_on(journal: Journal, on_board_utc: float) -> bool:
    """Whether the time has come for a step that the page shows as still to come."""
    steps = journal.last("plan").get("steps", ())
    return any(step["state"] in ("waiting", "turning") and step["utc"] < on_board_utc for step in steps)
