"""Options that several subcommands share, and checks of their values."""

import re
from pathlib import Path
from typing import Annotated

import typer

from haltere.fsw.errors import InputError

Family = Annotated[
    str, typer.Option(metavar="NAME", help="tag36h11, tag25h9, tag16h5, tagStandard41h12 or tagCircle21h7.")
]
CameraFile = Annotated[Path, typer.Option(metavar="FILE", help="Intrinsics, as OpenCV, ROS or Kalibr saves them.")]
Body = Annotated[str | None, typer.Option(metavar="NAME", help="Which body, in a motion capture of several.")]


def numbers(option: str, text: str, count: int | None = None) -> tuple[float, ...]:
    try:
        values = tuple(float(part) for part in re.split(r"[,;\s]+", text.strip()))
    except ValueError:
        values = ()
    if not 0 < len(values) <= 360 or count not in (None, len(values)) or not all(abs(each) < 1e9 for each in values):
        raise InputError(
            f"{option}: expected {f'{count} ' if count else ''}numbers with commas between, not {text[:40]!r}"
        )
    return values


def pair(option: str, text: str, low: int, high: int) -> tuple[int, int]:
    parts = re.fullmatch(r"\s*(\d{1,6})\s*[xX\xd7,]\s*(\d{1,6})\s*", text)
    if parts is None or not all(low <= int(part) <= high for part in parts.groups()):
        raise InputError(f"{option}: expected WIDTHxHEIGHT, each from {low} to {high}, not {text[:40]!r}")
    return int(parts[1]), int(parts[2])
