"""What the ledger needs from a relation."""

import math
from collections.abc import Sequence

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from haltere.fsw.geometry.vectors import Array, Indices
from haltere.fsw.health.faults import Family
from haltere.fsw.health.window import Window

_WEAKEST_UT = 5.0
_STRONGEST_UT = 80.0


class Evidence(Struct, frozen=True):
    charges: Array  # against each case: positive where it fits worse than chance would, and negative where better
    novelty: float = 1.0  # the share that is news. Errors of the build repeat for as long as the geometry does
    benefit: float = (
        0.0  # of the doubt, for a flown case that has fitted new geometry: towards its proof, not its score
    )


class Relation:
    """A case is one fault of each of `families`. The ledger sets `cases`: a row for each family, a column a case."""

    kind = ""
    complaint = ""  # what to say while it does not hold
    is_costly = True  # so that it is spared most windows while nothing is in doubt
    most_credit = 10.0  # in all, for a case that fits: enough for two rare faults to beat one vague one
    most_relief = 0.4  # of its alarm, for a window that fits: a wrong orbit or wiring often does by chance
    settings: object = None  # the calibrations that its memory and its suspicions rest on
    cases: Indices

    def __init__(self, *families: Family) -> None:
        self.families: Sequence[Family] = families
        self.name = f"{self.kind}: {', '.join(family.name for family in families)}"
        self.memory: list[float] = []  # all that it carries from window to window

    def weigh(self, window: Window, flown: int, thorough: bool) -> Evidence | None:
        """None if the window tells nothing. `flown` is the case that flight acts on, or else the sound one.

        While that case fits, a costly relation may charge all alike, unless it is asked to be `thorough`.
        """
        raise NotImplementedError

    def rewired(self, before: int, after: int) -> None:
        """Flight has gone from one case to another."""

    def breakages(self, families: Sequence[Family], flown: int) -> NDArray[np.bool_]:
        """The cases that differ from this one only in that parts of these families have broken."""
        found: NDArray[np.bool_] = np.arange(self.cases.shape[1]) != flown
        for family, faults in zip(self.families, self.cases, strict=True):
            is_broken = np.array([bool(fault.left_out) and family in families for fault in family.faults])
            found &= (faults == faults[flown]) | is_broken[faults]
        return found

    def wirings(self, family: int) -> Array:
        """For each case."""
        return np.asarray(self.families[family].wirings[self.cases[family]])


def against_chance(misfits: Array, most: float) -> Array:
    """A case that fits earns the more, the fewer others do, up to `most`."""
    return misfits - min(most, 0.1 - math.log(np.exp(-misfits).mean()))


def may_be_the_earths(magnetometer: Family, readings_ut: Array) -> bool:
    """Under some wiring. An offset as large as the field would make any part that is judged by it look wrong."""
    squares = np.square(magnetometer.wirings @ readings_ut.T).sum(axis=1)
    return bool(((squares > _WEAKEST_UT**2) & (squares < _STRONGEST_UT**2)).all(axis=1).any())


def cross_rows(a: Array, b: Array) -> Array:
    """The cross product along the last axis, which numpy's own takes several times as long over."""
    return np.asarray(a[..., (1, 2, 0)] * b[..., (2, 0, 1)] - a[..., (2, 0, 1)] * b[..., (1, 2, 0)])
