"""`haltere doctor`."""

from pathlib import Path
from typing import Annotated

import typer

from haltere.fsw.errors import InputError
from haltere.tools.common.options import SimulatedScenario


def doctor(
    scenario: SimulatedScenario = None,
    config: Annotated[Path | None, typer.Option(help="Check the real board in this file.", metavar="FILE")] = None,
    sim: Annotated[bool, typer.Option("--sim", help="Check a simulated board.")] = False,
    polarity: Annotated[
        bool, typer.Option("--polarity", help="Lead a person through a check of every axis, photodiode and actuator.")
    ] = False,
    overrides: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a key of the file for this run.")
    ] = None,
    launch: Annotated[bool, typer.Option("--launch", help="Check instead that the board is fit to launch.")] = False,
    state: Annotated[
        Path | None, typer.Option(help="Flight's state folder. Default: /var/lib/haltere.", metavar="DIR")
    ] = None,
    key: Annotated[
        Path | None, typer.Option(help="With --launch: the key. Default: /etc/haltere/key.", metavar="FILE")
    ] = None,
    root: Annotated[Path, typer.Option(help="With --launch: check this image's folder.", metavar="DIR")] = Path("/"),
    as_json: Annotated[bool, typer.Option("--json", help="Print only JSON.")] = False,
) -> None:
    """Check a board on the bench: devices, self-tests, coils, timing, and how Linux is set up.

    Each coil is on for about a second. Nothing is transmitted, and no power output is switched, except that
    loads on GPIO lines start as they do in flight. --launch touches no device, and reads the installed spacecraft
    file unless it is given another.

    --polarity needs a compass, a lamp and, for wheels, a thread. It runs the wheels, and prints the lines to change in
    the file. With --sim it plays the person's part, and --config may then give the file to judge the satellite by.
    """
    if launch and (sim or scenario):
        raise InputError("--launch checks an installed board, or its image with --root DIR, and no simulated one")
    if launch and (polarity or overrides):
        raise InputError("--launch checks the file as it is installed, so it takes neither --polarity nor --set")
    if not launch and (key or root != Path("/")):
        raise InputError("--key and --root go with --launch")
    if not launch and ((sim == (config is not None) and not (sim and polarity)) or (scenario and not sim)):
        raise InputError("give either --config FILE for a real board, or --sim [SCENARIO] for a simulated one")
    from haltere.tools.onboard.doctor import session
    from haltere.tools.onboard.install.layout import KEY, SPACECRAFT, STATE, under

    state = state or under(root, STATE)
    if launch:
        checks = session.check_for_launch(config or under(root, SPACECRAFT), key or under(root, KEY), state, root)
    elif config and not sim:
        checks = session.check_real_board(config, state, overrides or (), polarity)
    elif polarity:
        checks = session.check_simulated_polarity(scenario, config, overrides or (), aloud=not as_json)
    else:
        checks = session.check_simulated_board(scenario, overrides or ())
    if not session.report(checks, as_json):
        raise typer.Exit(1)
