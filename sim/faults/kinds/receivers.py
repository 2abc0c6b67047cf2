"""A receiver whose firmware was not made for orbit."""

import math
from typing import Any

from haltere.sim.faults.kinds.base import FaultKind, Target
from haltere.sim.spec.faults import Fault

_EXPORT_LIMIT_M_S = 515.0


def _limit(target: Target, fault: Fault, starting: bool) -> None:
    receiver: Any = target.hardware.chips["gps"]
    receiver.speed_limit_m_s = (fault.value or _EXPORT_LIMIT_M_S) if starting else math.inf


KINDS = (
    FaultKind(
        "speed_limit",
        "an ordinary receiver gives no fix above 515 m/s, or `value`",
        _limit,
        lambda spacecraft: ["gps"] if spacecraft.gps else [],
        may_have=("value",),
    ),
)
