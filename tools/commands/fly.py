"""`haltere fly`."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from haltere.fsw.errors import InputError
from haltere.tools.common.options import Json, SimulatedScenario, bounded
from haltere.tools.common.output import show


def fly(
    scenario: SimulatedScenario = None,
    config: Annotated[Path | None, typer.Option(help="Fly this board, as its TOML file describes it.")] = None,
    sim: Annotated[bool, typer.Option("--sim", help="Fly the simulator instead, in wall time.")] = False,
    world: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="With --config: use `haltere world` there as the hardware.")
    ] = None,
    link: Annotated[
        str | None, typer.Option(help="The radio's port. Default: link.port; a new pty with --sim; the --world's own.")
    ] = None,
    key: Annotated[Path | None, typer.Option(help="From `haltere keygen`. Without it no command is taken.")] = None,
    state: Annotated[
        Path | None,
        typer.Option(help="Folder for state and log. Default: /var/lib/haltere; with --sim or --world a scratch one."),
    ] = None,
    seconds: Annotated[float | None, typer.Option(help="Stop after this much wall time.")] = None,
    overrides: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a key of the file for this run.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="With --sim: draws the orbit and the errors.")] = 1,
    speed: Annotated[float, bounded(0.1, 1000, "With --sim: simulated seconds per second.")] = 1.0,
    bulk: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="With --sim: record the bulk link. Default: bulk.kiss in --state."),
    ] = None,
    udp: Annotated[str | None, typer.Option(metavar="HOST:PORT", help="Also send the status there, as JSON.")] = None,
    watchdog: Annotated[Path | None, typer.Option(help="Feed this device, such as /dev/watchdog.")] = None,
    coils_off: Annotated[bool, typer.Option("--coils-off", help="Only switch the board's coils off.")] = False,
    json: Json = False,
) -> None:
    """Run the flight loop in real time, on a board or against the simulator."""
    if sim == (config is not None):
        raise InputError("give either --config FILE, to fly a board, or --sim [SCENARIO]")
    if not sim and (scenario or speed != 1):
        raise InputError(f"SCENARIO and --speed go with {'`haltere world`' if world else '--sim'}")
    if bulk and not sim:
        raise InputError("--bulk goes with --sim")
    if sim and (coils_off or world is not None):
        raise InputError(f"{'--coils-off' if coils_off else '--world'} goes with --config")
    if seconds is not None and not seconds > 0:
        raise InputError("give --seconds above 0")
    from haltere.tools.onboard.fly import launch
    from haltere.tools.onboard.launcher import disk, launcher

    with suppress(OSError):  # flight starts without a disk that fails
        if state and disk.reading(state.is_file):
            raise InputError(f"{state}: is a file; --state takes a folder")
    options = launch.Options(overrides or [], link, key, state, seconds or math.inf, udp, watchdog)
    summary: dict[str, object] = {"coils": "off"}
    if config and world is not None:
        from haltere.tools.onboard.fly.against_world import fly_against_world, make_world_safe

        if coils_off:
            make_world_safe(config, world, options)
        else:
            with launch.blaming_the_file_on_trial(state):
                summary = fly_against_world(config, world, options)
    elif config and coils_off:
        launch.make_safe(config, options)
    elif config:
        with launch.blaming_the_file_on_trial(state or launcher.BOARD_STATE):
            summary = launch.fly_board(config, options)
    else:
        from haltere.tools.ground.fly_simulated import fly_simulated

        with launch.blaming_the_file_on_trial(state):
            summary = fly_simulated(scenario or "snuglite", seed, speed, options, bulk)
    show(summary, "\n".join(f"{name:16} {value}" for name, value in summary.items() if name != "notices"), json)
