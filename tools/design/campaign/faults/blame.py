"""Flight's findings against the faults that were injected: did it name the culprit, and did it accuse a sound part?"""

from collections.abc import Sequence

from haltere.fsw.events import ORBIT, Finding, FindingKind
from haltere.sim.spec.faults import Fault
from haltere.tools.design.campaign.faults.record import Record

# The diagnoses that are right for each kind of fault.
_RIGHT: dict[str, tuple[FindingKind, ...]] = {
    **dict.fromkeys(("swapped", "miswired", "mismounted"), ("miswired",)),
    **dict.fromkeys(("gyro_bias", "field_offset", "field_spikes", "gps_longitude", "gps_time"), ("wrong",)),
    **dict.fromkeys(("dead", "unpowered"), ("silent", "dead")),
    **dict.fromkeys(("stuck", "full_scale", "repeating"), ("stuck", "silent")),
    **dict.fromkeys(("misaligned", "false_solutions"), ("wrong",)),
    "reversed": ("reversed", "miswired"),
    "exchanged": ("exchanged",),
    "open": ("dead",),
    "frozen": ("stuck", "silent", "dead"),
    "seized": ("stuck", "dead"),
    "friction": ("stuck", "dead", "wrong"),
}
# These pass, or are mended at once, so a count of errors in the status names them well enough.
_TRANSIENT = ("flaky", "blocked", "reset", "overcurrent")
_NO_ACCUSATION = ("silent", "excluded")  # a sound part is silent too, if its bus or its supply has failed
# What else a finding may rightly be about, by the first word of the fault's device or else its kind.
_ALSO = {
    "field": ("magnetometer", "magnetometer2"),
    "gps": ("gps", ORBIT),
    "rtc": (ORBIT,),
    "coil": ("coils",),
    "photodiode": ("photodiodes",),
}
_READ_PHOTODIODES = ("converter", "light")


def can_be_named(fault: Fault) -> bool:
    """Flight keeps no findings on its computer, its disk, its radio or its battery."""
    return fault.kind in (*_RIGHT, *_TRANSIENT) and fault.device != "link"


def naming(fault: Fault, record: Record, healthy: Record) -> str | None:
    """The words of a finding with the right part and kind, unless the healthy flight has it too."""
    if fault.kind in _TRANSIENT:
        return f"{fault.device} has errors" if fault.device in set(record.erring) - set(healthy.erring) else None
    usual = {(finding.part, finding.kind) for finding in healthy.findings}
    right = [
        finding
        for finding in record.findings
        if _is_about(finding, fault)
        and finding.kind in _RIGHT[fault.kind]
        and (finding.part, finding.kind) not in usual
    ]
    if fault.other and not {fault.device, fault.other} <= {finding.part for finding in right}:
        return None
    return right[0].text if right else None


def accused(faults: Sequence[Fault], record: Record) -> list[Finding]:
    """Convictions of parts that have no fault. To suspect one, as part of a group, is no accusation."""
    return [
        finding
        for finding in record.convictions
        if finding.kind not in _NO_ACCUSATION and not any(_is_about(finding, fault) for fault in faults)
    ]


def _is_about(finding: Finding, fault: Fault) -> bool:
    first_word = (fault.device or fault.kind).replace("_", " ").split()[0]
    if first_word in _READ_PHOTODIODES and finding.part.startswith("photodiode"):
        return True
    return finding.part in (fault.device or first_word, fault.other, *_ALSO.get(first_word, ()))
