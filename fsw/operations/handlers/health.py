"""Which parts flight trusts, and which the ground tells it to use or to do without."""

import json
from collections.abc import Iterable

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError
from haltere.fsw.estimation.diagnosis import accusable, excludable
from haltere.fsw.link.commands.estimation import Exclude, Readmit
from haltere.fsw.link.commands.health import (
    FindingReport,
    HealthReport,
    HypothesisReport,
    MendReport,
    Overrule,
    ReportHealth,
)
from haltere.fsw.operations.handlers.base import check, handler
from haltere.fsw.operations.mission import Mission
from haltere.fsw.operations.outlook import Outlook

_HYPOTHESES = 3


@handler
def _report(mission: Mission, t: float, command: ReportHealth) -> object:
    attitude = mission.attitude
    trust = attitude.determination.trust
    likeliest = attitude.determination.health.ledger.likeliest(_HYPOTHESES)
    return HealthReport(
        tuple(FindingReport(each.part, each.kind, each.sure, each.text) for each in attitude.findings),
        tuple(MendReport(f"set {key} {json.dumps(value).replace(' ', '')}") for key, value in trust.mend.items()),
        trust.left_out,
        attitude.spacecraft.estimator.overruled,
        trust.doubt or "none",
        tuple(HypothesisReport(round(behind, 1), text) for text, behind in likeliest.items()),
    )


@check
def _check_overrule(outlook: Outlook, command: Overrule) -> None:
    if outlook.spacecraft:
        _part(accusable(outlook.spacecraft), command.part)


@handler
def _overrule(mission: Mission, t: float, command: Overrule) -> object:
    spacecraft = mission.attitude.spacecraft
    return _set(mission, "overruled", [*spacecraft.estimator.overruled, _part(accusable(spacecraft), command.part)])


@check
def _check_exclude(outlook: Outlook, command: Exclude) -> None:
    if outlook.spacecraft:
        _part(excludable(outlook.spacecraft), command.part)


@handler
def _exclude(mission: Mission, t: float, command: Exclude) -> object:
    spacecraft = mission.attitude.spacecraft
    return _set(mission, "excluded", [*spacecraft.estimator.excluded, _part(excludable(spacecraft), command.part)])


@check
def _check_readmit(outlook: Outlook, command: Readmit) -> None:
    if outlook.spacecraft:
        _any_part(outlook.spacecraft, command.part)


@handler
def _readmit(mission: Mission, t: float, command: Readmit) -> object:
    config = mission.attitude.spacecraft.estimator
    part = _any_part(mission.attitude.spacecraft, command.part)
    if whole := next((name for name in config.excluded if part.startswith(f"{name} ")), None):
        raise InputError(f"all of {whole} is excluded; readmit {whole}, then exclude the axes that are to stay out")
    kept = [name for name in config.excluded if not f"{name} ".startswith(f"{part} ")]
    if len(kept) < len(config.excluded):
        return _set(mission, "excluded", kept)
    if part in config.overruled:
        return _set(mission, "overruled", [name for name in config.overruled if name != part])
    mission.attitude.reset_filter(f"{part} was readmitted", forgiven=(part, part.split()[0]))
    return f"{part} was not excluded; the checks on it start afresh"


def _any_part(spacecraft: Spacecraft, text: str) -> str:
    return _part([*excludable(spacecraft), *accusable(spacecraft)], text)


def _part(names: Iterable[str], text: str) -> str:
    parts = {name.lower(): name for name in names}
    if part := parts.get(" ".join(text.lower().split())):
        return part
    raise InputError(f"this spacecraft has no {text!r}; it has {', '.join(parts.values())}")


def _set(mission: Mission, key: str, names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    mission.tuning.change(f"estimator.{key}", json.dumps(names, ensure_ascii=False))
    return f"{key}: {', '.join(names) or 'nothing'}; `save` makes this the trusted setting"
