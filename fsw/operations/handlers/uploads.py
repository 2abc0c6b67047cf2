"""The older commands for uploads, which send one piece at a time."""

from functools import partial

from haltere.fsw.link.commands.repair import BeginUpload, DeleteUpload, ListUploads, WriteUpload
from haltere.fsw.link.pieces import CHECKSUM_BYTES
from haltere.fsw.operations import uploads
from haltere.fsw.operations.handlers.base import handler
from haltere.fsw.operations.handlers.files import delete
from haltere.fsw.operations.mission import Mission


@handler
def _begin_upload(mission: Mission, t: float, command: BeginUpload) -> object:
    begin, checksum = mission.incoming.rivals.begin, command.sha256[:CHECKSUM_BYTES]
    return mission.disk.run(
        uploads.FOLDER, lambda files: begin(files, command.name, command.size, checksum, uploads.QUOTA_BYTES)
    )


@handler
def _write_upload(mission: Mission, t: float, command: WriteUpload) -> object:
    write = mission.incoming.rivals.write
    return mission.disk.run(uploads.FOLDER, lambda files: write(files, command.name, command.offset, command.data))


@handler
def _list_uploads(mission: Mission, t: float, command: ListUploads) -> object:
    return mission.disk.run(uploads.FOLDER, lambda files: [entry.report for entry in uploads.entries(files).values()])


@handler
def _delete_upload(mission: Mission, t: float, command: DeleteUpload) -> object:
    return mission.disk.run(uploads.FOLDER, partial(delete, mission.areas.all[uploads.FOLDER], command.name))
