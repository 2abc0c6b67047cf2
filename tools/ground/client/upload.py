"""Sends a file to the spacecraft, taking up where an earlier pass left off."""

import hashlib
import re

from msgspec import structs

from haltere.fsw.errors import HaltereError
from haltere.fsw.link import packets, pieces
from haltere.fsw.link.commands.files import PutFile
from haltere.fsw.link.commands.repair import LONGEST_NAME, BeginUpload, UploadReport, WriteUpload
from haltere.fsw.operations.uploads import FOLDER
from haltere.tools.ground.client.client import Client, UnknownCommandError
from haltere.tools.ground.client.files import Progress, StallWatch, unwatched

_MOST_SETBACKS = 3
_SENT_TWICE = 5  # on a link that loses pieces, so few take less time than asking again would


def upload_file(
    client: Client, name: str, data: bytes, on_progress: Progress = unwatched, on_piece: Progress = unwatched
) -> UploadReport:
    """Returns once the whole file is on board and has passed its checksum. `name` is in `uploads`, or is a path.

    Raises NoReplyError when the pass ends. Call it again, from any station, and only the rest is sent.
    `on_progress` is called between windows, and may send commands. `on_piece` is called within them, and may not.
    """
    path = name if "/" in name else f"{FOLDER}/{name}"
    folder, _, name = path.rpartition("/")
    try:
        _stream(client, path, data, on_progress, on_piece)
    except UnknownCommandError:
        if folder != FOLDER:
            raise HaltereError(f"{path}: this spacecraft's software takes files only into {FOLDER}") from None
        _one_by_one(client, name, data, on_progress)
    on_progress(len(data), len(data))
    return UploadReport(name, len(data), len(data), complete=True)


def name_on_board(file_name: str) -> str:
    """The nearest name that the spacecraft takes."""
    return re.sub(r"[^A-Za-z0-9._-]", "_", file_name)[-LONGEST_NAME:].lstrip("._-") or "upload"


def _stream(client: Client, path: str, data: bytes, on_progress: Progress, on_piece: Progress) -> None:
    put = PutFile(path, len(data), hashlib.sha256(data).digest()[: pieces.CHECKSUM_BYTES])
    watch = StallWatch(path)
    while not (report := client.send(put).data).complete:
        put = structs.replace(put, step="go_on")
        held = set(pieces.from_mask(report.held, report.received, pieces.UP_BYTES))
        done = min(report.received + len(held) * pieces.UP_BYTES, len(data) - 1)
        watch.note(report.received + len(held))
        on_progress(done, len(data))
        air_baud = min(client.air_baud, report.air_baud)
        span = range(report.received, len(data), pieces.UP_BYTES)[: pieces.SPAN]
        missing = [offset for offset in span if offset not in held][: pieces.window(client.window_s, air_baud)]
        for offset in missing * (2 if held and len(missing) <= _SENT_TWICE else 1):
            piece = data[offset : offset + pieces.UP_BYTES]
            client.send_piece(put.checksum, offset, piece, air_baud)
            done += len(piece)
            on_piece(min(done, len(data) - 1), len(data))


def _one_by_one(client: Client, name: str, data: bytes, on_progress: Progress) -> None:
    """For release 1366fc0, whose `write-upload` may report on another's file. Only `begin-upload` is believed."""
    begin = BeginUpload(name, len(data), hashlib.sha256(data).digest())
    size = packets.SHORT_BODY_BYTES - len(packets.encode_command(WriteUpload(name, len(data), b"")))
    setbacks = 0
    while not (report := client.send(begin).data).complete:
        while not report.complete:
            offset = report.received
            on_progress(offset, len(data))
            report = client.send(WriteUpload(name, offset, data[offset : offset + size])).data
            setbacks += report.received <= offset or report.complete
            if report.size != len(data) or setbacks > _MOST_SETBACKS + 1:
                raise HaltereError(f"{name} keeps changing on board; is another station uploading under that name?")
