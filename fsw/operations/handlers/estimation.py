"""The attitude filter."""

from haltere.fsw.errors import InputError
from haltere.fsw.estimation import diagnosis
from haltere.fsw.estimation.determination import Determination
from haltere.fsw.estimation.learnt import numbers
from haltere.fsw.link.commands.estimation import (
    FilterReport,
    ForgetCalibration,
    LearntTerm,
    ReadCalibration,
    ReportFilter,
    ResetFilter,
)
from haltere.fsw.operations.activities.learning import Learning
from haltere.fsw.operations.handlers.base import check, handler
from haltere.fsw.operations.mission import Mission
from haltere.fsw.operations.outlook import Outlook


@handler
def _reset_filter(mission: Mission, t: float, command: ResetFilter) -> object:
    _restart(mission, t, "commanded")
    return "the filter is starting afresh"


@handler
def _report(mission: Mission, t: float, command: ReportFilter) -> object:
    determination = mission.attitude.determination
    estimator = determination.estimator
    return FilterReport(
        estimator.progress.starts, determination.hindrance, diagnosis.widened(estimator), determination.lacks
    )


@check
def _check_terms(outlook: Outlook, command: ReadCalibration | ForgetCalibration) -> None:
    if outlook.spacecraft and command.terms:
        _start_of_terms(Determination(outlook.spacecraft), command.terms)


@handler
def _calibration(mission: Mission, t: float, command: ReadCalibration) -> object:
    estimator = mission.attitude.determination.estimator
    blocks = estimator.ekf.layout.blocks
    start = _start_of_terms(mission.attitude.determination, command.terms)
    return [
        LearntTerm(name, blocks[name].unit, numbers(lesson.values), numbers(lesson.sigmas), lesson.widening)
        for name, lesson in estimator.starter.learnt.lessons.items()
        if name.lower().startswith(start)
    ]


@handler
def _forget(mission: Mission, t: float, command: ForgetCalibration) -> object:
    determination = mission.attitude.determination
    forgotten = determination.forget(_start_of_terms(determination, command.terms))
    _restart(mission, t, "its calibration was cleared")
    return f"the filter is starting afresh; terms forgotten: {forgotten}"


def _restart(mission: Mission, t: float, cause: str) -> None:
    determination = mission.attitude.determination
    determination.recall(determination.learnt(with_attitude=False))
    mission.attitude.reset_filter(cause)
    mission.activity(Learning).keep()


def _start_of_terms(determination: Determination, text: str) -> str:
    start = " ".join(text.lower().split())
    blocks = determination.estimator.ekf.layout.blocks
    names = [name for name, block in blocks.items() if block.basis is not None]
    if not any(name.lower().startswith(start) for name in names):
        raise InputError(f"no error term starts with {text!r}; `calibration` alone lists them")
    return start
