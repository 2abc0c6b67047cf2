"""Checks a body's inertia, mass and size against one another, and names the unit that a wrong one is likely in."""

import math

from haltere.fsw.geometry.vectors import Vec

_TO_KG_M2 = {
    "g m2": 1e-3,
    "lb in2": 2.926e-4,
    "kg cm2": 1e-4,
    "oz in2": 1.829e-5,
    "kg mm2": 1e-6,
    "g cm2": 1e-7,
    "g mm2": 1e-9,
}
_TO_METRES = {"inches": 0.0254, "centimetres": 0.01, "millimetres": 1e-3}
_USUAL_DENSITY = 1100.0  # kg/m3, of a CubeSat
_LEAST_DENSITY, _MOST_DENSITY = 15.0, 20_000.0
_LEAST_SHARE = 0.05  # of a solid box's moment: less means all the mass at the very centre
_NEAR = math.log(4.0)


def size_or_mass_doubt(mass_kg: float, size_m: Vec) -> str | None:
    density = mass_kg / math.prod(size_m)
    if _LEAST_DENSITY < density < _MOST_DENSITY:
        return None
    fact = f"{mass_kg:g} kg in a box of {' by '.join(f'{edge:g}' for edge in size_m)} m is {density:.2g} kg/m3"
    if density >= _MOST_DENSITY:
        return f"mass_kg: {fact}, denser than lead; is the mass in grams?"
    unit = min(_TO_METRES, key=lambda unit: abs(math.log(density / _TO_METRES[unit] ** 3 / _USUAL_DENSITY)))
    return f"size_m: {fact}, far too light; is the size in {unit}?"


def inertia_doubt(moment: float, mass_kg: float, size_m: Vec, reach_m: float) -> str | None:
    """`moment` is the largest principal one, and no part is farther than `reach_m` from the centre."""
    _, width, length = sorted(size_m)
    of_a_solid_box = mass_kg * (width**2 + length**2) / 12
    most = mass_kg * reach_m**2
    if moment < _LEAST_SHARE * of_a_solid_box:
        return f"{moment:.4g} is too small: a solid box of this mass and size has {of_a_solid_box:.3g} kg m2"
    if moment <= most:
        return None
    misfits = {unit: abs(math.log(moment * factor / of_a_solid_box)) for unit, factor in _TO_KG_M2.items()}
    likely = sorted((unit for unit in misfits if misfits[unit] < _NEAR), key=misfits.__getitem__)
    hints = [f"in {unit} (then multiply by {_TO_KG_M2[unit]:.4g})" for unit in likely]
    hint = f"is it {' or '.join(hints)}?" if hints else "check its unit, or describe the wings and booms"
    return f"{moment:.4g} is too large: {mass_kg:g} kg of this size has at most {most:.3g} kg m2; {hint}"


def axes_doubt(moments: Vec, mass_kg: float, size_m: Vec) -> str | None:
    """For a bare box. CAD lists principal moments in rising order, which is seldom that of x, y and z."""
    advice = "give the moments about the box's own x, y and z, which may not be the order in which CAD lists them"
    even = [mass_kg * (sum(side**2 for side in size_m) - along**2) / 12 for along in size_m]
    for axis, moment, of_even_box in zip("xyz", moments, even, strict=True):
        if moment > 3 * of_even_box:  # all the mass on the four edges
            return (
                f"{mass_kg:g} kg in this box has {axis}{axis} of {3 * of_even_box:.2g} at most, not {moment:g}; "
                f"{advice}, and describe any wings and booms"
            )
    as_given = [moment / each for moment, each in zip(moments, even, strict=True)]
    reordered = [moment / each for moment, each in zip(sorted(moments), sorted(even), strict=True)]
    if max(as_given) / min(as_given) > 2 * max(reordered) / min(reordered):
        return f"these moments suit the box far better in another order; {advice}"
    return None
