"""Finds the spots in a picture that may be stars."""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.pictures import Grey

Plane = NDArray[np.float32]

MOST_SPOTS = 60
_STAR_SIGMA_PX = 1.1
_SKY_SIGMA_PX = 6.0
_SKY_STEP_PX = 4  # the sky is smooth, and blurring a smaller copy is six times faster
_NOISE_TILE_PX = 32
_LEAST_NOISE = 0.1  # counts: what rounding leaves after the blur, although JPEG may have made the sky flat black
_PEAK_SIGMAS = 5.0
_EDGE_SIGMAS = 3.0
_MOST_ELONGATION = 6.0  # a smeared star is less than this, and the edge of a wing or of the Earth is more
_LEAST_SPILL = 0.1  # of a star's brightest pixel, into the next. A hot pixel or a cosmic ray spills nothing


def find_spots(picture: Grey) -> Array:
    """Their positions in pixels from the picture's centre, the brightest first."""
    detail = picture.astype(np.float32)
    sky = _sky(detail)
    cv2.GaussianBlur(detail, (0, 0), _STAR_SIGMA_PX, dst=detail)
    detail -= sky
    noise = _noise(detail)
    lit = (detail > _EDGE_SIGMAS * noise).view(np.uint8)
    count, labels = cv2.connectedComponents(lit)
    rows, columns = np.divmod(np.flatnonzero(lit.view(bool)), lit.shape[1])
    blob, height, floor = labels[rows, columns].astype(np.intp), detail[rows, columns], noise[rows, columns]

    # Weights fall to nothing at a blob's edge, so that a pixel more or less does not move its centre.
    weight = (height - _EDGE_SIGMAS * floor).astype(float) + 1e-9
    light = np.bincount(blob, weight, count) + 1e-12

    def mean(values: Array) -> Array:
        return np.asarray(np.bincount(blob, weight * values, count) / light)

    x, y = mean(columns.astype(float)), mean(rows.astype(float))
    dx, dy = columns - x[blob], rows - y[blob]
    stands_out = np.bincount(blob, height > _PEAK_SIGMAS * floor, count) > 0
    is_round = _elongation(mean(dx * dx), mean(dx * dy), mean(dy * dy)) < _MOST_ELONGATION
    is_whole = (np.minimum(x, y) > 2) & (x < picture.shape[1] - 3) & (y < picture.shape[0] - 3)
    found = np.flatnonzero(stands_out & is_round & is_whole)
    found = found[_spill(picture, sky, x[found], y[found]) > _LEAST_SPILL]
    found = found[np.argsort(-light[found], kind="stable")[:MOST_SPOTS]]
    return np.column_stack([x[found], y[found]]) - centre_of(picture)


def centre_of(picture: Grey) -> Array:
    """Its column and row."""
    return np.asarray(0.5 * (np.array(picture.shape[::-1]) - 1.0))


def _shrink(plane: Grey, step: int) -> Grey:
    size = (max(1, plane.shape[1] // step), max(1, plane.shape[0] // step))
    return cv2.resize(plane, size, interpolation=cv2.INTER_AREA)


def _sky(picture: Plane) -> Plane:
    small = cv2.GaussianBlur(_shrink(picture, _SKY_STEP_PX), (0, 0), _SKY_SIGMA_PX / _SKY_STEP_PX)
    return np.asarray(cv2.resize(small, picture.shape[::-1]), np.float32)


def _noise(detail: Plane) -> Plane:
    """Each region's own, so that clouds, trees and the lit Earth hide only the stars near them."""
    tiles = math.sqrt(math.pi / 2) * cv2.blur(_shrink(np.abs(detail), _NOISE_TILE_PX), (3, 3))
    return np.asarray(cv2.resize(np.maximum(tiles, _LEAST_NOISE), detail.shape[::-1]), np.float32)


def _elongation(xx: Array, xy: Array, yy: Array) -> Array:
    """Length over width, from second moments. A twelfth is the moment of one pixel."""
    middle, spread = 0.5 * (xx + yy) + 1 / 12, np.hypot(0.5 * (xx - yy), xy)
    return np.asarray(np.sqrt((middle + spread) / (middle - spread)))


def _spill(picture: Grey, sky: Plane, x: Array, y: Array) -> Array:
    """The second brightest pixel at each place, as a share of the brightest."""
    rows, columns = np.rint(y).astype(int), np.rint(x).astype(int)
    near = [picture[rows + down, columns + across] for down in (-1, 0, 1) for across in (-1, 0, 1)]
    second, first = np.sort(np.array(near, float) - sky[rows, columns], axis=0)[-2:]
    return np.asarray(second / np.maximum(first, 1e-9))
