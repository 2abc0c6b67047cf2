"""Plans a fault campaign, flies what it still lacks, and writes runs.jsonl, runs.csv, summary.json and report.html."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from msgspec import structs

from haltere.fsw.errors import InputError
from haltere.sim.flight.compilation import compiled_kernels
from haltere.sim.loading import load_scenario
from haltere.tools.common.options import with_duration
from haltere.tools.common.output import note, write_csv, write_json
from haltere.tools.design.campaign.faults import matrix
from haltere.tools.design.campaign.faults.case import FaultCase, settle
from haltere.tools.design.campaign.faults.record import Record
from haltere.tools.design.campaign.faults.report import write_report
from haltere.tools.design.campaign.faults.verdict import PROPERTIES, FaultVerdict, matrix_passes
from haltere.tools.design.campaign.job import Job
from haltere.tools.design.campaign.run import Flier, fly_the_rest, journal_in
from haltere.tools.design.campaign.source import SOURCE

# Calls every ten minutes stand for passes, so the ladder is made faster to match. --set overrides each.
_SETTINGS = ("operations.no_contact_s=3600", "operations.quiet_s=0", "scenario.follow_passes=false")
_MEASURES = [field.name for field in structs.fields(Record) if field.type in (float, float | None, int)]
_MEASURES.append("surplus_w")


def plan_faults(
    source: str,
    settings: Sequence[str],
    pairs: int | None,
    seed: int,
    only: str | None = None,
    orbits: float | None = None,
) -> list[FaultCase]:
    """Single faults, or that many pairs. Each start that is used is also flown with no fault, for comparison."""
    scenario = load_scenario(source, with_duration([*_SETTINGS, *settings], orbits, None))
    spacecraft = scenario.spacecraft
    if spacecraft.lab:
        raise InputError(f"{source}: has a [lab] table, and --faults flies in orbit")
    arguments = [source, *(word for setting in settings for word in ("--set", setting))]
    if orbits:
        arguments += ["--orbits", repr(orbits)]
    if pairs is None:
        arguments += ["--faults", "singles"]
        combinations = matrix.singles(spacecraft)
    else:
        arguments += ["--faults", "pairs", "--runs", str(pairs)]
        combinations = matrix.pairs(spacecraft, pairs, seed)
    case_of = partial(FaultCase, scenario, arguments=tuple(arguments), least_orbits=orbits or 0.0)
    healthy = [case_of(start, ()) for start in matrix.STARTS]
    cases = [*healthy, *(case_of(start, items) for start, items in combinations)]
    wanted = " ".join((only or "").lower().split())
    chosen = [case for case in cases if wanted in case.label.lower()]
    if not chosen:
        raise InputError(f"--only {wanted[:80]}: no case has that in its name; one is called {cases[-1].label!r}")
    chosen = [case for case in chosen if case.label.lower() == wanted] or chosen
    starts = {case.start for case in chosen}
    return [case for case in healthy if case.start in starts] + [case for case in chosen if case.items]


def run_faults(cases: Sequence[FaultCase], seed: int, folder: Path, flier: Flier, forks: bool) -> list[FaultVerdict]:
    """`forks` says that the flier's processes are copies of this one."""
    with journal_in(folder) as journal:
        unflown = [case for case in cases if (case.identity, seed) not in journal.outcomes]
        settles_here = forks and any(case.start == "pointing" for case in unflown)
        # A case is too short to repay loading numba, unless it is forked from a process that has.
        with compiled_kernels(wanted=settles_here):
            if settles_here:
                note("Flying the healthy start")
                settle(cases[0].scenario, seed)
            fly_the_rest([Job(case, seed) for case in _most_telling_first(cases)], journal, flier)
        outcomes = [(case, journal.outcomes[case.identity, seed]) for case in cases]
        healthy = {case.start: outcome.record for case, outcome in outcomes if not case.items}
        verdicts = [FaultVerdict(case, seed, outcome, healthy[case.start]) for case, outcome in outcomes]
        write_csv(folder / "runs.csv", ("case", "passed", *PROPERTIES, *_MEASURES, "error"), map(_row, verdicts))
        write_json(folder / "summary.json", summary_of(verdicts))
        write_report(folder / "report.html", verdicts, SOURCE)
    return verdicts


def summary_of(verdicts: Sequence[FaultVerdict]) -> dict[str, object]:
    return {
        "format": 1,
        "kind": "faults",
        "source": SOURCE,
        "seed": verdicts[0].seed,
        "passed": matrix_passes(verdicts),
        "failed": [verdict.case.label for verdict in verdicts if not verdict.passed],
        "cases": [verdict.as_json() for verdict in verdicts],
    }


def _most_telling_first(cases: Sequence[FaultCase]) -> list[FaultCase]:
    """One of each sort of fault goes before the same on another axis or thermometer, so that failures show early."""
    seen: Counter[object] = Counter()
    turns = []
    for case in cases:
        sort = (
            case.start,
            *(
                (item.fault.kind, item.fault.device.partition(" ")[0]) if item.fault.device else item.name
                for item in case.items
            ),
        )
        turns.append(seen[sort])
        seen[sort] += 1
    return [case for _, case in sorted(zip(turns, cases, strict=True), key=lambda pair: pair[0])]


def _row(verdict: FaultVerdict) -> tuple[object, ...]:
    measures = (verdict.record and getattr(verdict.record, name) for name in _MEASURES)
    return (verdict.case.label, verdict.passed, *verdict.properties.values(), *measures, verdict.error)
