"""The navigation receiver, and its pulse per second."""

from typing import Annotated

from msgspec import Meta, Struct

from haltere.fsw.config.roles.role import Pace, Role, quantity
from haltere.fsw.config.table import Table
from haltere.fsw.config.wiring import Baud, PartName, PartTable
from haltere.fsw.geometry.vectors import Vec

_GUESSED_LATENCY_S = 0.05


class GpsConfig(PartTable, frozen=True):
    """The satellite navigation receiver."""

    port: str = "/dev/ttyAMA1"  # its serial port; a Pi's uart3 is /dev/ttyAMA3 from kernel 6.1
    baud: Baud = 9600  # of that port
    part: PartName = "NMEA"  # what it speaks: a name from docs/devices.md, "generic", or "package.module:Class"
    latency_s: Annotated[float, Meta(ge=0, le=0.9)] | None = None  # from a fix to the first byte sent; left out: 0.05

    @property
    def assumed_latency_s(self) -> float:
        return _GUESSED_LATENCY_S if self.latency_s is None else self.latency_s


class PpsConfig(Table, frozen=True):
    """The receiver's pulse per second, which Linux stamps."""

    device: str = "/dev/pps0"  # the kernel's device file


class GpsFix(Struct, frozen=True, omit_defaults=True):
    utc: Annotated[float, quantity("a time")]  # POSIX seconds at which the position held
    position_E: Annotated[Vec, quantity("a position")]
    velocity_E: Annotated[Vec | None, quantity("a velocity")]  # None until two fixes have come close together
    age_s: Annotated[float | None, quantity("an age in seconds", under=1e4)] = None  # of that time, as `read` returns
    age_sigma_s: float | None = None  # the sampler fills this in, and makes the age that at the cycle's start


# It gives the newest fix since the last call. A `may_wait_s` attribute says how long the next call can be put off.
GPS = Role("gps", key="gps", sample=GpsFix | None, supply="gps", pace=Pace.OWN, fused=False, rank=10)
# It gives the age of the latest pulse, or None if there has been none lately.
PPS = Role("pps", key="pps", sample=float | None, only_part="PPS", pace=Pace.OWN, fused=False, rank=10)
