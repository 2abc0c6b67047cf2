"""Derives a function's Jacobian by running it once on symbols. It may add, subtract and multiply, and nothing else."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from haltere.fsw.geometry.vectors import Array, Indices

Monomial = tuple[int, ...]  # the numbers of the symbols that are multiplied, in order


class Polynomial:
    def __init__(self, parts: Iterable[tuple[Monomial, float]]) -> None:
        sums: dict[Monomial, float] = defaultdict(float)
        for monomial, weight in parts:
            sums[monomial] += weight
        self.parts = [(monomial, weight) for monomial, weight in sums.items() if weight]

    def __add__(self, other: "Polynomial") -> "Polynomial":
        return Polynomial(self.parts + other.parts)

    def __sub__(self, other: "Polynomial") -> "Polynomial":
        return Polynomial(self.parts + [(monomial, -weight) for monomial, weight in other.parts])

    def __mul__(self, other: "Polynomial") -> "Polynomial":
        return Polynomial(
            (tuple(sorted(ours + theirs)), our_weight * their_weight)
            for ours, our_weight in self.parts
            for theirs, their_weight in other.parts
        )


def symbol(number: int) -> Polynomial:
    return Polynomial([((number,), 1.0)])


class Jacobian(NamedTuple):
    """A list of products, each of which adds to one cell of the matrix."""

    shape: tuple[int, int]
    cells: Indices
    weights: Array
    factors: Indices  # a column for each product: the numbers of the symbols in it


def derive(outputs: Sequence[Polynomial], columns: int, zero: Collection[int] = ()) -> Jacobian:
    """Of `outputs` by the first `columns` symbols, where the symbols numbered in `zero` are zero."""
    cells: list[int] = []
    weights: list[float] = []
    factors: list[Monomial] = []
    for row, output in enumerate(outputs):
        for monomial, weight in output.parts:
            for position, column in enumerate(monomial):
                others = monomial[:position] + monomial[position + 1 :]
                if column < columns and not any(number in zero for number in others):
                    cells.append(row * columns + column)
                    weights.append(weight)
                    factors.append(others)
    # Short products are filled up with the 1 that `jacobian_at` puts after the values.
    longest = max(map(len, factors))
    filled = np.array([each + (-1,) * (longest - len(each)) for each in factors]).T.copy()
    return Jacobian((len(outputs), columns), np.array(cells), np.array(weights), filled)


def jacobian_at(jacobian: Jacobian, values: tuple[float, ...]) -> Array:
    symbols = np.array((*values, 1.0))
    products = jacobian.weights.copy()
    for factor in jacobian.factors:
        products *= symbols[factor]
    rows, columns = jacobian.shape
    sums = np.bincount(jacobian.cells, products, rows * columns)
    return np.asarray(sums, np.float64).reshape(rows, columns)
