"""Reaction wheels."""

import math
from typing import Annotated

from msgspec import Meta

from haltere.fsw.config.roles.role import Pace, Role
from haltere.fsw.config.table import Name, require_direction
from haltere.fsw.config.wiring import Baud, PartTable
from haltere.fsw.geometry.vectors import Vec

RAD_S_PER_RPM = math.tau / 60.0


class WheelConfig(PartTable, frozen=True):
    """One reaction wheel. Flight commands its speed; the figures are its datasheet's."""

    name: Name  # as events, status and faults call it, after the word "wheel"
    part: str  # "NSP" for Rocket Lab's wheels, "generic" in the simulator, or a driver of your own
    axis: Vec  # body direction of the rotor's momentum at a positive speed
    rotor_inertia_kg_m2: Annotated[float, Meta(ge=1e-8, le=1)]  # about that axis
    max_speed_rpm: Annotated[float, Meta(ge=100, le=50_000)]  # flight never asks for more
    max_torque_n_m: Annotated[float, Meta(ge=1e-6, le=10)]  # flight never asks for more
    resolution_rpm: Annotated[float, Meta(gt=0, le=100)] = 0.5  # the step of its speed, as commanded and as reported
    power_w: Annotated[float, Meta(ge=0, le=100)] = 0.15  # drawn at rest; only the simulator uses it
    port: str = "/dev/ttyAMA2"  # of a serial wheel; several may share one
    baud: Baud = 115_200  # of that port
    address: Annotated[int, Meta(ge=1, le=255)] = 0x20  # on that port

    def __post_init__(self) -> None:
        require_direction(self.axis, "axis")

    @property
    def max_speed(self) -> float:
        """In rad/s."""
        return self.max_speed_rpm * RAD_S_PER_RPM

    @property
    def max_momentum(self) -> float:
        """In N m s."""
        return self.rotor_inertia_kg_m2 * self.max_speed


WHEEL = Role(
    "wheel",
    key="wheels",
    device="wheel {0.name}",
    sample=float,  # rad/s
    commands=("set_speed",),
    pace=Pace.ON_DEMAND,
    fused=False,
    rank=8,
)
