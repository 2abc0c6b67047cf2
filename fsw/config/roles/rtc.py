"""The real-time clock."""

from typing import Annotated

from msgspec import Meta

from haltere.fsw.config.roles.role import Pace, Role, quantity
from haltere.fsw.config.table import Table
from haltere.fsw.config.wiring import PartName, PartTable


class RtcConfig(PartTable, frozen=True):
    """A real-time clock, which keeps the time while the computer is off."""

    part: PartName = "kernel"  # any clock that Linux has a driver for; or "generic", or "package.module:Class"
    device: str = "/dev/rtc0"  # the kernel's device file


class GenericRtc(Table, frozen=True):
    drift_ppm: Annotated[float, Meta(ge=-1000, le=1000)] = 5.0


RTC = Role(
    "rtc",
    key="rtc",
    sample=Annotated[float | None, quantity("a time")],
    generic=GenericRtc,
    commands=("set",),
    pace=Pace.ON_DEMAND,
    fused=False,
    rank=11,
)
