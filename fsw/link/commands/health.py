"""What flight holds against its parts, and the ground's last word on that."""

from typing import Annotated

from msgspec import Meta

from haltere.fsw.link.commands.base import Command, Query
from haltere.fsw.telemetry import Telemetry, about


class FindingReport(Telemetry, frozen=True):
    """What is held against one part."""

    part: Annotated[str, about("a device or a photodiode; or `photodiodes`, `coils` or `orbit`")]
    kind: Annotated[str, about("`miswired`, `exchanged`, `reversed`, `dead`, `stuck`, `silent`, `wrong` or `excluded`")]
    sure: Annotated[str, about("`convicted`, or only `suspected`")]
    text: Annotated[str, about("in words; parts that cannot be told apart share theirs")]


class MendReport(Telemetry, frozen=True):
    """Part of what flight has mapped back."""

    command: Annotated[str, about("the `set` that would make it permanent")]


class HypothesisReport(Telemetry, frozen=True):
    """One explanation of all the readings."""

    behind: Annotated[float, about("the best one, as the natural logarithm of the odds; 10 rules it out")]
    text: Annotated[str, about("what would be wrong")]


class HealthReport(Telemetry, frozen=True):
    """What flight suspects, how surely, and what it does about it."""

    findings: Annotated[tuple[FindingReport, ...], about("from every check")]
    mend: Annotated[tuple[MendReport, ...], about("send them all, in this order")]
    left_out: Annotated[tuple[str, ...], about("what flight does without, of its own accord")]
    overruled: Annotated[tuple[str, ...], about("the parts that the ground has vouched for")]
    doubt: Annotated[str, about("why health lets no attitude be called converged; or `none`")]
    hypotheses: Annotated[tuple[HypothesisReport, ...], about("the likeliest few, the best first")]


class ReportHealth(Query, frozen=True, tag="health"):
    """Say which parts are suspected, how surely, and which `set` would mend them for good."""

    reply = HealthReport


class Overrule(Command, frozen=True, tag="overrule"):
    """Use a part as its parameters say, whatever health finds. It is a change to `estimator.overruled`."""

    dangerous = True
    part: Annotated[str, Meta(max_length=60, description='as `health` names it, such as gyro, "coil x" or orbit')]

    @property
    def changed_parameters(self) -> str:
        return "estimator.overruled"
