"""A gyro's range: whether it covers what the file asks for, and whether a sample is within it."""

import math
from collections.abc import Callable
from typing import Any

from haltere.fsw.config.roles.gyro import GyroSample
from haltere.fsw.config.slots import Slot
from haltere.fsw.config.table import require
from haltere.fsw.geometry.vectors import Vec
from haltere.fsw.ports import ClippedRateError


def reaches(widest_deg_s: int) -> Callable[[Slot, Any], None]:
    """A part's check that it covers the configured range."""

    def check(slot: Slot, _: Any) -> None:
        cause = f"the {slot.part} reaches {widest_deg_s} deg/s at most"
        require(slot.table.range_deg_s <= widest_deg_s, "range_deg_s", cause)

    return check


def unless_clipped(
    label: str, counts: Vec, rad_s_per_count: float, temperature_c: float | None, limit: float = 32767
) -> GyroSample:
    """None of these chips has a saturation flag: the counts stop at their limit."""
    x, y, z = counts
    sample = GyroSample((x * rad_s_per_count, y * rad_s_per_count, z * rad_s_per_count), temperature_c)
    if -limit < x < limit and -limit < y < limit and -limit < z < limit:
        return sample
    raise ClippedRateError(f"{label}: the rate is beyond {math.degrees(limit * rad_s_per_count):.0f} deg/s", sample)
