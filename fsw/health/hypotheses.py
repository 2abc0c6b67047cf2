"""The table of hypotheses: a sound spacecraft, every fault, and every pair of faults."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from haltere.fsw.geometry.vectors import Indices
from haltere.fsw.health.faults import Family, Fault

_MOST_FAULTS = 2
_SECOND_FAULT = 5.0  # on its prior, so that a pair that looks just like one fault cannot keep that from being convicted


class Hypotheses:
    """A row of `table` has a column for each family, with the index of its fault. The first row is the sound one."""

    def __init__(self, families: Sequence[Family]) -> None:
        self.families = tuple(families)
        counts = [np.array([fault.count for fault in family.faults]) for family in families]
        blocks = [np.zeros((1, len(families)), np.intp)]
        for size in range(1, _MOST_FAULTS + 1):
            for columns in combinations(range(len(families)), size):
                chosen = [
                    np.flatnonzero((counts[each] > 0) & (size * counts[each] <= _MOST_FAULTS)) for each in columns
                ]
                grid = np.reshape(np.meshgrid(*chosen, indexing="ij"), (size, -1))
                blocks.append(np.zeros((grid.shape[1], len(families)), np.intp))
                blocks[-1][:, columns] = grid.T
        self.table: Indices = np.concatenate(blocks)
        self.priors = np.zeros(len(self.table))
        faults = np.zeros(len(self.table))
        for family, count, column in zip(families, counts, self.table.T, strict=True):
            self.priors += np.array([fault.prior for fault in family.faults])[column]
            faults += count[column]
        self.priors += _SECOND_FAULT * (faults > 1)

    def faults(self, row: int) -> list[Fault]:
        return [family.faults[index] for family, index in zip(self.families, self.table[row].tolist(), strict=True)]

    def row_of(self, faults: Sequence[int]) -> int | None:
        rows = np.flatnonzero((self.table == faults).all(axis=1))
        return int(rows[0]) if len(rows) else None

    def neighbours(self, row: int) -> tuple[Indices, Indices]:
        """The rows that differ from this one in a single family, and that family's column."""
        differs = self.table != self.table[row]
        rows = np.flatnonzero(differs.sum(axis=1) == 1)
        return rows, differs[rows].nonzero()[1]

    def cases(self, families: Sequence[Family], relation_kind: str) -> tuple[Indices, Indices]:
        """The combinations of these families' faults that a relation scores, and each hypothesis's place among them.

        A hypothesis that leaves the relation open has the place after the last.
        """
        part = self.table[:, [self.families.index(family) for family in families]]
        is_open = np.zeros(len(part), bool)
        for family, column in zip(families, part.T, strict=True):
            is_open |= np.array([fault.leaves_open(relation_kind) for fault in family.faults])[column]
        shape = [len(family.faults) for family in families]
        keys, inverse = np.unique(np.ravel_multi_index(tuple(part[~is_open].T), shape), return_inverse=True)
        places = np.full(len(part), len(keys))
        places[~is_open] = inverse
        return np.array(np.unravel_index(keys, shape)), places
