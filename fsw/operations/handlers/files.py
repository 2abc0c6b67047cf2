"""The file service."""

from contextlib import suppress
from functools import partial

from haltere.fsw.errors import InputError
from haltere.fsw.link import pieces
from haltere.fsw.link.commands.files import (
    LISTED,
    CheckFile,
    DeleteFile,
    FileCheck,
    FileEntry,
    GetFile,
    ListFiles,
    PutFile,
    ResendFile,
    SendFile,
)
from haltere.fsw.link.commands.science import QueueBulk, SendBulk
from haltere.fsw.operations import uploads
from haltere.fsw.operations.activities.transfers import NO_BULK_LINK, Transfers
from haltere.fsw.operations.files.areas import Area, stamp_of
from haltere.fsw.operations.files.ledger import Order
from haltere.fsw.operations.files.outgoing import Outgoing
from haltere.fsw.operations.handlers.base import check, handler
from haltere.fsw.operations.mission import Mission
from haltere.fsw.operations.outlook import Outlook
from haltere.fsw.operations.uplink import Result
from haltere.fsw.storage.files import Files


@handler
def _list_files(mission: Mission, t: float, command: ListFiles) -> object:
    folder, areas = command.folder.rstrip("/"), mission.areas
    within = [each for each in areas.all if not folder or each.startswith(f"{folder}/")]
    if not within and folder not in areas.all:
        raise areas.outside(folder)
    outgoing = mission.activity(Transfers).outgoing

    def listing(files: Files) -> list[FileEntry]:
        entries = [_folder_entry(areas.all[each], files.sibling(each)) for each in within]
        if folder in areas.all:
            entries += file_entries(areas.all[folder], outgoing, files.sibling(folder))
        return sorted((each for each in entries if each.path > command.after), key=lambda each: each.path)[:LISTED]

    return mission.disk.run(uploads.FOLDER, listing)


@handler
def _delete_file(mission: Mission, t: float, command: DeleteFile) -> object:
    if area := mission.areas.all.get(command.path.rstrip("/")):
        job = partial(_empty, area)
    else:
        area, name = mission.areas.locate(command.path)
        job = partial(delete, area, name)
    return Result.once_stored(lambda _: mission.disk.run(area.folder, job))


@handler
def _check_file(mission: Mission, t: float, command: CheckFile) -> object:
    area, name = mission.areas.locate(command.path)

    def examine(files: Files) -> FileCheck:
        size = stamp_of(files, name).size
        start = min(command.start, size)
        sha256 = files.sha256(name, start)
        start_checksum = sha256.digest()[: pieces.CHECKSUM_BYTES]
        for chunk in files.chunks(name, start, size):
            sha256.update(chunk)
        return FileCheck(size, sha256.digest()[: pieces.CHECKSUM_BYTES], start_checksum)

    return mission.disk.run(area.folder, examine)


@handler
def _get_file(mission: Mission, t: float, command: GetFile) -> object:
    area, name = mission.areas.locate(command.path)
    count = pieces.window(pieces.LONGEST_WINDOW_S, mission.radio.air_baud)

    def window(files: Files) -> Result:
        size = stamp_of(files, name).size
        offsets = pieces.from_mask(command.wanted, command.offset, pieces.DOWN_BYTES)[:count]
        return Result(size, pieces=[files.read(name, offset, pieces.DOWN_BYTES) for offset in offsets if offset < size])

    return mission.disk.run(area.folder, window)


@handler
def _put_file(mission: Mission, t: float, command: PutFile) -> object:
    return mission.incoming.put(*mission.areas.locate(command.path), command, mission.radio.air_baud)


@check
def _check_bulk_link(outlook: Outlook, command: SendFile | SendBulk | QueueBulk) -> None:
    if (spacecraft := outlook.spacecraft) and not (spacecraft.science and spacecraft.science.downlink):
        raise InputError(NO_BULK_LINK)


@handler
def _send_file(mission: Mission, t: float, command: SendFile) -> object:
    return mission.activity(Transfers).require_downlink().queue(Order(command.path))


@handler
def _resend_file(mission: Mission, t: float, command: ResendFile) -> object:
    order = Order(command.path, False, command.offset, command.wanted, command.size, command.checksum)
    return mission.activity(Transfers).require_downlink().queue(order)


def file_entries(area: Area, outgoing: Outgoing, files: Files) -> list[FileEntry]:
    if area.upload_bytes:
        reports = [entry.report for entry in uploads.entries(files).values()]
        return [
            FileEntry(f"{area.folder}/{each.name}", each.received, "stored" if each.complete else "arriving")
            for each in reports
        ]
    growing, entries = area.growing(files), []
    for name, stamp in files.stamps().items():
        path = f"{area.folder}/{name}"
        state = "growing" if name in growing else "stored"
        if state == "stored" and area.is_outbox:
            state = "sent" if outgoing.is_sent(path, stamp, files) else "waiting"
        entries.append(FileEntry(path, stamp.size, state))
    return entries


def _folder_entry(area: Area, files: Files) -> FileEntry:
    size = 0
    with suppress(OSError):  # one spoilt folder must not hide the others; listing it gives the cause
        size = sum(files.sizes().values())
    return FileEntry(area.folder, size, "outbox" if area.is_outbox else "folder")


def delete(area: Area, name: str, files: Files) -> str:
    if area.upload_bytes:
        files.remove(uploads.find(files, name).file_name)
    else:
        stamp_of(files, name)
        if name in area.growing(files):
            raise InputError(f"{area.folder}/{name} is still being written")
        files.remove(name)
    return f"deleted {area.folder}/{name}"


def _empty(area: Area, files: Files) -> str:
    growing = area.growing(files)
    sizes = {name: size for name, size in files.sizes().items() if name not in growing}
    for name in sizes:
        files.remove(name)
    return f"deleted {len(sizes)} files, of {sum(sizes.values()):,} bytes"
