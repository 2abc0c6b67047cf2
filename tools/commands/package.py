"""`haltere package`."""

from pathlib import Path
from typing import Annotated

import typer

from haltere.tools.common import options


def package(
    old: Annotated[Path, typer.Argument(metavar="OLD", help="The software on board: a checkout, install or wheel.")],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="The software as it is to be.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write the update.")] = Path("update.hup"),
    whole: Annotated[bool, typer.Option("--whole", help="Carry every file, so that it fits any version.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace FILE.")] = False,
    as_json: options.Json = False,
) -> None:
    """Make a software update for the radio link: the difference between two versions."""
    from haltere.tools.common.output import print_json, require_new
    from haltere.tools.ground.packaging import describe, write_package

    require_new(out, force)
    summary = write_package(old, new, out, whole)
    if as_json:
        print_json(summary)
    else:
        print(describe(summary))
