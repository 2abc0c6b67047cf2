"""The benchmarks by name."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from haltere.fsw.errors import HaltereError, InputError
from haltere.tools.design.bench import cycle, filter_step, scaling, simulation, subsystems, world
from haltere.tools.design.bench.result import Result


class Benchmark(NamedTuple):
    title: str
    measure: Callable[[], Result]
    by_default: bool = True


BENCHMARKS = {
    "filter": Benchmark("one step of the attitude filter, in CPU time", filter_step.measure),
    "cycle": Benchmark("one flight cycle, flight code and drivers, in CPU time", cycle.measure),
    "simulation": Benchmark("the whole simulation", simulation.measure),
    "wakeups": Benchmark("how late the real-time loop wakes", subsystems.wakeups),
    "tracking": Benchmark("the truth system's AprilTag tracker", subsystems.tracking),
    "stars": Benchmark("the star tracker, on one megapixel", subsystems.stars),
    "firmware": Benchmark("the CYE8 firmware's frame rates", subsystems.firmware),
    "scaling": Benchmark("a long simulation against a short one", scaling.measure, by_default=False),
    "week": Benchmark("memory over a simulated week of flight", subsystems.week, by_default=False),
    "world": Benchmark("a real-time cycle against `haltere world`", world.measure, by_default=False),
}


def choose(names: Sequence[str]) -> list[str]:
    for name in names:
        if name.lower() not in BENCHMARKS:
            raise InputError(f"{name[:40]}: no such benchmark; they are {', '.join(BENCHMARKS)}")
    return list(dict.fromkeys(map(str.lower, names))) or [name for name, each in BENCHMARKS.items() if each.by_default]


def attempt(name: str) -> Result:
    """One that cannot run has no figures and says why, so that the others still run."""
    try:
        return BENCHMARKS[name].measure()
    except ModuleNotFoundError as error:
        return Result([], [f"not measured: it needs the Python package {error.name}, from one of Haltere's extras"])
    except HaltereError as error:
        return Result([], [f"not measured: {error}"])
