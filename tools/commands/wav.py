"""`haltere wav`."""

from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from haltere.fsw.errors import InputError
from haltere.tools.common.output import note, require_new


def wav(
    source: Annotated[str, typer.Argument(metavar="FILE", help="Frames, in any file that `haltere decode` reads.")],
    out: Annotated[Path, typer.Argument(metavar="OUT.wav", help="The sound file to write.")],
    count: Annotated[int, typer.Option(min=1, max=10_000, help="How many frames to take from the start.")] = 10,
    force: Annotated[bool, typer.Option("--force", help="Replace OUT.wav if it exists.")] = False,
) -> None:
    """Write beacons as 9600 baud G3RUH audio, to test a ground station."""
    from haltere.fsw.link.hdlc import MIN_FRAME_BYTES
    from haltere.tools.ground.decode.sources import read_file
    from haltere.tools.ground.modem.modulator import modulate, write_wav

    require_new(out, force)
    sendable = (frame for frame, _ in read_file(source) if frame and len(frame) >= MIN_FRAME_BYTES)
    frames = list(islice(sendable, count + 1))
    if not frames:
        raise InputError(f"{source}: holds no frame")
    with out.open("wb") as file:
        write_wav(file, map(modulate, frames[:count]))
    rest = "; --count takes more" if len(frames) > count else ""
    note(f"{out}: {len(frames[:count])} frame{'s' * (len(frames[:count]) > 1)} at 9600 baud{rest}")
