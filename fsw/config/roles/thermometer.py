"""Thermometers."""

from typing import Literal

from haltere.fsw.config.roles.role import Pace, Role
from haltere.fsw.config.table import Address, NonNegative, Table
from haltere.fsw.config.wiring import I2cPartTable, PartName

ThermometerPlace = Literal["+x", "+y", "-x", "-y", "-z", "computer", "radio"]


class ThermometerConfig(I2cPartTable, frozen=True):
    """A thermometer."""

    place: ThermometerPlace  # a solar panel's face, or a unit
    address: Address = 0x48  # left out: the part's usual one
    part: PartName = "LM75"  # or "generic", or "package.module:Class"


class GenericThermometer(Table, frozen=True):
    resolution_c: NonNegative = 0.5


THERMOMETER = Role(
    "thermometer",
    key="thermometers",
    device="thermometer {0.place}",
    sample=float,  # degrees Celsius
    generic=GenericThermometer,
    pace=Pace.OWN,
    fused=False,
    rank=9,
)
