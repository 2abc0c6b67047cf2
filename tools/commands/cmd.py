"""`haltere cmd`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from haltere.tools.common import options


class _ListingCommands(TyperCommand):
    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        from haltere.tools.ground.client.reference import help_rows

        with formatter.section("Telecommands"):
            formatter.write_dl(help_rows())


def cmd(
    words: Annotated[
        list[str], typer.Argument(metavar="WORD", help="A telecommand from the list below, then its arguments.")
    ],
    port: Annotated[str, typer.Option(help="The TNC: a serial device, or tcp://HOST:PORT.")],
    key: Annotated[Path, typer.Option(help="The file from `haltere keygen`.")],
    baud: options.Baud = 9600,
    callsign: options.Callsign = "N0CALL",
    timeout: options.Timeout = 20.0,
    retry: options.ShortestRetry = 1.5,
    air_baud: options.AirBaud = 9600,
    out: Annotated[Path, typer.Option(help="For download: the folder for the copies.")] = Path("logs"),
    every: Annotated[int, typer.Option(min=1, max=1000, help="For download: keep one cycle in this many.")] = 1,
    json: options.Json = False,
) -> None:
    """Send a telecommand. Exits 0 only when it is acknowledged."""
    from haltere.tools.ground.client.command_line import radio_client, run_words

    run_words(words, partial(radio_client, port, key, baud, callsign, timeout, retry, air_baud), out, every, json)


def register(app: typer.Typer) -> None:
    # Unknown options pass as arguments, so that a value may be negative.
    app.command(cls=_ListingCommands, context_settings={"ignore_unknown_options": True})(cmd)
