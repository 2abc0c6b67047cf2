"""`haltere bulk`."""

from pathlib import Path
from typing import Annotated

import typer

from haltere.fsw.errors import InputError
from haltere.fsw.storage.series import SERIES
from haltere.tools.common import options
from haltere.tools.common.output import note, print_json, require_folder, terminal_safe


def bulk(
    captures: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE...]", help="KISS files from the bulk link's receiver.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder of files, kept from pass to pass.")] = Path(
        "haltere-bulk"
    ),
    port: Annotated[str | None, typer.Option(help="The command link's TNC, to ask for what is missing.")] = None,
    key: Annotated[Path | None, typer.Option(help="The file from `haltere keygen`.")] = None,
    log: Annotated[
        list[int] | None, typer.Option(metavar="SEGMENT", min=1, max=2**32 - 1, help="Ask for this log segment too.")
    ] = None,
    baud: options.Baud = 9600,
    callsign: options.Callsign = "N0CALL",
    json: options.Json = False,
) -> None:
    """Put files from the fast downlink together, and ask again for missing pieces."""
    from haltere.tools.ground.bulk.assembly import FolderInbox, missing_pieces, read_frames
    from haltere.tools.ground.bulk.requests import ask_for_missing
    from haltere.tools.ground.client.command_line import radio_client

    if (port is None) != (key is None) or (log and port is None):
        raise InputError("to ask the spacecraft for anything, give both --port and --key")
    require_folder(out)
    inbox = FolderInbox(out)
    for capture in captures or ():
        inbox.take(read_frames(capture))
    if not (inbox.files or port):
        raise InputError(f"no frame of the bulk link was found in {out} or in the files given")
    files = [
        {
            "file": inbox.copies.file(copy),
            "size": copy.size,
            "missing_pieces": missing_pieces(copy),
            "whole": copy.whole,
        }
        for _, copy in sorted(inbox.files.items())
    ]
    for file in () if json else files:
        state = "whole" if file["whole"] else f"{file['missing_pieces']} pieces missing"
        print(f"{file['file']}: {file['size']} bytes, {state}", flush=True)
    asked: list[str] = []
    if port and key:
        with radio_client(port, key, baud, callsign) as client:
            asked = ask_for_missing(client, inbox, log or ())
    for warning in inbox.warnings:
        note(terminal_safe(warning))
    if json:
        print_json({"files": files, "asked_for": list(map(_named, asked))})
    elif port:
        print(f"Asked for {len(asked)} files. They come down when the bulk link next runs.")


def _named(path: str) -> dict[str, object]:
    folder, _, name = path.rpartition("/")
    return {"path": path, "kind": folder, "number": SERIES[folder].number(name) if folder in SERIES else None}
