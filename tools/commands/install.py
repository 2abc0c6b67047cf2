"""`haltere install`."""

from pathlib import Path
from typing import Annotated

import typer


def install(
    config: Annotated[Path, typer.Option(help="The spacecraft file.", metavar="FILE")],
    root: Annotated[
        Path, typer.Option(help="Write into this image's folder, and start nothing.", metavar="DIR")
    ] = Path("/"),
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only print what would be done.")] = False,
) -> None:
    """Set a board up to fly at every boot: its user, devices, keys, state folder, service and watchdog.

    It can be run again, and never replaces a key or a spacecraft file. It formats no disk.
    """
    from haltere.tools.onboard.install import steps
    from haltere.tools.onboard.install.target import Target

    steps.install(config, Target(root, dry_run))
