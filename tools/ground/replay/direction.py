"""A sensor of any vector that is known in the reference frame, such as gravity or a room's field."""

import math
from collections.abc import Sequence
from typing import Annotated

from msgspec import Meta

from haltere.fsw.config.table import Table, require
from haltere.fsw.estimation.sources.source import Direction, Observation
from haltere.fsw.estimation.states import ATTITUDE, State, StateLayout, pattern
from haltere.fsw.geometry.vectors import Vec, add, apply, cross, norm, unit
from haltere.fsw.records import Environment
from haltere.fsw.sensing.readings import Readings

_LEAST_START_SIGMA = math.radians(2.0)


class VectorConfig(Table, frozen=True):
    """All are one sigma. An error of 1 degree is 1.75% of the vector's length."""

    noise_deg: Annotated[float, Meta(ge=1e-3, le=1000)]  # of one sample, were it white
    reference: Vec | None = None  # None: from the file's columns
    bias_deg: Annotated[float, Meta(ge=0, le=30)] = 0.0  # an offset, fixed in the body, that the filter estimates
    delay_sigma_s: Annotated[float, Meta(ge=0, le=1)] = 0.0  # behind the gyro; the filter estimates it
    wander_deg: Annotated[float, Meta(ge=0, le=30)] = (
        0.0  # of the reference, as a room's field differs from place to place
    )
    wander_s: Annotated[float, Meta(ge=0.1, le=1e6)] = 60.0  # the time over which it wanders

    def __post_init__(self) -> None:
        require(self.reference is None or norm(self.reference) > 0, "reference", "must not be zero")


class DirectionSource:
    """Set `sample` before each step: the vector as seen, scaled to a length of about 1, and its known direction.

    The seen vector is not normalised, so a disturbance that averages to zero, such as shaking, still does.
    """

    fixes_attitude = True

    def __init__(self, name: str, config: VectorConfig, layout: StateLayout) -> None:
        self.name = name
        self.memory: list[float] = []
        self.sample: tuple[Vec, Vec] | None = None
        self._noise = math.radians(config.noise_deg)
        self._bias = layout.add(f"{name} bias", 3, math.radians(config.bias_deg))
        (self._delay,) = layout.add(f"{name} delay", 1, config.delay_sigma_s)
        self._wander = layout.add(f"{name} wander", 3, math.radians(config.wander_deg), memory_s=config.wander_s)
        self._pattern = pattern([(*ATTITUDE, column, self._delay, *self._wander) for column in self._bias])

    def observe(self, state: State, readings: Readings, environment: Environment) -> Observation | None:
        if self.sample is None:
            return None
        (a, b, c), known_N = self.sample
        first, second, third = state.dcm_BN
        x, y, z = expected_B = apply(state.dcm_BN, add(known_N, state.vector(self._wander)))
        u, v, w = cross(state.omega_BN_B, expected_B)
        bx, by, bz = state.vector(self._bias)
        delay_s = state.values.item(self._delay)
        return Observation(
            (a - x - bx - delay_s * u, b - y - by - delay_s * v, c - z - bz - delay_s * w),
            (self._noise**2,) * 3,
            self._pattern,
            (*(0.0, -z, y, 1.0, u, *first), *(z, 0.0, -x, 1.0, v, *second), *(-y, x, 0.0, 1.0, w, *third)),
        )

    def directions(self, readings: Readings, environment: Environment) -> Sequence[Direction]:
        if self.sample is None:
            return ()
        return (Direction(unit(self.sample[0]), self.sample[1], min(max(self._noise, _LEAST_START_SIGMA), 0.3)),)
