"""`haltere check-driver`."""

from pathlib import Path
from typing import Annotated

import typer


def check_driver(
    file: Annotated[Path, typer.Argument(help="The spacecraft file that names the driver.", metavar="FILE")],
    device: Annotated[
        str | None, typer.Argument(help="Such as gyro. Default: each with a driver of your own.", metavar="[DEVICE]")
    ] = None,
    board: Annotated[bool, typer.Option("--board", help="Use the real chip, not the driver's model.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print only JSON.")] = False,
) -> None:
    """Check that a driver of your own keeps the rules that flight relies on.

    With --board, a coil is on for a moment. No wheel is driven, and no power output is switched.
    """
    from haltere.drivers.linux.config_file import load_spacecraft
    from haltere.tools.onboard.conformance.session import check_on_board, check_on_model, chosen_slots
    from haltere.tools.onboard.doctor.session import report

    spacecraft = load_spacecraft(file)
    check = check_on_board if board else check_on_model
    checks = (each for slot in chosen_slots(spacecraft, device) for each in check(spacecraft, slot))
    if not report(checks, as_json):
        raise typer.Exit(1)
