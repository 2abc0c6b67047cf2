"""The filter's state vector, as named blocks that the dynamics and each measurement source add."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from msgspec import Struct

from haltere.fsw.geometry.rotations import Quat
from haltere.fsw.geometry.vectors import ZERO, Array, Indices, Mat, Vec

ATTITUDE = (0, 1, 2)  # a small turn of the body, folded into the quaternion after every update
RATE = (3, 4, 5)
MOTION_SIZE = 6

Pattern = tuple[Indices, Indices]
Signals = Mapping[str, Sequence[float]]  # measured things by name, for error terms to multiply


def pattern(columns_by_row: Sequence[Sequence[int]]) -> Pattern:
    """Where a sparse Jacobian's values go, given the states that each row depends on."""
    rows, columns = np.array([(row, column) for row, each in enumerate(columns_by_row) for column in each]).T
    return rows, columns


class Block(Struct, frozen=True):
    """States that belong together."""

    columns: range
    unit: str
    basis: str | None  # the settings that it corrects; None if it is not worth keeping across a restart
    widest: float  # the most that its process noise may be widened by, as a factor on the variance


class StateLayout:
    def __init__(self, calibrating: bool, without: Sequence[str] = ()) -> None:
        self.names: dict[str, range] = {"attitude": range(3), "rate": range(3, MOTION_SIZE)}
        self.blocks: dict[str, Block] = {}
        self.sigmas = [0.0] * MOTION_SIZE
        self.noise_densities = [0.0] * MOTION_SIZE
        self.decay_rates = [0.0] * MOTION_SIZE
        self.calibration_columns: list[int] = []
        self.calibrating = calibrating
        self.without = without
        self.switches: set[str] = set()  # every name that `without` could hold

    def add(
        self,
        name: str,
        size: int,
        sigma: float,
        *,
        walk: float = 0.0,
        memory_s: float = math.inf,
        essential: bool = False,
        unit: str = "",
        basis: str | None = None,
        widest: float = 1.0,
    ) -> range:
        """Adds states that start at zero, and returns their columns.

        They drift by `walk` per root second or, with `memory_s`, wander within `sigma` at that time constant.
        Unless `essential` they are calibration: held still until the attitude is known, so that a poor first
        guess cannot corrupt them, and left at zero when the filter runs with the paper's states alone.
        """
        columns = self.names[name] = range(len(self.sigmas), len(self.sigmas) + size)
        self.blocks[name] = Block(columns, unit, basis, widest)
        if not essential:
            self.calibration_columns += columns
            if not self.calibrating:
                sigma = walk = 0.0
        self.sigmas += [sigma] * size
        self.noise_densities += [walk**2 + 2.0 * sigma**2 / memory_s] * size
        self.decay_rates += [1.0 / memory_s] * size
        return columns


class State(Struct, frozen=True):
    """The estimate, for models to read, and the conditions in which it holds."""

    q_BN: Quat
    dcm_BN: Mat
    omega_BN_B: Vec
    values: Array  # by column
    conditions: Signals = {}
    acceleration_B: Vec = ZERO
    field_rate_N: Vec = ZERO  # with these two, a reading that is a second or so old can be predicted

    def vector(self, columns: range) -> Vec:
        x, y, z = self.values[columns.start : columns.start + 3].tolist()
        return (x, y, z)
