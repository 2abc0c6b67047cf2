"""From a wanted torque to the drive of each coil."""

from collections.abc import Sequence

from haltere.fsw.geometry.vectors import Vec, apply, cross, dot, inverse, norm, scale

# Small against a working coil's share, so that it only matters where the coils left cannot make the torque.
_REGULARISATION = 0.003


def levels_for_torque(torque_B: Vec, field_B: Vec, full_dipoles_B: Sequence[Vec]) -> list[float]:
    """The least drive that gives the part of the torque across the field, scaled to fit within -1 to 1.

    There must be a coil. One that is out of use is given as a zero dipole; the others then make up for it.
    """
    strongest = max([norm(dipole_B) for dipole_B in full_dipoles_B]) * norm(field_B)
    if not strongest:
        return [0.0 for _ in full_dipoles_B]
    torques = [scale(cross(dipole_B, field_B), 1.0 / strongest) for dipole_B in full_dipoles_B]
    xx = yy = zz = _REGULARISATION
    xy = xz = yz = 0.0
    for x, y, z in torques:
        xx += x * x
        yy += y * y
        zz += z * z
        xy += x * y
        xz += x * z
        yz += y * z
    wanted = apply(inverse(((xx, xy, xz), (xy, yy, yz), (xz, yz, zz))), scale(torque_B, 1.0 / strongest))
    levels = [dot(torque, wanted) for torque in torques]
    excess = max(max(levels), -min(levels))
    return [level / excess for level in levels] if excess > 1.0 else levels


def levels_for_dipole(dipole_B: Vec, full_dipoles_B: Sequence[Vec]) -> list[float]:
    """Each coil's own share, clipped alone. Under B-dot every coil then takes energy out, whatever the others do."""
    return [
        max(-1.0, min(1.0, dot(dipole_B, full_B) / dot(full_B, full_B))) if any(full_B) else 0.0
        for full_B in full_dipoles_B
    ]
