"""Options that several commands share."""

import time
from pathlib import Path
from typing import Annotated, Any

import typer

from haltere.fsw.errors import InputError, concerning


def within(option: str, value: float | None, low: float, high: float) -> None:
    if value is not None and not low <= value <= high:
        raise InputError(f"{option}: must be from {low:g} to {high:g}, not {value:g}")


def bounded(low: float, high: float, help: str, metavar: str | None = None) -> Any:
    """An option that takes a real number. In older releases of Typer, `min` and `max` let NaN through."""

    def check(option: typer.CallbackParam, value: float | None) -> float | None:
        within(option.opts[0], value, low, high)
        return value

    return typer.Option(help=f"{help}  [{low:g} to {high:g}]", metavar=metavar, callback=check)


ScenarioArgument = Annotated[str, typer.Argument(metavar="[SCENARIO]", help="A preset's name or a TOML file.")]
Orbits = Annotated[float | None, typer.Option(metavar="N", help="How many orbits to fly.")]
Seconds = Annotated[float | None, typer.Option(metavar="S", help="How many seconds to fly.")]
Seed = Annotated[int, typer.Option(min=0, max=2**32, metavar="N", help="Draws the orbit, the tumble and every error.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Changes a key of the file, such as scenario.rate_deg_s=25."),
]
PlanFile = Annotated[
    Path | None,
    typer.Option("--plan", metavar="PLAN", help="Flies this file from `haltere plan`, and scores its looks."),
]
Settle = Annotated[
    float | None,
    typer.Option(
        metavar="S", help="With --plan: how long before its first step to start.  [default: enough to settle]"
    ),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="NAME=COLUMN:UNIT",
        help="Says what a table's columns hold, by header or number: time=stamp:ms, mag=4,5,6:uT or just time:us. "
        "COLUMN==VALUE keeps only those rows.",
    ),
]
Satellite = Annotated[
    str | None, typer.Option(metavar="NAME", help="Which satellite of the file of --tle, by name or catalogue number.")
]
Json = Annotated[bool, typer.Option("--json", help="Print only JSON on standard output.")]
Force = Annotated[bool, typer.Option("--force", help="Replace output that exists.")]
MinElevation = Annotated[
    float | None, typer.Option(metavar="DEG", help="Where a pass begins and ends. Default: the station's, or 0.")
]

# The command link to a real satellite.
Baud = Annotated[int, typer.Option(min=50, max=4_000_000, help="Speed of a serial device.")]
AirBaud = Annotated[int, typer.Option(min=50, max=4_000_000, help="Speed of the radio on the air.")]
Timeout = Annotated[float, bounded(0.1, 3600, "Give up after this many silent seconds.")]
ShortestRetry = Annotated[float, bounded(0.01, 3600, "Shortest wait before sending again.")]
Callsign = Annotated[str, typer.Option(help="Your station's; give it whenever you are on the air.")]

# For the commands that serve either a real satellite or a simulated one.
SimulatedScenario = Annotated[str | None, typer.Argument(metavar="[SCENARIO]", help="With --sim: a preset or a file.")]
RadioPort = Annotated[str | None, typer.Option(help="The TNC: a serial device, or tcp://HOST:PORT.")]
RadioKey = Annotated[Path | None, typer.Option(help="From `haltere keygen`. Without it nothing is sent.")]
Retry = Annotated[float, bounded(0.1, 1000, "Seconds between transmissions; 6 suits 1200 baud on the air.")]


def chosen_orbit(tle: Path | None, satellite: str | None) -> Path | None:
    """--tle and --satellite, as `read_orbit` takes them."""
    if satellite and not (tle and tle.is_file()):
        raise InputError(f"{tle}: no such file" if tle else "--satellite chooses from the file of --tle; give that too")
    return Path(f"{tle}:{satellite}") if satellite else tle


def start_utc(text: str) -> float:
    """--start."""
    from haltere.fsw.link.command_text import parse_time

    with concerning("--start"):
        return time.time() if text.strip().lower() == "now" else parse_time(text, time.time())


def require_radio_or_simulation(port: str | None, sim: bool, key: Path | None) -> None:
    if sim == (port is not None):
        raise InputError("give either --port, for a radio, or --sim [SCENARIO]")
    if sim and key:
        raise InputError("--key goes with --port; a simulated satellite has a key of its own")


def with_duration(settings: list[str] | None, orbits: float | None, seconds: float | None) -> list[str]:
    """The --set texts, with --orbits or --seconds as more of them."""
    if orbits is not None and seconds is not None:
        raise InputError("give --orbits or --seconds, not both")
    for flag, value in (("--orbits", orbits), ("--seconds", seconds)):
        if value is not None and not 0 < value < float("inf"):
            raise InputError(f"{flag}: must be a number above zero, not {value:g}")
    if orbits is not None:
        return [*(settings or ()), f"scenario.orbits={orbits!r}", "scenario.seconds=1", "scenario.seconds=none"]
    return [*(settings or ()), *([] if seconds is None else [f"scenario.seconds={seconds!r}"])]
