"""From a verdict to what flight does about it, and what it says."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeVar

from msgspec import Struct
from msgspec.structs import replace

from haltere.fsw.events import ORBIT, Finding
from haltere.fsw.health.catalogue import SLIPPED_TIME, WRONG_ORBIT
from haltere.fsw.health.faults import Claim, Fault
from haltere.fsw.health.trust import Trust
from haltere.fsw.health.verdict import Verdict

_MOST_NAMED = 4
Table = TypeVar("Table")


def respond(
    verdict: Verdict,
    flown: list[Fault],
    wiring: list[Fault],
    overruled: Collection[str],
    magnetometers: Collection[str],
) -> Trust:
    """`wiring` is `flown`, but with each family's last definite fault in place of a vague one."""

    def heeded(claims: Iterable[Claim]) -> bool:
        return not any(part in overruled for claim in claims for part in claim.parts)

    findings = []
    for claim in sorted({claim for fault in (*flown, *wiring) for claim in fault.claims}, key=str):
        convicted = claim in verdict.convicted and heeded([claim])
        text = claim.text if heeded([claim]) else f"{claim.text}, but the ground has overruled that"
        findings += [Finding(part, claim.kind, "convicted" if convicted else "suspected", text) for part in claim.parts]
    group = _group_findings(verdict.group)
    lost = WRONG_ORBIT in flown and heeded(WRONG_ORBIT.claims)
    unexplained = bool(group) and heeded(verdict.group)
    left_out = [name for fault in flown if heeded(fault.claims) for name in fault.left_out]
    doubts = [group[0].text] if unexplained else [claim.text for claim in WRONG_ORBIT.claims if lost]
    if magnetometers and set(magnetometers) <= set(left_out):  # detumbling needs one, and an offset does that no harm
        left_out = [name for name in left_out if name not in magnetometers]
        doubts += [each.text for each in findings if each.part in magnetometers and each.kind == "wrong"]
    return Trust(
        findings=(*findings, *group),
        mend={key: value for fault in wiring if heeded(fault.claims) for key, value in fault.mend.items()},
        left_out=tuple(left_out),
        doubt=next(iter(doubts), None),
        misleading=lost or (unexplained and verdict.misread),
        orbit_doubted=lost or (unexplained and any(ORBIT in claim.parts for claim in verdict.group)),
        time_slipped=SLIPPED_TIME in flown and heeded(SLIPPED_TIME.claims),
    )


def _group_findings(group: tuple[Claim, ...]) -> list[Finding]:
    kinds = {part: claim.kind for claim in reversed(group) for part in claim.parts}
    names = sorted("the orbit or the time" if part == ORBIT else part for part in kinds)
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED - 1 :] = ["another part"]
    text = f"{' or '.join(names)} may be at fault"
    return [Finding(part, kinds[part], "suspected", text) for part in sorted(kinds)]


def mended(table: Table, mend: Mapping[str, Any]) -> Table:
    """The spacecraft, or one of its tables, with these parameters changed."""
    for key, value in mend.items():
        table = _with(table, key.split("."), value)
    return table


def _with(table: Any, path: list[str], value: object) -> Any:
    if not path:
        return value
    step, *rest = path
    if isinstance(table, Struct):
        return replace(table, **{step: _with(getattr(table, step), rest, value)})
    return tuple(_with(each, rest, value) if index == int(step) else each for index, each in enumerate(table))
