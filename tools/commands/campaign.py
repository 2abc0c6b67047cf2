"""haltere campaign"""

from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from haltere.fsw.errors import InputError
from haltere.tools.commands.sim import PlantName, PlantOption
from haltere.tools.common import options
from haltere.tools.common.output import show, terminal_safe

_USUAL_PAIRS = 200


class Faults(StrEnum):
    SINGLES = "singles"
    PAIRS = "pairs"


def campaign(
    scenario: options.ScenarioArgument = "snuglite",
    runs: Annotated[
        int | None, typer.Option(min=1, max=100_000, metavar="N", help="How many seeds in each case, or fault pairs.")
    ] = None,
    faults: Annotated[
        Faults | None, typer.Option(case_sensitive=False, help="Fly every fault that its parts can have, or pairs.")
    ] = None,
    only: Annotated[str | None, typer.Option(metavar="TEXT", help="With --faults: only cases named with this.")] = None,
    seed: Annotated[int, typer.Option(min=0, max=2**32, metavar="FIRST", help="The first seed.")] = 1001,
    orbits: options.Orbits = None,
    seconds: options.Seconds = None,
    settings: options.Settings = None,
    sweeps: Annotated[
        list[str] | None,
        typer.Option("--sweep", metavar="KEY=A,B,C", help="Flies the seeds at each value. Several sweeps multiply."),
    ] = None,
    required: Annotated[
        list[str] | None,
        typer.Option("--require", metavar="TEST", help='Exit 1 unless it holds: "knowledge_rms_deg.median<=1.5".'),
    ] = None,
    plant: PlantOption = PlantName.HALTERE,
    jobs: Annotated[
        int | None, typer.Option(min=1, max=512, metavar="N", help="Runs at a time.  [default: every core]")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Fly on this Dask cluster.")] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the results go, and are resumed from.")] = Path(
        "haltere-campaign"
    ),
    as_json: options.Json = False,
    plan_file: options.PlanFile = None,
    settle: options.Settle = None,
) -> None:
    """Fly many seeds, report their distributions, and check requirements. Or fly the fault matrix."""
    from haltere.tools.design.campaign.local import core_count, fly_locally
    from haltere.tools.design.campaign.plan import make_plan
    from haltere.tools.design.campaign.requirements import parse_requirement
    from haltere.tools.design.campaign.run import Flier, run_campaign, summary_of
    from haltere.tools.design.campaign.wording import conclusion, describe

    flier: Flier = partial(fly_locally, processes=jobs or core_count())
    if scheduler is not None:
        if jobs is not None:
            raise InputError("give --jobs or --scheduler, not both: a cluster's workers set how many runs fly at once")
        from haltere.tools.design.campaign.cluster import check_address, fly_on_cluster

        check_address(scheduler)
        flier = partial(fly_on_cluster, address=scheduler)
    if faults is not None:
        if seconds or sweeps or required or plan_file or plant != PlantName.HALTERE:
            raise InputError("--seconds, --sweep, --require, --plan and --plant do not go with --faults")
        if runs and faults == Faults.SINGLES:
            raise InputError("--faults singles flies every fault once, so it takes no --runs")
        from haltere.tools.design.campaign.faults import report as fault_report
        from haltere.tools.design.campaign.faults import run as fault_run

        pairs = (runs or _USUAL_PAIRS) if faults == Faults.PAIRS else None
        cases = fault_run.plan_faults(scenario, settings or (), pairs, seed, only, orbits)
        judged = fault_run.run_faults(cases, seed, out, flier, forks=scheduler is None)
        _conclude(fault_run.summary_of(judged), fault_report.describe(judged), out, as_json)
        return
    if runs is None or only is not None:
        raise InputError("give --runs N; or --faults singles or --faults pairs, which also take --only")
    requirements = [parse_requirement(text) for text in required or ()]
    seeds = range(seed, seed + runs)
    plan = make_plan(scenario, seeds, settings or (), sweeps or (), orbits, seconds, plant.value, plan_file, settle)
    verdicts = run_campaign(plan, requirements, out, flier)
    text = "\n\n".join((terminal_safe(conclusion(verdicts)[0]), *map(describe, verdicts)))
    _conclude(summary_of(plan, verdicts), text, out, as_json)


def _conclude(summary: dict[str, object], text: str, out: Path, as_json: bool) -> None:

    show(summary, f"{text}\nReport: {out / 'report.html'}", as_json)
    if not summary["passed"]:
        raise typer.Exit(1)
