"""Rate gyros."""

from typing import Annotated

from msgspec import Meta, Struct

from haltere.fsw.config.roles.role import Role, quantity
from haltere.fsw.config.table import Address, NonNegative, Positive, Table, require, require_square_axes
from haltere.fsw.config.wiring import I2cPartTable, PartName
from haltere.fsw.geometry.vectors import IDENTITY, ZERO, Mat, Vec


class GyroConfig(I2cPartTable, frozen=True):
    """A three-axis rate gyro. Noise, bias and drift default to the part's typical figures."""

    part: PartName  # a name from docs/devices.md, "generic", or "package.module:Class"
    address: Address = 0x68  # left out: the part's usual one
    mounting: Mat = IDENTITY  # body vector = mounting x sensor vector; it may be left-handed
    range_deg_s: Positive = 400.0  # the driver takes the chip's smallest range that covers this
    bias_deg_s: Vec = ZERO  # in the sensor's axes
    bias_sigma_deg_s: Annotated[float, Meta(gt=0, le=30)] = 2.0  # how far off that bias may be at power-on
    noise_deg_s_rthz: Annotated[float, Meta(gt=0, le=1)] = 0.005  # rate noise density
    bias_walk_deg_s_rts: Annotated[float, Meta(gt=0, le=1)] = 3e-4  # how fast the bias wanders
    drift_deg_s_per_c: Annotated[float, Meta(ge=0, le=1)] = 0.03  # how much the bias may follow temperature
    least_bandwidth_hz: Annotated[float, Meta(ge=1, le=1000)] = 5.0  # of the part's narrowest low-pass filter

    def __post_init__(self) -> None:
        require_square_axes(self.mounting, "mounting")
        require(max(map(abs, self.bias_deg_s)) <= 50, "bias_deg_s", "is beyond 50 deg/s")


class GyroSample(Struct, frozen=True):
    rate_S: Annotated[Vec, quantity("a rate in rad/s", under=100.0)]
    temperature_c: Annotated[float | None, quantity("a temperature")]  # None for a part without a thermometer


class GenericGyro(Table, frozen=True):
    resolution_deg_s: NonNegative = 0.01


GYRO = Role(
    "gyro",
    key="gyro",
    sample=GyroSample,
    generic=GenericGyro,
    figures=("noise_deg_s_rthz", "bias_walk_deg_s_rts", "bias_sigma_deg_s", "drift_deg_s_per_c"),
    rank=3,
)
