"""A horizon sensor: the direction of the Earth's centre."""

import math
from collections.abc import Sequence

from haltere.fsw.config.slots import Slot
from haltere.fsw.estimation.sources.source import Direction, Observation
from haltere.fsw.estimation.states import ATTITUDE, State, pattern
from haltere.fsw.geometry.vectors import apply, scale, sub, unit
from haltere.fsw.records import Environment
from haltere.fsw.sensing.readings import Readings

_PATTERN = pattern([ATTITUDE] * 3)


class HorizonSource:
    fixes_attitude = True

    def __init__(self, slot: Slot) -> None:
        self.name = slot.name
        self.memory: list[float] = []
        self._sigma = math.radians(slot.table.noise_deg)

    def observe(self, state: State, readings: Readings, environment: Environment) -> Observation | None:
        for seen in self.directions(readings, environment):
            x, y, z = expected_B = apply(state.dcm_BN, seen.known_N)
            jacobian = (*(0.0, -z, y), *(z, 0.0, -x), *(-y, x, 0.0))
            return Observation(sub(seen.seen_B, expected_B), (self._sigma**2,) * 3, _PATTERN, jacobian)
        return None

    def directions(self, readings: Readings, environment: Environment) -> Sequence[Direction]:
        sample = readings.others.get(self.name)
        nadir_N = scale(unit(environment.position_N), -1.0)
        return [Direction(sample.nadir_B, nadir_N, self._sigma)] if sample else []
