"""What a campaign flies: each case of the sweeps, on each seed."""

import hashlib
import itertools
import math
import re
import shlex
from collections.abc import Sequence
from pathlib import Path

import msgspec
from msgspec import Struct

from haltere.fsw.errors import InputError
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.motion.choice import build_plant
from haltere.tools.design.planned_scenario import load_with_plan

MOST_CASES = 200
MOST_RUNS = 100_000
LAST_SEED = 2**32
_TOKEN = re.compile(r""""(?:\\.|[^"\\])*"|'[^']*'|.""", re.DOTALL)


class Case(Struct, frozen=True):
    swept: dict[str, str]
    scenario: Scenario
    plant: str
    identity: str  # the same for the same scenario and plant, however they were spelt
    sim_arguments: tuple[str, ...]
    plan_file: bytes = b""  # of the looks to fly

    @property
    def label(self) -> str:
        return " ".join(f"{key}={value}" for key, value in self.swept.items())

    def command(self, seed: int) -> str:
        """The shell command that flies one run again, with its full report."""
        return shlex.join(("haltere", "sim", *self.sim_arguments, "--seed", str(seed)))


class Plan(Struct, frozen=True):
    cases: list[Case]
    seeds: range


def make_plan(
    source: str,
    seeds: range,
    settings: Sequence[str] = (),
    sweeps: Sequence[str] = (),
    orbits: float | None = None,
    seconds: float | None = None,
    plant: str = "haltere",
    plan_path: Path | None = None,
    settle_s: float | None = None,
) -> Plan:
    """Every case is checked here, so that a mistake is found before hours are spent."""
    axes = _axes(sweeps)
    count = math.prod(map(len, axes.values()))
    if count > MOST_CASES:
        raise InputError(f"--sweep: that makes {count:,} cases, and a campaign holds at most {MOST_CASES}")
    if count * len(seeds) > MOST_RUNS:
        raise InputError(f"--runs: that makes {count * len(seeds):,} runs, and a campaign holds at most {MOST_RUNS:,}")
    if seeds[-1] > LAST_SEED:
        raise InputError(f"--seed: the last run's seed would be {seeds[-1]}, and the largest is {LAST_SEED}")
    times = {"orbits": orbits, "seconds": seconds, "settle": settle_s}
    flags = [f"--{name}={value!r}".removesuffix(".0") for name, value in times.items() if value is not None]
    flags += [f"--plan={plan_path}"] if plan_path else []
    flags += [] if plant == "haltere" else [f"--plant={plant}"]
    cases: dict[str, Case] = {}
    for values in itertools.product(*axes.values()):
        swept = dict(zip(axes, values, strict=True))
        changes = [*settings, *(f"{key}={value}" for key, value in swept.items())]
        scenario, plan_file = load_with_plan(source, changes, orbits, seconds, plan_path, settle_s)
        build_plant(plant, scenario, seeds[0])
        identity = hashlib.sha256(
            msgspec.json.encode((scenario, plant), order="deterministic") + plan_file
        ).hexdigest()[:16]
        arguments = (source, *itertools.chain.from_iterable(("--set", change) for change in changes), *flags)
        case = Case(swept, scenario, plant, identity, arguments, plan_file)
        if (twin := cases.setdefault(identity, case)) is not case:
            raise InputError(
                f"--sweep: {twin.label} and {case.label} give the same scenario; "
                "a value is repeated, or another option overrides it"
            )
    return Plan(list(cases.values()), seeds)


def _axes(sweeps: Sequence[str]) -> dict[str, list[str]]:
    axes: dict[str, list[str]] = {}
    for sweep in sweeps:
        spelt, _, text = sweep.partition("=")
        key, values = spelt.strip().lower(), _split(text)
        if not key or not all(values):
            raise InputError(f"--sweep {sweep[:60]}: write it as KEY=A,B,C, such as scenario.rate_deg_s=5,10,20")
        if key in axes:
            raise InputError(f"--sweep {key[:60]}: given twice; list all its values in one")
        axes[key] = values
    return axes


def _split(text: str) -> list[str]:
    """At the commas that are outside lists, tables and quotes."""
    values, depth = [""], 0
    for token in _TOKEN.findall(text):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and depth == 0:
            values.append("")
        else:
            values[-1] += token
    return [value.strip() for value in values]
