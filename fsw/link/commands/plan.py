"""The plan: up to 2,000 timed steps, from one uploaded file."""

from typing import Annotated

from msgspec import Meta

from haltere.fsw.link.commands.base import Command, Count, Query
from haltere.fsw.link.commands.repair import LONGEST_NAME
from haltere.fsw.telemetry import Telemetry, about

LISTED_STEPS = 24


class StepReport(Telemetry, frozen=True):
    """One step of the plan."""

    number: Annotated[int, about("counts from 1")]
    utc: Annotated[float, about("POSIX seconds")]
    state: Annotated[str, about("waiting, turning, done, off target, refused, yielded, missed or cancelled")]
    what: Annotated[str, about("`look` and the place's name, or the start of a command")]
    lead_s: Annotated[int, about("how long before its time a look begins to turn")]
    hold_s: Annotated[int, about("how long after its time it follows the place")]


class PlanReport(Telemetry, frozen=True):
    """The plan in force, and some of its steps."""

    name: Annotated[str, about("of the upload that it came from; empty if there is no plan")]
    hindrance: Annotated[str, about("why no step would run now; empty if one would")]
    total: Annotated[int, about("how many steps it has")]
    done: Annotated[int, about("how many ran as planned")]
    waiting: Annotated[int, about("how many are still to come")]
    steps: Annotated[tuple[StepReport, ...], about(f"up to {LISTED_STEPS}")]


class RunPlan(Command, frozen=True, tag="run-plan"):
    """Check an uploaded plan whole, and put it in place of any other. Steps whose time has passed never run."""

    dangerous = True
    reply = PlanReport
    name: Annotated[str, Meta(min_length=1, max_length=LONGEST_NAME, description="of the file in uploads/")]


class CancelPlan(Command, frozen=True, tag="cancel-plan"):
    """Run no more of the plan, and end any look that is under way."""

    dangerous = True


class GetPlan(Query, frozen=True, tag="plan"):
    """Show what became of the plan's steps, and those to come."""

    reply = PlanReport
    first: Annotated[Count, about("the first step to list; 0 lists those around the present")] = 0
