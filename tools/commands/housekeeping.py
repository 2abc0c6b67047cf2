"""`haltere housekeeping`."""

from pathlib import Path
from typing import Annotated

import typer

from haltere.fsw.errors import InputError
from haltere.tools.common import options
from haltere.tools.common.output import require_new


def housekeeping(
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE...]", help="Read these .hk files instead of the satellite.")
    ] = None,
    port: Annotated[str | None, typer.Option(help="The TNC: a serial device, or tcp://HOST:PORT.")] = None,
    key: Annotated[Path | None, typer.Option(help="The file from `haltere keygen`.")] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The CSV table to write.")] = Path("housekeeping.csv"),
    after: Annotated[
        int | None, typer.Option(min=0, max=2**32 - 1, help="A sample's number; 0 reads all. Default: a day ago.")
    ] = None,
    baud: options.Baud = 9600,
    callsign: options.Callsign = "N0CALL",
    timeout: options.Timeout = 20.0,
    retry: options.ShortestRetry = 1.5,
    air_baud: options.AirBaud = 9600,
    force: options.Force = False,
) -> None:
    """Download what the satellite recorded once a minute between passes."""
    from haltere.tools.ground.client.command_line import radio_client
    from haltere.tools.ground.telemetry.table import convert_housekeeping, save_housekeeping

    require_new(out, force)
    if files and not (port or key or after is not None):
        convert_housekeeping(files, out)
    elif port and key and not files:
        with radio_client(port, key, baud, callsign, timeout, retry, air_baud) as client:
            save_housekeeping(client, after, out)
    else:
        raise InputError("give either --port and --key, to ask the satellite, or housekeeping files alone")
