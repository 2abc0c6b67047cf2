"""Faults of the flight computer, its disk and its ports. `Machine` acts on them."""

from haltere.sim.faults.kinds.base import FaultKind

KINDS = (
    FaultKind("restart", "the flight program is killed, and started again", None, may_have=("every_s",)),
    FaultKind("reboot", "the computer resets without warning", None, may_have=("every_s",)),
    FaultKind("brownout", "all power is lost for `duration_s`", None, needs=("duration_s",), may_have=("every_s",)),
    FaultKind("stuck_bus", "every I2C transfer times out", None, may_have=("cleared_by",)),
    FaultKind("hung_link", "the radio's port neither takes nor gives data", None, may_have=("cleared_by",)),
    FaultKind("disk_missing", "the state's disk is not mounted: its folder is empty and read-only", None),
    FaultKind("disk_late", "the state's disk is mounted `value` seconds after each boot", None, needs=("value",)),
    FaultKind("disk_dead", "every read and write of the state's disk fails", None),
)
