"""What the true magnetic field has beyond any model of it."""

import math

import numpy as np

from haltere.fsw.geometry.vectors import Array
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth import chance
from haltere.sim.truth.space.earth import geomagnetic_sines

_MEMORY_S = 300.0
# Geomagnetic latitudes: the currents are at full strength between the inner two, and gone beyond the outer two.
_OVAL = np.radians((55.0, 60.0, 78.0, 83.0))


class FieldErrors:
    def __init__(self, scenario: Scenario, seed: int, step_s: float) -> None:
        self._sigma = scenario.truth.errors.field_model_nt * 1e-9
        self._everywhere = chance.Wander(chance.stream(seed, "field"), 3, step_s, _MEMORY_S)
        storm = scenario.build.storm
        self._storm_sigma = storm.field_nt * 1e-9 if storm else 0.0
        self._storm = chance.Wander(chance.stream(seed, "storm"), 3, step_s, storm.memory_s if storm else math.inf)

    def along(self, positions_N: Array, fields_N: Array, utc: float) -> Array:
        """At each of the next positions, which are `step_s` apart."""
        errors_N = self._sigma * self._everywhere.draw(len(positions_N))
        if self._storm_sigma:
            directions_N = fields_N / np.linalg.norm(fields_N, axis=1, keepdims=True)
            across_N = np.cross(directions_N, self._storm.draw(len(positions_N)))
            in_oval = np.interp(np.abs(geomagnetic_sines(positions_N, utc)), np.sin(_OVAL), (0.0, 1.0, 1.0, 0.0))
            errors_N += self._storm_sigma * in_oval[:, None] * across_N
        return errors_N
