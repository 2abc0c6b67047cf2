"""`haltere package`."""

from pathlib import Path
from typing import Annotated

import typer

from haltere.tools.common import options
from haltere.tools.common.output import require_new, show


def package(
    old: Annotated[Path, typer.Argument(metavar="OLD", help="The software on board: a checkout, install or wheel.")],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="The software as it is to be.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write the update.")] = Path("update.hup"),
    whole: Annotated[bool, typer.Option("--whole", help="Carry every file, so that it fits any version.")] = False,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Make a software update for the radio link: the difference between two versions."""
    from haltere.tools.ground.packaging import describe, write_package

    require_new(out, force)
    summary = write_package(old, new, out, whole)
    show(summary, describe(summary), as_json)
