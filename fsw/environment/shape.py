"""Flight's own simple picture of how air and sunlight push on the spacecraft: no part shelters another."""

import math

from haltere.fsw.config.body import BodyConfig
from haltere.fsw.geometry.vectors import IDENTITY, ZERO, Vec, add, add_scaled, cross, dot, scale, sub, unit

SUNLIGHT_PA = 6e-6  # with some of the light reflected


# A plate or a rod: its area, its normal or its own direction, its centre from the centre of mass, and True for a rod.
Parts = tuple[tuple[float, Vec, Vec, bool], ...]


def _shown_m2(area_m2: float, axis_B: Vec, is_rod: bool, source_B: Vec) -> float:
    """The area that the source sees."""
    cosine = dot(axis_B, source_B)
    return area_m2 * (math.sqrt(max(1.0 - cosine * cosine, 1e-6)) if is_rod else abs(cosine))


def push_on(parts: Parts, source_B: Vec, pressure_pa: float) -> tuple[Vec, Vec]:
    """The force, and its torque about the centre of mass."""
    total_m2 = 0.0
    moment_B = ZERO
    for area_m2, axis_B, centre_B, is_rod in parts:
        shown_m2 = _shown_m2(area_m2, axis_B, is_rod, source_B)
        total_m2 += shown_m2
        moment_B = add_scaled(moment_B, centre_B, shown_m2)
    return scale(source_B, -pressure_pa * total_m2), scale(cross(source_B, moment_B), pressure_pa)


class Shape:
    """Every `source_B` is the unit vector toward where the push comes from: the sun, or the airspeed's direction."""

    def __init__(self, body: BodyConfig, boom_out: bool = False) -> None:
        x, y, z = body.size_m
        centre_B = scale(body.centre_of_mass_m, -1.0)
        # A box pushes as three crossed plates through its centre do.
        parts = [(area, axis, centre_B, False) for area, axis in zip((y * z, x * z, x * y), IDENTITY, strict=True)]
        for wing in body.wings:
            parts.append((wing.length_m * wing.width_m, unit(wing.normal), add(centre_B, wing.centre_m), False))
        for boom in body.booms_out(boom_out):
            middle_B = add_scaled(centre_B, add(boom.root_m, boom.tip_m), 0.5)
            direction_B = unit(sub(boom.tip_m, boom.root_m))
            parts.append((boom.length_m * boom.diameter_m, direction_B, middle_B, True))
        self.parts: Parts = tuple(parts)

    def push(self, source_B: Vec, pressure_pa: float) -> tuple[Vec, Vec]:
        return push_on(self.parts, source_B, pressure_pa)
