"""The torque of drag and sunlight on every surface that they reach, about the true centre of mass."""

import numpy as np

from haltere.fsw.geometry.vectors import Mat, Vec, add_scaled, apply, cross, scale
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth import chance
from haltere.sim.truth.outline import outline_of

_DRAG_COEFFICIENT = 2.2
_SUNLIGHT_PRESSURE = 4.56e-6 * 1.5  # Pa, with half of the light reflected


class Pressure:
    def __init__(self, scenario: Scenario, seed: int, boom_out: bool = False) -> None:
        body, surfaces = scenario.spacecraft.body, scenario.build.surfaces
        outline = outline_of(body, boom_out)
        self._cell_of = outline.cell_of
        error_B = chance.stream(seed, "pressure").normal(0.0, scenario.truth.errors.pressure_centre_m, 3)
        own_sigma = surfaces.centre_m if surfaces else 0.0
        own_errors_B = chance.stream(seed, "surfaces").normal(0.0, own_sigma, (len(outline.surfaces), 3))
        arms_B = outline.centres - body.centre_of_mass_m + error_B + own_errors_B
        # Times a source's direction, each gives the sum over the surfaces of the area shown times its arm.
        moments = np.einsum("cs,csi,sj->cij", outline.exposed, arms_B, outline.area_vectors)
        self._moments: list[Mat] = moments.tolist()

    def torque_B(self, density: float, airspeed_B: Vec, sun_B: Vec, sunlight: float) -> Vec:
        """`airspeed_B` is the body's velocity through the air."""
        drag_B = scale(self._leverage_B(airspeed_B), 0.5 * _DRAG_COEFFICIENT * density)
        return add_scaled(drag_B, self._leverage_B(sun_B), _SUNLIGHT_PRESSURE * sunlight) if sunlight else drag_B

    def _leverage_B(self, source_B: Vec) -> Vec:
        return cross(source_B, apply(self._moments[self._cell_of(source_B)], source_B))
