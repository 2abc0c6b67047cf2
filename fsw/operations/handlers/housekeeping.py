"""Whole-orbit housekeeping."""

from functools import partial

from haltere.fsw.link.commands.housekeeping import HousekeepingPiece, ReadHousekeeping
from haltere.fsw.operations.handlers.base import handler
from haltere.fsw.operations.mission import Mission
from haltere.fsw.storage import housekeeping, housekeeping_files
from haltere.fsw.storage.files import Files
from haltere.fsw.storage.series import HOUSEKEEPING


@handler
def _read_housekeeping(mission: Mission, t: float, command: ReadHousekeeping) -> object:
    return mission.disk.run(HOUSEKEEPING.folder, partial(_read_piece, command.after))


def _read_piece(after: int | None, files: Files) -> HousekeepingPiece:
    run = housekeeping_files.read_run(after, files)
    data, count = housekeeping.pack(run.bodies)
    return HousekeepingPiece(housekeeping.VERSION, run.after + count, run.newest, data)
