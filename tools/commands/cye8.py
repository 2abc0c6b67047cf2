"""haltere cye8"""

from pathlib import Path
from typing import Annotated

import typer

from haltere.fsw.errors import InputError


def cye8(
    scenario: Annotated[
        str | None, typer.Argument(help="With --sim: a preset or a TOML file. Left out: adamus.", metavar="[SCENARIO]")
    ] = None,
    config: Annotated[Path | None, typer.Option(help="Watch the real sensors in this file.", metavar="FILE")] = None,
    sim: Annotated[bool, typer.Option("--sim", help="Watch simulated sensors. This is the default.")] = False,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Where the page listens.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="N", help="The page's port; 0 takes any free one.")] = 8808,
) -> None:
    """Watch and calibrate CYE8 optical sensors in a web page."""
    if config is not None and (sim or scenario is not None):
        raise InputError("give either --config FILE for real sensors, or --sim [SCENARIO] for simulated ones")
    from haltere.tools.common.web import serve
    from haltere.tools.lab.cye8.benches import real_bench, simulated_bench
    from haltere.tools.lab.cye8.monitor import Monitor
    from haltere.tools.lab.cye8.page import monitor_app

    with real_bench(config) if config is not None else simulated_bench(scenario or "adamus") as bench:
        serve(monitor_app(Monitor(bench)), f"CYE8 monitor ({'real' if config else 'simulated'} sensors)", host, port)
