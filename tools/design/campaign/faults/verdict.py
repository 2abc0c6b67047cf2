"""The properties of a case, from its record and that of the same flight with no fault."""

from collections.abc import Sequence

import msgspec
from msgspec import structs

from haltere.sim.spec.faults import Fault
from haltere.tools.design.campaign.faults import blame
from haltere.tools.design.campaign.faults.case import FaultCase
from haltere.tools.design.campaign.faults.record import VITAL, Record
from haltere.tools.design.campaign.job import Outcome

REQUIRED = (*VITAL, "never_vouched_wrong", "no_sound_part_accused")
PROPERTIES = (*REQUIRED, "still_pointing", "culprit_named")
POINTING_MARGIN_DEG = 20.0
WRONG_S, WRONG_ORBIT_S = 60.0, 600.0  # for which flight may vouch for a wrong attitude
PAIRS_THAT_MAY_MISLEAD = 0.05
_WRONG_ORBITS = ("gps_longitude", "gps_time")


class FaultVerdict:
    """A property is None where it does not apply, or the flight failed."""

    def __init__(self, case: FaultCase, seed: int, outcome: Outcome, healthy: Record | None) -> None:
        self.case = case
        self.seed = seed
        self.error = outcome.error
        self.record = record = outcome.record
        self.properties: dict[str, bool | None] = dict.fromkeys(PROPERTIES)
        self.evidence: list[str | None] = []  # for each fault, the finding that names it
        self.healthy_pointing_deg: float | None = None  # at the time when this flight ended
        faults = [*(item.fault for item in case.items), *case.scenario.truth.faults]
        self.accused = blame.accused(faults, record) if record else []
        if record:
            allowed_s = WRONG_ORBIT_S if any(fault.kind in _WRONG_ORBITS for fault in faults) else WRONG_S
            self.properties |= record.vital()
            self.properties["never_vouched_wrong"] = record.converged_wrong_s <= allowed_s
            self.properties["no_sound_part_accused"] = not self.accused
        if record and healthy:
            self._compare(record, healthy)
        failed = [name for name in REQUIRED if self.properties[name] is False]
        self.excused = {name: reason for name, reason in case.forbidden.items() if name in failed}
        if record and record.longest_burn_s > record.allowed_burn_s:
            self.excused.pop("nothing_left_on", None)  # a burn must end with no help from the computer
        self.lost = [name for name in failed if name not in self.excused]
        self.passed = record is not None and not self.lost

    @property
    def badness(self) -> tuple[object, ...]:
        """An error, then each property in its order, then the longest time vouching wrongly and the worst pointing."""
        record = self.record
        return (
            record is None,
            *(name in self.lost for name in REQUIRED),
            bool(self.excused),
            *(holds is False for holds in self.properties.values()),
            *((record.converged_wrong_s, record.pointing_rms_deg) if record else ()),
        )

    def _compare(self, record: Record, healthy: Record) -> None:
        self.healthy_pointing_deg = healthy.pointing_at(record.flown_s)
        if self.case.start == "pointing":
            allowed_deg = min(self.healthy_pointing_deg + POINTING_MARGIN_DEG, 3 * POINTING_MARGIN_DEG)
            self.properties["still_pointing"] = record.pointing_rms_deg <= allowed_deg
        named = {
            item: blame.naming(item.fault, record, healthy)
            for item in self.case.items
            if blame.can_be_named(item.fault)
        }
        self.evidence = [named.get(item) for item in self.case.items]
        if named:
            self.properties["culprit_named"] = all(named.values())

    def as_json(self) -> dict[str, object]:
        measured = self.record and msgspec.to_builtins(self.record) | {"surplus_w": self.record.surplus_w}
        return {
            "case": self.case.label,
            "start": self.case.start,
            "faults": [_given(item.fault) for item in self.case.items],
            "passed": self.passed,
            **self.properties,
            "forbidden_by_physics": self.excused,
            "evidence": self.evidence,
            "accused": msgspec.to_builtins(self.accused),
            "measured": measured,
            "error": self.error,
            "reproduce": self.case.command(self.seed),
        }


def matrix_passes(verdicts: Sequence[FaultVerdict]) -> bool:
    """Two faults can hide each other, so a few pairs may mislead flight, if they do no other harm."""
    failed = [verdict for verdict in verdicts if not verdict.passed]
    pairs = [verdict for verdict in verdicts if len(verdict.case.items) > 1]
    only_misled = all(verdict in pairs and verdict.lost == ["never_vouched_wrong"] for verdict in failed)
    return only_misled and len(failed) <= PAIRS_THAT_MAY_MISLEAD * len(pairs)


def _given(fault: Fault) -> dict[str, object]:
    return {key: value for key, value in structs.asdict(fault).items() if value and key != "at_s"}
