"""Horizon sensors, which see where the Earth's centre is."""

from typing import Annotated

from msgspec import Struct

from haltere.fsw.config.roles.role import Role, quantity
from haltere.fsw.config.table import Name, NonNegative, Positive, Table
from haltere.fsw.config.wiring import Baud, PartName, PartTable
from haltere.fsw.geometry.vectors import Vec


class HorizonConfig(PartTable, frozen=True):
    """One horizon sensor."""

    name: Name  # for messages
    part: PartName  # "generic", or "package.module:Class"
    noise_deg: Positive = 0.2  # on each axis
    port: str = "/dev/ttyAMA4"  # its serial port
    baud: Baud = 9600  # of that port


class HorizonSample(Struct, frozen=True):
    nadir_B: Annotated[Vec, quantity("part of a unit vector", under=1.1)]


class GenericHorizon(Table, frozen=True):
    offset_deg: NonNegative = 0.0  # about the body's x axis


HORIZON = Role(
    "horizon",
    key="horizons",
    device="horizon {0.name}",
    sample=HorizonSample,
    generic=GenericHorizon,
    example=HorizonSample((0.36, -0.48, 0.8)),
)
