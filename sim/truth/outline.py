"""The spacecraft's outer surfaces, and how they hide one another from a distant source of light or air."""

from functools import cached_property, lru_cache

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from haltere.fsw.config.body import BodyConfig, BoomConfig
from haltere.fsw.geometry.vectors import Array, Vec, unit

_FINE_CELLS = 24  # along each edge of the cube of directions: a cell is under 5 degrees wide
_LENGTHWISE_POINTS, _CROSSWISE_POINTS = 12, 6
_FLUSH_M = 1e-4  # a surface hides nothing from a point this near its plane


class Rectangle(Struct, frozen=True, dict=True):
    """It faces along `length` cross `width`, which are whole edges."""

    centre: Array
    length: Array
    width: Array

    @cached_property
    def area_vector(self) -> Array:
        return np.cross(self.length, self.width)

    def points(self) -> Array:
        """The middles of equal patches."""
        along = (np.arange(_LENGTHWISE_POINTS) + 0.5) / _LENGTHWISE_POINTS - 0.5
        across = (np.arange(_CROSSWISE_POINTS) + 0.5) / _CROSSWISE_POINTS - 0.5
        return (self.centre + along[:, None, None] * self.length + across[:, None] * self.width).reshape(-1, 3)

    def cones(self, points: Array) -> Array:
        """For each point, four normals. It hides its front's source from the point if that is above all four."""
        in_front = (points - self.centre) @ self.area_vector / np.linalg.norm(self.area_vector) > _FLUSH_M
        if not in_front.any():
            return np.zeros((len(points), 4, 3))
        signs = np.array(((0.5, 0.5), (0.5, -0.5), (-0.5, -0.5), (-0.5, 0.5)))
        corners = self.centre + signs @ (self.length, self.width) - points[:, None]
        return np.asarray(np.cross(corners, np.roll(corners, -1, axis=1)) * in_front[:, None, None])


def flat_surfaces(body: BodyConfig) -> list[Rectangle]:
    """In the order of the panels: six faces, then the front and back of each wing."""
    edges = np.diag(body.size_m)
    found = []
    for axis in range(3):
        first, second = edges[(axis + 1) % 3], edges[(axis + 2) % 3]
        found += [Rectangle(edges[axis] / 2, first, second), Rectangle(-edges[axis] / 2, second, first)]
    for wing in body.wings:
        across = np.array(unit(tuple(np.cross(wing.normal, wing.along))))
        length, width = wing.length_m * np.cross(across, unit(wing.normal)), wing.width_m * across
        centre = np.array(wing.centre_m)
        found += [Rectangle(centre, length, width), Rectangle(centre, length, -width)]
    return found


def _boom_sides(boom: BoomConfig) -> list[Rectangle]:
    """A boom stands in as a prism of six sides and the same mean width."""
    root, span = np.array(boom.root_m), np.subtract(boom.tip_m, boom.root_m)
    _, _, (_, first, second) = np.linalg.svd(span[None])
    side_m = np.pi * boom.diameter_m / 6
    sides = []
    for angle in np.arange(6) * np.pi / 3:
        outward = np.cos(angle) * first + np.sin(angle) * second
        centre = root + span / 2 + outward * side_m * np.sqrt(0.75)
        sides.append(Rectangle(centre, span, side_m * np.cross(outward, span / boom.length_m)))
    return sides


class Outline:
    """Tables over all directions of a source, which are cut into cells on the faces of a cube."""

    def __init__(self, body: BodyConfig, boom_out: bool) -> None:
        self.surfaces = flat_surfaces(body) + [side for boom in body.booms_out(boom_out) for side in _boom_sides(boom)]
        self.is_box = len(self.surfaces) == 6
        self._cells = 2 if self.is_box else _FINE_CELLS
        self.area_vectors = np.array([surface.area_vector for surface in self.surfaces])
        directions = self._directions()
        # For each cell and surface: the share that the source reaches, and the middle of that share.
        self.exposed = np.zeros((len(directions), len(self.surfaces)))
        self.centres = np.zeros((len(directions), len(self.surfaces), 3))
        for index, surface in enumerate(self.surfaces):
            facing = directions @ self.area_vectors[index] > 0.0
            points = surface.points()
            clear = self.clear(points, directions[facing].T)
            self.exposed[facing, index] = clear.mean(axis=0)
            self.centres[facing, index] = clear.T @ points / np.maximum(clear.sum(axis=0), 1)[:, None]

    def cones(self, point: Vec) -> list[list[list[float]]]:
        """As `Rectangle.cones`, for each surface that can hide anything from the point."""
        cones = (surface.cones(np.array([point]))[0] for surface in self.surfaces)
        return [cone.tolist() for cone in cones if cone.any()]

    def clear(self, points: Array, directions: Array) -> NDArray[np.bool_]:
        """Whether each point (a row) has a clear view along each direction (a column)."""
        clear = np.ones((len(points), directions.shape[1]), bool)
        for surface in self.surfaces:
            cones = surface.cones(points).astype(np.float32)
            if cones.any():
                heights = cones.reshape(-1, 3) @ directions.astype(np.float32)
                clear &= ~(heights.reshape(len(points), 4, -1) > 0.0).all(axis=1)
        return clear

    def cell_of(self, direction: Vec) -> int:
        """The direction may have any length but zero."""
        x, y, z = direction
        if abs(x) >= abs(y) and abs(x) >= abs(z):
            axis, depth, first, second = 0, x, y, z
        elif abs(y) >= abs(z):
            axis, depth, first, second = 1, y, z, x
        else:
            axis, depth, first, second = 2, z, x, y
        cells = self._cells
        per_unit = 0.499_999 * cells / abs(depth)
        row, column = int(cells / 2 + first * per_unit), int(cells / 2 + second * per_unit)
        return ((2 * axis + (depth < 0.0)) * cells + row) * cells + column

    def _directions(self) -> Array:
        middles = (np.arange(self._cells) + 0.5) * 2 / self._cells - 1
        rows, columns = (each.ravel() for each in np.meshgrid(middles, middles, indexing="ij"))
        faces = (
            np.roll(np.column_stack((np.full_like(rows, depth), rows, columns)), axis, axis=1)
            for axis in range(3)
            for depth in (1.0, -1.0)
        )
        return np.vstack(list(faces))


def outline_of(body: BodyConfig, boom_out: bool) -> Outline:
    return _cached_outline(body, boom_out and any(boom.stowed for boom in body.booms))


_cached_outline = lru_cache(maxsize=4)(Outline)
