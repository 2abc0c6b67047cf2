"""The navigation receiver."""

from typing import Annotated

from msgspec import Struct

from haltere.fsw.config.roles.role import Pace, Role, quantity
from haltere.fsw.config.wiring import Baud, PartName, PartTable
from haltere.fsw.geometry.vectors import Vec


class GpsConfig(PartTable, frozen=True):
    """The satellite navigation receiver."""

    port: str = "/dev/ttyAMA1"  # its serial port; a Pi's uart3 is /dev/ttyAMA3 from kernel 6.1
    baud: Baud = 9600  # of that port
    part: PartName = "NMEA"  # what it speaks: a name from docs/devices.md, "generic", or "package.module:Class"


class GpsFix(Struct, frozen=True):
    utc: Annotated[float, quantity("a time")]  # POSIX seconds at which the position held
    position_E: Annotated[Vec, quantity("a position")]
    velocity_E: Annotated[Vec | None, quantity("a velocity")]  # None until two fixes have come close together


# It gives the newest fix since the last call. A `may_wait_s` attribute says how long the next call can be put off.
GPS = Role("gps", key="gps", sample=GpsFix | None, supply="gps", pace=Pace.OWN, fused=False, rank=10)
