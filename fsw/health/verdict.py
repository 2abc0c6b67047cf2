"""What the ledger's totals amount to. It is worked out anew each time, so nothing is ever withdrawn."""

from msgspec import Struct

from haltere.fsw.geometry.vectors import Array
from haltere.fsw.health.faults import Claim, Fault
from haltere.fsw.health.hypotheses import Hypotheses

MARGIN = 10.0  # over every rival, to convict
_REFUTED = 4.0  # behind the leader
_IN_THE_GROUP = 6.0


class Verdict(Struct, frozen=True):
    flown: int = 0  # the hypothesis to act on
    convicted: frozenset[Claim] = frozenset()
    group: tuple[Claim, ...] = ()  # if the flown one is refuted: what might explain that, the likeliest first
    likeliest: tuple[Fault, ...] = ()  # the leader's faults that are not flown
    misread: bool = False  # the flown one is out of the group, and the leader has something to map back


def judge(hypotheses: Hypotheses, totals: Array, flown: int) -> Verdict:
    """A claim is convicted if every hypothesis within the margin makes it. The flown one stays until it is beaten."""
    near = (totals < MARGIN).nonzero()[0]
    if not flown and totals[0] <= _REFUTED:
        return Verdict()
    near = near[totals[near].argsort(kind="stable")]
    convicted: set[Claim] = set()
    before = hypotheses.table[flown].tolist()
    kept, proved = [], []
    for family, column, present in zip(hypotheses.families, hypotheses.table[near].T, before, strict=True):
        possible = list(dict.fromkeys(column.tolist()))
        sure = frozenset.intersection(*(family.faults[each].claims for each in possible))
        convicted |= sure
        candidates = (*possible, *range(len(family.faults)))
        proved.append(next((each for each in candidates if family.faults[each].claims == sure), 0))
        # Two faults may make the same claim and mend it differently. Then a smaller lead decides.
        beaten = family.faults[present].claims == sure and present not in column[totals[near] <= _REFUTED]
        stays = present in possible and sure <= family.faults[present].claims and not beaten
        kept.append(present if stays else proved[-1])
    if (row := hypotheses.row_of(kept)) is None:
        row = hypotheses.row_of(proved) or 0
    if totals[row] <= _REFUTED:
        return Verdict(row, frozenset(convicted))
    acted_on = {claim for fault in hypotheses.faults(row) for claim in fault.claims}
    rivals = [hypotheses.faults(each) for each in near[totals[near] < _IN_THE_GROUP].tolist()]
    claims = [claim for faults in rivals for fault in faults for claim in sorted(fault.claims, key=str)]
    group = tuple(claim for claim in dict.fromkeys(claims) if claim not in acted_on)
    likeliest = tuple(fault for fault in rivals[0] if not fault.claims <= acted_on)
    misread = totals.item(row) >= _IN_THE_GROUP and any(fault.mend for fault in likeliest)
    return Verdict(row, frozenset(convicted), group, likeliest, misread)
