"""The spacecraft's mass, inertia and shape: a box, with flat wings and thin booms. Places are from the box's centre."""

import math
from typing import Annotated

import numpy as np
from msgspec import Meta

from haltere.fsw.config.body_units import axes_doubt, inertia_doubt, size_or_mass_doubt
from haltere.fsw.config.table import Name, Positive, Table, require, require_direction, require_distinct
from haltere.fsw.geometry.vectors import ZERO, Mat, Vec, dot, norm, sub

CellCount = Annotated[int, Meta(ge=0, le=100)]
FaceCells = tuple[CellCount, CellCount, CellCount, CellCount, CellCount, CellCount]
_FARTHEST_M = 20.0
_SIZE_HINT = f"is more than {_FARTHEST_M:g} m; it must be in metres, not millimetres or centimetres"


class WingConfig(Table, frozen=True):
    """A flat rectangle that stands out from the box, such as a deployed solar panel."""

    name: Name  # for messages
    centre_m: Vec  # its middle, from the centre of the box
    normal: Vec  # the way its front faces
    along: Vec  # the direction of its length, at right angles to the normal
    length_m: Positive  # along that direction
    width_m: Positive  # across it
    cells: CellCount = 0  # solar cells on its front
    back_cells: CellCount = 0  # solar cells on its back

    def __post_init__(self) -> None:
        require_direction(self.normal, "normal")
        require_direction(self.along, "along")
        require(abs(dot(self.normal, self.along)) < 0.02, "along", "must be at right angles to the normal")
        require(norm(self.centre_m) <= _FARTHEST_M, "centre_m", _SIZE_HINT)
        require(self.length_m <= _FARTHEST_M / 4, "length_m", "is more than 5 m; it must be in metres")
        require(self.width_m <= _FARTHEST_M / 4, "width_m", "is more than 5 m; it must be in metres")


class BoomConfig(Table, frozen=True):
    """A straight rod, such as a boom or an antenna."""

    name: Name  # for messages
    root_m: Vec  # one end, from the centre of the box
    tip_m: Vec  # the other end
    diameter_m: Annotated[float, Meta(gt=0, le=0.5)]  # or the width of a tape
    stowed: bool = False  # true: it is there only once the boom has been released

    def __post_init__(self) -> None:
        require(norm(self.root_m) <= _FARTHEST_M, "root_m", _SIZE_HINT)
        require(norm(self.tip_m) <= _FARTHEST_M, "tip_m", _SIZE_HINT)
        require(self.length_m >= 1e-3, "tip_m", "is at the root")

    @property
    def length_m(self) -> float:
        return norm(sub(self.tip_m, self.root_m))


class BodyConfig(Table, frozen=True):
    """The mass, inertia and shape of the whole spacecraft, and its solar cells."""

    mass_kg: Positive  # of everything
    size_m: tuple[Positive, Positive, Positive]  # of the box, along x, y and z
    inertia_kg_m2: Vec  # xx, yy, zz about the centre of mass, with the wings out
    products_kg_m2: Vec = ZERO  # the matrix's xy, xz and yz elements; some CAD prints the opposite sign
    boom_inertia_kg_m2: Vec | None = None  # xx, yy, zz once the boom is out
    centre_of_mass_m: Vec = ZERO  # from the centre of the box
    cells: FaceCells | None = None  # solar cells on the faces +x, -x, +y, -y, +z, -z; left out: power.cells
    cell_w: Annotated[float, Meta(gt=0, le=100)] = 1.1  # what one solar cell gives, facing the sun at 28 C
    wings: Annotated[tuple[WingConfig, ...], Meta(max_length=8)] = ()  # flat panels
    booms: Annotated[tuple[BoomConfig, ...], Meta(max_length=8)] = ()  # rods

    def __post_init__(self) -> None:
        self._require_possible(self.inertia(boom_out=False), "inertia_kg_m2")
        self._require_possible(self.inertia(boom_out=True), "boom_inertia_kg_m2")
        require_distinct([wing.name for wing in self.wings], "wings", "name")
        require_distinct([boom.name for boom in self.booms], "booms", "name")
        inside = norm(self.centre_of_mass_m) <= self.reach_m()
        require(inside, "centre_of_mass_m", "lies outside the spacecraft; give metres from the centre of the box")

    def inertia(self, boom_out: bool = False) -> Mat:
        xx, yy, zz = (self.boom_inertia_kg_m2 if boom_out else None) or self.inertia_kg_m2
        xy, xz, yz = self.products_kg_m2
        return ((xx, xy, xz), (xy, yy, yz), (xz, yz, zz))

    def booms_out(self, boom_out: bool) -> list[BoomConfig]:
        return [boom for boom in self.booms if boom_out or not boom.stowed]

    def reach_m(self) -> float:
        """No part is farther than this from the centre of the box."""
        wings = [norm(wing.centre_m) + math.hypot(wing.length_m, wing.width_m) / 2 for wing in self.wings]
        booms = [norm(end) for boom in self.booms for end in (boom.root_m, boom.tip_m)]
        return max([norm(self.size_m) / 2, *wings, *booms])

    def doubts(self) -> list[str]:
        """Values that are possible numbers, but cannot all be true. A file with them still opens."""
        if doubt := size_or_mass_doubt(self.mass_kg, self.size_m):
            return [f"body.{doubt}"]
        moment = float(np.linalg.eigvalsh(np.array(self.inertia()))[-1])
        doubt = inertia_doubt(moment, self.mass_kg, self.size_m, self.reach_m())
        if not (self.wings or self.booms):
            doubt = doubt or axes_doubt(self.inertia_kg_m2, self.mass_kg, self.size_m)
        return [f"body.inertia_kg_m2: {doubt}"] if doubt else []

    def _require_possible(self, inertia: Mat, key: str) -> None:
        least, middle, most = np.linalg.eigvalsh(np.array(inertia))
        if most > 1e3 and (doubt := inertia_doubt(float(most), self.mass_kg, self.size_m, self.reach_m())):
            raise ValueError(f"{key}: {doubt}")
        require(least >= 1e-6 and most <= 1e3, key, "every principal moment must be positive, from 1e-6 to 1000 kg m2")
        require(
            most <= (least + middle) * (1 + 1e-9),
            key,
            f"no body has this inertia: the largest moment, {most:.4g}, exceeds the other two together",
        )
