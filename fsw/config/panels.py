"""Every surface that can carry solar cells: the six faces, then the front and back of each wing."""

from msgspec import Struct

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.geometry.vectors import Vec, scale, unit

FACES_B: tuple[Vec, ...] = (
    (1.0, 0.0, 0.0),
    (-1.0, 0.0, 0.0),
    (0.0, 1.0, 0.0),
    (0.0, -1.0, 0.0),
    (0.0, 0.0, 1.0),
    (0.0, 0.0, -1.0),
)
_AREA_PER_CELL_M2 = 0.0049  # two cells on a face of a 1U


class Panel(Struct, frozen=True):
    normal_B: Vec
    cells: int


def face_toward(direction_B: Vec) -> int:
    """The face whose normal is nearest, in the order +x, -x, +y, -y, +z, -z."""
    axis = max(range(3), key=lambda each: abs(direction_B[each]))
    return 2 * axis + (direction_B[axis] < 0.0)


def cells_are_described(spacecraft: Spacecraft) -> bool:
    body = spacecraft.body
    return bool(body.cells or spacecraft.power or any(wing.cells or wing.back_cells for wing in body.wings))


def panels(spacecraft: Spacecraft) -> list[Panel]:
    """If the file names no cells at all, every face is taken to be covered with them."""
    body = spacecraft.body
    cells: tuple[int, ...] = body.cells or (spacecraft.power.cells if spacecraft.power else (0,) * 6)
    if not cells_are_described(spacecraft):
        x, y, z = body.size_m
        cells = tuple(max(1, int(area / _AREA_PER_CELL_M2)) for area in (y * z, y * z, x * z, x * z, x * y, x * y))
    found = [Panel(normal_B, count) for normal_B, count in zip(FACES_B, cells, strict=True)]
    for wing in body.wings:
        found += [Panel(unit(wing.normal), wing.cells), Panel(scale(unit(wing.normal), -1.0), wing.back_cells)]
    return found
