"""Magnetorquers."""

from typing import Annotated

from msgspec import Meta

from haltere.fsw.config.roles.role import Pace, Role
from haltere.fsw.config.table import Address, Name, Table, require_direction
from haltere.fsw.config.wiring import Channel, I2cPartTable, PartName
from haltere.fsw.geometry.vectors import Vec

PwmChannel = Annotated[int, Meta(ge=0, le=15)]


class CoilConfig(I2cPartTable, frozen=True):
    """One magnetorquer."""

    name: Name  # for messages
    part: PartName  # its driver chip: a name from docs/devices.md, "generic", or "package.module:Class"
    axis: Vec  # body direction of the dipole under positive drive
    max_dipole_a_m2: Annotated[float, Meta(ge=1e-4, le=100)]  # at full drive
    address: Address = 0x60  # left out: the part's usual one
    rated_v: Annotated[float, Meta(ge=0.48, le=38)] = 5.06  # for a chip that sets the voltage: what full drive means
    channel: Channel | None = None  # for a board that drives several coils: which of them, from 0
    channels: tuple[PwmChannel, PwmChannel] | None = None  # for a PWM chip: the H-bridge's positive and negative inputs

    def __post_init__(self) -> None:
        require_direction(self.axis, "axis")


class GenericCoil(Table, frozen=True):
    steps: Annotated[int, Meta(ge=1)] = 255  # from off to full drive


COIL = Role(
    "coil",
    key="coils",
    device="coil {0.name}",
    sample=None,
    generic=GenericCoil,
    commands=("nearest_level", "drive"),
    supply="coils",
    pace=Pace.ON_DEMAND,
    fused=False,
    rank=7,
)
