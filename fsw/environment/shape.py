"""Flight's own simple picture of how air and sunlight push on the spacecraft: no part shelters another."""

import math

from haltere.fsw.config.body import BodyConfig
from haltere.fsw.geometry.vectors import ZERO, Mat, Vec, add, add_scaled, cross, dot, scale, sub, unit

SUNLIGHT_PA = 6e-6  # with some of the light reflected
_AXES_B: tuple[Vec, ...] = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


# A plate or a rod: its area, its normal or its own direction, its centre from the centre of mass, and True for a rod.
Parts = tuple[tuple[float, Vec, Vec, bool], ...]


def _shown(area_m2: float, axis_B: Vec, is_rod: bool, source_B: Vec) -> tuple[float, float]:
    """The area that the source sees, and its slope against the cosine between the source and the axis."""
    cosine = dot(axis_B, source_B)
    if not is_rod:
        return area_m2 * abs(cosine), math.copysign(area_m2, cosine)
    sine = math.sqrt(max(1.0 - cosine * cosine, 1e-6))
    return area_m2 * sine, -area_m2 * cosine / sine


def push_on(parts: Parts, source_B: Vec, pressure_pa: float) -> tuple[Vec, Vec]:
    """The force, and its torque about the centre of mass."""
    total_m2 = 0.0
    moment_B = ZERO
    for area_m2, axis_B, centre_B, is_rod in parts:
        shown_m2 = _shown(area_m2, axis_B, is_rod, source_B)[0]
        total_m2 += shown_m2
        moment_B = add_scaled(moment_B, centre_B, shown_m2)
    return scale(source_B, -pressure_pa * total_m2), scale(cross(source_B, moment_B), pressure_pa)


class Shape:
    """Every `source_B` is the unit vector toward where the push comes from: the sun, or the airspeed's direction."""

    def __init__(self, body: BodyConfig, boom_out: bool = False) -> None:
        x, y, z = body.size_m
        centre_B = scale(body.centre_of_mass_m, -1.0)
        # A box pushes as three crossed plates through its centre do.
        parts = [(area, axis, centre_B, False) for area, axis in zip((y * z, x * z, x * y), _AXES_B, strict=True)]
        for wing in body.wings:
            parts.append((wing.length_m * wing.width_m, unit(wing.normal), add(centre_B, wing.centre_m), False))
        for boom in body.booms_out(boom_out):
            middle_B = add_scaled(centre_B, add(boom.root_m, boom.tip_m), 0.5)
            direction_B = unit(sub(boom.tip_m, boom.root_m))
            parts.append((boom.length_m * boom.diameter_m, direction_B, middle_B, True))
        self.parts: Parts = tuple(parts)

    def push(self, source_B: Vec, pressure_pa: float) -> tuple[Vec, Vec]:
        return push_on(self.parts, source_B, pressure_pa)

    def torque_by_turn(self, source_B: Vec, pressure_pa: float, offset_B: Vec = ZERO) -> Mat:
        """How the torque changes as the body turns: a row for a turn about x, about y and about z.

        The torque is that of `push`, plus `offset_B` cross its force.
        """
        moment_B = ZERO
        moment_by_turn = [ZERO, ZERO, ZERO]
        for area_m2, part_axis_B, part_centre_B, is_rod in self.parts:
            shown_m2, slope = _shown(area_m2, part_axis_B, is_rod, source_B)
            centre_B = add(part_centre_B, offset_B)
            moment_B = add_scaled(moment_B, centre_B, shown_m2)
            for axis, cosine_by_turn in enumerate(cross(part_axis_B, source_B)):
                moment_by_turn[axis] = add_scaled(moment_by_turn[axis], centre_B, slope * cosine_by_turn)
        # The push swings, and grows with the area that the turn shows to it.
        about_x, about_y, about_z = (
            scale(add(cross(cross(source_B, axis_B), moment_B), cross(source_B, growth_B)), pressure_pa)
            for axis_B, growth_B in zip(_AXES_B, moment_by_turn, strict=True)
        )
        return (about_x, about_y, about_z)
