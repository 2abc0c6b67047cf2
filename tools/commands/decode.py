"""`haltere decode`."""

from typing import Annotated

import typer

from haltere.fsw.errors import InputError


def decode(
    sources: Annotated[
        list[str], typer.Argument(metavar="SOURCE...", help="Files, - for standard input, a device or tcp://HOST:PORT.")
    ],
    json: Annotated[bool, typer.Option("--json", help="Print a JSON line per beacon.")] = False,
    csv: Annotated[bool, typer.Option("--csv", help="Print CSV, with every field.")] = False,
    foreign: Annotated[bool, typer.Option("--foreign", help="Also show foreign and damaged frames, in hex.")] = False,
    baud: Annotated[int, typer.Option(min=50, max=4_000_000, help="Speed of a serial device.")] = 9600,
    seconds: Annotated[float | None, typer.Option(min=0, help="Stop listening to a port after this long.")] = None,
) -> None:
    """Read beacons from captures, recordings or a live TNC.

    KISS captures, hex dumps, SatNOGS exports and WAV recordings are told apart by their content. Counts of foreign,
    damaged and repaired frames go to standard error.
    """
    from haltere.tools.ground.decode.run import decode_sources

    if json and csv:
        raise InputError("give --json or --csv, not both")
    decode_sources(sources, "json" if json else "csv" if csv else "table", foreign, baud, seconds)
