"""The six properties of a case, from its record and that of the same flight with no fault."""

import re

from msgspec import structs

from haltere.sim.spec.faults import Fault
from haltere.tools.design.campaign.faults.case import FaultCase
from haltere.tools.design.campaign.faults.flight import gist_of
from haltere.tools.design.campaign.faults.record import VITAL, Record
from haltere.tools.design.campaign.job import Outcome

PROPERTIES = (*VITAL, "still_pointing", "culprit_named")
POINTING_MARGIN_DEG = 20.0

# For faults with no device of their own: what a remark must say, by the first word of the kind.
_SIGNS = {
    "field": "magnetometer",
    "gps": "gps|orbit",
    "gyro": "gyro",
    "battery": "battery",
    "load": "battery|current",
    "sample": "gap|overrun|stall",
    "restart": "signal KILL",
    "reboot": "lost power|reboot",
    "brownout": "lost power|brown",
    "stuck": "bus",
    "hung": "link|radio",
    "disk": "storage|disk",
}


class FaultVerdict:
    """A property is None where it does not apply, or the flight failed."""

    def __init__(self, case: FaultCase, seed: int, outcome: Outcome, healthy: Record | None) -> None:
        self.case = case
        self.seed = seed
        self.error = outcome.error
        self.record = outcome.record
        self.properties: dict[str, bool | None] = dict.fromkeys(PROPERTIES)
        self.evidence: list[str | None] = []  # for each fault, the first remark that names it
        if self.record:
            self.properties |= self.record.vital()
        if self.record and healthy:
            self._compare(self.record, healthy)
        failed = [name for name in VITAL if self.properties[name] is False]
        self.excused = {name: reason for name, reason in case.forbidden.items() if name in failed}
        if self.record and self.record.longest_burn_s > self.record.allowed_burn_s:
            self.excused.pop("nothing_left_on", None)  # a burn must end with no help from the computer
        self.lost = [name for name in failed if name not in self.excused]
        self.passed = self.record is not None and not self.lost

    def _compare(self, record: Record, healthy: Record) -> None:
        if self.case.start == "pointing":
            allowed_deg = min(healthy.worst_pointing_rms_deg + POINTING_MARGIN_DEG, 3 * POINTING_MARGIN_DEG)
            self.properties["still_pointing"] = record.pointing_rms_deg <= allowed_deg
        usual = set(map(gist_of, healthy.remarks))
        news = [remark for remark in record.remarks if gist_of(remark) not in usual]
        self.evidence = [_naming(item.fault, news) for item in self.case.items]
        if self.evidence:
            self.properties["culprit_named"] = all(self.evidence)

    def as_json(self) -> dict[str, object]:
        return {
            "case": self.case.label,
            "start": self.case.start,
            "faults": [_given(item.fault) for item in self.case.items],
            "passed": self.passed,
            **self.properties,
            "forbidden_by_physics": self.excused,
            "evidence": self.evidence,
            "measured": self.record and structs.asdict(self.record),
            "error": self.error,
            "reproduce": self.case.command(self.seed),
        }


def _naming(fault: Fault, remarks: list[str]) -> str | None:
    sign = re.escape(fault.device) or _SIGNS.get(fault.kind.partition("_")[0], re.escape(fault.kind))
    if fault.device == "link":
        sign = _SIGNS["hung"]
    return next((remark for remark in remarks if re.search(rf"(?<!\w)({sign})(?!\w)", remark, re.IGNORECASE)), None)


def _given(fault: Fault) -> dict[str, object]:
    return {key: value for key, value in structs.asdict(fault).items() if value and key != "at_s"}
