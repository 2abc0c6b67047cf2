"""One run of a campaign, as a worker process flies it."""

import math
import traceback
from pathlib import Path

from msgspec import Struct, structs

from haltere.fsw.errors import HaltereError
from haltere.sim.flight.scored_run import run
from haltere.sim.flight.scoring import Summary
from haltere.sim.truth.motion.choice import build_plant
from haltere.tools.design.campaign.faults.case import FaultCase
from haltere.tools.design.campaign.faults.record import Record
from haltere.tools.design.campaign.plan import Case
from haltere.tools.design.campaign.source import SOURCE

_LONGEST_ERROR = 500


class OtherSourceError(HaltereError):
    """A worker loaded other code than the campaign did."""


class Job(Struct, frozen=True):
    case: Case | FaultCase
    seed: int
    source: str = SOURCE


class Outcome(Struct, frozen=True):
    """A summary, or the record of a flight with faults, or why there is neither."""

    summary: Summary | None = None
    error: str | None = None
    lost: bool = False  # its process died, which may be the machine's doing: it is flown again on resuming
    record: Record | None = None


def fly(job: Job) -> Outcome:
    if job.source != SOURCE:
        raise OtherSourceError(f"a worker runs other Haltere source code ({SOURCE}) than this command ({job.source})")
    case = job.case
    try:
        if isinstance(case, FaultCase):
            return Outcome(record=case.fly(job.seed))
        summary = run(
            case.scenario, job.seed, plant=build_plant(case.plant, case.scenario, job.seed), plan=case.plan_file
        )
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        cause = f"{type(error).__name__}: {error}"[:_LONGEST_ERROR]
        return Outcome(error=f"{cause} ({Path(place.filename).name}, line {place.lineno})")
    for name, value in structs.asdict(summary).items():
        if isinstance(value, float) and not math.isfinite(value):
            return Outcome(error=f"{name} came out as {value}")
    return Outcome(summary)
