"""The attitude filter, and the sensors and coils that it may use."""

from typing import Annotated

from msgspec import Meta

from haltere.fsw.link.commands.base import Command, Query
from haltere.fsw.telemetry import Telemetry, about

Part = Annotated[
    str, Meta(max_length=60, description='a sensor, axis, photodiode or coil, such as gyro, "gyro x" or "coil z"')
]
Terms = Annotated[str, Meta(max_length=60, description="the start of some error terms' names; all if left out")]


class LearntTerm(Telemetry, frozen=True):
    """What the filter has learnt about one error term."""

    name: Annotated[str, about("the term")]
    unit: Annotated[str, about("of its values; none for a share")]
    values: Annotated[tuple[float, ...], about("its coefficients")]
    sigmas: Annotated[tuple[float, ...], about("how far off each may be")]
    widening: Annotated[float, about("how many times faster than usual it is let wander; large means a poor fit")]


class FilterReport(Telemetry, frozen=True):
    """How the attitude filter is doing."""

    starts: Annotated[int, about("since the flight software started or the filter's settings changed")]
    hindrance: Annotated[str | None, about("why it has not converged")]
    widened: Annotated[tuple[str, ...], about("sensors and terms whose noise it has had to widen, and by how much")]
    lacks: Annotated[tuple[str, ...], about("what the spacecraft cannot measure, and what that costs")]


class ResetFilter(Command, frozen=True, tag="reset-filter"):
    """Start the attitude estimate afresh. The learnt calibration is kept."""


class ReportFilter(Query, frozen=True, tag="filter"):
    """Say how the attitude filter is doing, and what holds it back."""

    reply = FilterReport


class ReadCalibration(Query, frozen=True, tag="calibration"):
    """Read the calibration that the filter has learnt, and keeps across restarts."""

    reply = tuple[LearntTerm, ...]
    terms: Terms = ""


class ForgetCalibration(Command, frozen=True, tag="forget-calibration"):
    """Drop what the filter has learnt, and start it again."""

    dangerous = True
    terms: Terms = ""


class Exclude(Command, frozen=True, tag="exclude"):
    """Do without a sensor, one of its axes, a photodiode or a coil. It is a change to `estimator.excluded`."""

    part: Part

    @property
    def changed_parameters(self) -> str:
        return "estimator.excluded"


class Readmit(Command, frozen=True, tag="readmit"):
    """Undo `exclude` or `overrule`; or else drop all that flight holds against a part, and test it afresh."""

    part: Part

    @property
    def changed_parameters(self) -> str:
        return "estimator"
