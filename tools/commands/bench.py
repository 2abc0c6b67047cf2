"""haltere bench"""

from typing import Annotated

import typer

from haltere.tools.common import options
from haltere.tools.common.output import note, print_json

_NAMES = "filter, cycle, simulation, wakeups, tracking, stars, firmware; and, only when named, scaling, week and world."


def bench(
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME...]", help=_NAMES)] = None,
    as_json: options.Json = False,
) -> None:
    """Measure Haltere's speed on this machine, beside its peers."""
    import os
    import platform

    from haltere.tools.design.bench.catalogue import BENCHMARKS, attempt, choose

    chosen, results = choose(names or ()), {}
    processor, cores, python, load = platform.machine(), os.cpu_count(), platform.python_version(), os.getloadavg()[0]
    if not as_json:
        print(f"{processor}, {cores} cores, Python {python}, load average {load:.1f}", flush=True)
    for name in chosen:
        (note if as_json else print)(f"{name}: {BENCHMARKS[name].title}")
        results[name] = attempt(name)
        if not as_json:
            print(results[name].describe(), flush=True)
    if as_json:
        machine = {"processor": processor, "cores": cores, "python": python, "load_average": load}
        print_json({"format": 1, "machine": machine, "benchmarks": {n: each.as_json() for n, each in results.items()}})
    if names and not all(result.figures for result in results.values()):
        raise typer.Exit(1)
