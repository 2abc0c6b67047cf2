"""Magnetometers: up to three for attitude, and one on the boom for science."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from msgspec import Meta

from haltere.fsw.config.roles.role import Pace, Role, quantity
from haltere.fsw.config.table import Address, NonNegative, Positive, Table, require, require_square_axes
from haltere.fsw.config.wiring import I2cPartTable, PartName
from haltere.fsw.geometry.vectors import IDENTITY, ZERO, ZERO_MATRIX, Mat, Vec

BOOM_MAGNETOMETER = 3  # its index, after the three that attitude determination may have
STRONGEST_TESLA = 0.01


class MagnetometerConfig(I2cPartTable, frozen=True):
    """corrected = matrix (raw - offset - temperature term - panel current term), in the sensor's axes."""

    part: PartName  # a name from docs/devices.md, "generic", or "package.module:Class"
    address: Address = 0x1E  # left out: the part's usual one
    mounting: Mat = IDENTITY  # body vector = mounting x sensor vector; it may be left-handed
    offset_ut: Vec = ZERO  # hard iron
    matrix: Mat = IDENTITY  # gains and soft iron
    temperature_ut_per_c: Vec = ZERO  # against the gyro's thermometer, which shares the board
    reference_temperature_c: Annotated[float, Meta(ge=-60, le=120)] = 20.0  # where the temperature term is zero
    current_ut_per_a: Mat = ZERO_MATRIX  # a column for each solar input
    noise_ut: Annotated[float, Meta(gt=0, le=50)] = 0.3  # of one reading; left out: the part's typical figure
    bias_sigma_ut: Annotated[float, Meta(gt=0, le=100)] = 0.5  # how far off offset_ut may be

    def __post_init__(self) -> None:
        require_square_axes(self.mounting, "mounting")
        gains = np.linalg.svd(np.array(self.matrix), compute_uv=False)
        require(bool(gains[0] < 5 and gains[-1] > 0.2), "matrix", "must scale every direction by 0.2 to 5")
        require(bool(np.linalg.det(self.matrix) > 0), "matrix", "is a mirror image; put a reversed axis in mounting")
        require(max(map(abs, self.offset_ut)) <= 800, "offset_ut", "is beyond the sensor's range of 800 uT")


class GenericMagnetometer(Table, frozen=True):
    range_ut: Positive = 800.0
    resolution_ut: NonNegative = 0.01


MAGNETOMETER = Role(
    "magnetometer",
    key="magnetometer",
    sample=Annotated[Vec, quantity("a field in tesla", under=STRONGEST_TESLA)],
    generic=GenericMagnetometer,
    pace=Pace.COILS_OFF,
    figures=("noise_ut", "bias_sigma_ut"),
    rank=4,
)
ON_THE_BOOM = replace(
    MAGNETOMETER,
    key="science.magnetometer",
    device="boom magnetometer",
    first_index=BOOM_MAGNETOMETER,
    supply="payload",
    pace=Pace.ON_DEMAND,
    fused=False,
    rank=12,
)
