"""haltere init"""

from pathlib import Path
from typing import Annotated

import typer

from haltere.fsw.errors import InputError
from haltere.tools.common.output import require_new


def init(
    words: Annotated[
        list[str], typer.Argument(metavar="[PRESET] FILE", help="The preset to start from, and the file.")
    ],
    force: Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")] = False,
) -> None:
    """Write a commented spacecraft file to edit into your own."""
    from haltere.sim.loading import DEFAULT_PRESET
    from haltere.sim.spec import presets

    if len(words) > 2:
        raise InputError("init takes a FILE, with at most a PRESET before it")
    if len(words) == 1 and words[0].lower() in presets.names():
        raise InputError(f"{words[0]} is a preset; add the file to write, as in: haltere init {words[0]} my.toml")
    text, path = presets.text(words[0] if len(words) == 2 else DEFAULT_PRESET), Path(words[-1])
    require_new(path, force)
    path.write_text(text, encoding="utf-8")
    print(f"Wrote {path}. Edit it, then: haltere sim {path}")
