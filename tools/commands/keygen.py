"""`haltere keygen`."""

from pathlib import Path
from typing import Annotated

import typer

from haltere.tools.common.output import note


def keygen(
    file: Annotated[Path, typer.Argument(help="Where to write the key.", metavar="FILE")],
    spares: Annotated[int, typer.Option(min=0, max=7, help="Also make FILE.spare1 and so on, this many.")] = 0,
) -> None:
    """Make the secret key that authenticates telecommands."""
    from haltere.drivers.linux.key_file import create_key, read_key, spare_paths
    from haltere.fsw.errors import InputError
    from haltere.fsw.link.keyring import fingerprint

    # Flight takes any spare that lies beside its key, so an old one must not pass unnoticed.
    if not file.exists() and (left_over := next(filter(Path.exists, spare_paths(file)), None)):
        raise InputError(f"{left_over}: already exists, and would be a spare of the new key; move it away")
    for path in (file, *spare_paths(file)[:spares]):
        create_key(path)
        note(f"Wrote {path}, with fingerprint {fingerprint(read_key(path))}.")
    note(f"Give {file} to `haltere fly` and `haltere cmd` with --key, and keep a copy somewhere safe.")
    if spares:
        note("On board, the spares stay beside it. On the ground, keep them away from the station.")
