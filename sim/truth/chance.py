"""Seeded randomness. Each purpose has a stream of its own, so a change to one part leaves the others' draws alone."""

import math
import zlib
from collections.abc import Iterator
from itertools import chain, count

import numpy as np

from haltere.fsw.geometry.rotations import from_rotation_vector, to_matrix
from haltere.fsw.geometry.vectors import Array, Vec, unit, vec


def stream(seed: int, purpose: str) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(purpose.encode())])


def normals(random: np.random.Generator) -> Iterator[float]:
    """Unit normal numbers, drawn in blocks for speed."""
    return chain.from_iterable(random.standard_normal(1024).tolist() for _ in count())


def normal_vectors(random: np.random.Generator) -> Iterator[Vec]:
    """The same numbers, three at a time."""
    numbers = normals(random)
    return zip(numbers, numbers, numbers, strict=False)


def direction(random: np.random.Generator) -> Vec:
    return unit(vec(random.standard_normal(3)))


def misalignment(random: np.random.Generator, sigma_deg: float) -> Array:
    """A rotation of `sigma_deg` about each axis."""
    return np.array(to_matrix(from_rotation_vector(vec(random.normal(0.0, math.radians(sigma_deg), 3)))))


def scatter(random: np.random.Generator, sigma: float) -> Vec:
    """A vector of `sigma` on each axis."""
    return vec(random.normal(0.0, sigma, 3))


class Wander:
    """Numbers that wander with a given correlation time: a Gauss-Markov process, drawn at even steps."""

    def __init__(self, random: np.random.Generator, size: int, step_s: float, memory_s: float) -> None:
        self._random = random
        self._kept = math.exp(-step_s / memory_s)
        self._latest = random.standard_normal(size)

    def draw(self, rows: int) -> Array:
        """Rows of unit variance. The first is the last row of the call before. They may span 300 memories."""
        kicks = self._random.normal(0.0, math.sqrt(1.0 - self._kept**2), (rows, len(self._latest)))
        kicks[0] = self._latest
        powers = self._kept ** np.arange(float(rows))[:, None]
        values = powers * np.cumsum(kicks / powers, axis=0)
        self._latest = values[-1]
        return values
