"""What the launcher has told this flight."""

import os
from pathlib import Path

from msgspec import Struct

from haltere.tools.onboard.launcher import launcher


class Launched(Struct, frozen=True):
    version: str  # of the software that it chose
    memories: tuple[int | None, ...] = (None, None)  # of the software's slot and the spacecraft file's
    notices: tuple[str, ...] = ()


def launched_on(folder: Path) -> Launched | None:
    """None unless a launcher looks after this state folder."""
    if os.environ.get(launcher.FOLDER) != str(folder.absolute()):
        return None
    memories = tuple(map(int, os.environ.get(launcher.MEMORIES, "").split())) or (None, None)
    return Launched(os.environ[launcher.VERSION], memories, tuple(os.environ.get(launcher.NOTICES, "").splitlines()))
