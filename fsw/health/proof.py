"""Whether the flown hypothesis has been put to the test against each of its neighbours.

A sound spacecraft leads the ledger from the start, for being the likeliest. That is not enough to vouch for an
attitude: each wiring that would give another must have been refuted by evidence.
"""

import math

import numpy as np

from haltere.fsw.geometry.vectors import Array
from haltere.fsw.health.faults import Family, Fault
from haltere.fsw.health.hypotheses import Hypotheses
from haltere.fsw.health.ledger import Account, Ledger
from haltere.fsw.health.relations.relation import Evidence

_ENOUGH = 3.0
_ENOUGH_FOR_COILS = 6.0  # their evidence is mostly noise, which would soon reach less by chance
_PROVED = 12.0
_LEAST = -8.0
_STALE_AFTER_S = 15_000.0


class Proof:
    def __init__(self, hypotheses: Hypotheses, flown: int) -> None:
        rows, columns = hypotheses.neighbours(flown)
        own = hypotheses.faults(flown)
        self._rivals: list[tuple[Family, int]] = []
        kept = []
        for row, column in zip(rows.tolist(), columns.tolist(), strict=True):
            family, index = hypotheses.families[column], hypotheses.table.item(row, column)
            if not (family.faults[index].breaks or family.faults[index].claims == own[column].claims):
                self._rivals.append((family, index))
                kept.append(row)
        self._flown = flown
        self._rows = np.array(kept, np.intp)
        self._breakable = np.array([family.name == "coils" for family, _ in self._rivals], bool)
        self._enough = np.where(self._breakable, _ENOUGH_FOR_COILS, _ENOUGH)
        self.leads: Array = np.zeros(len(kept))

    def start_from(self, ledger: Ledger) -> None:
        evidence = ledger.totals() - ledger.hypotheses.priors
        self._move_to(evidence[self._rows] - evidence[self._flown])

    def enter(self, account: Account, evidence: Evidence) -> None:
        charges = np.append(evidence.charges, 0.0)
        places, own = account.places[self._rows], account.places[self._flown]
        gained = charges[places] - charges[own] + evidence.benefit * (places != own)
        self._move_to(self.leads + gained * (self._breakable | (self.leads < self._enough)))

    def age(self, seconds: float) -> None:
        """A coil's wire can break with nothing to show for it while the body is held, so it is tried now and then."""
        self._move_to(self.leads * np.where(self._breakable, math.exp(-seconds / _STALE_AFTER_S), 1.0))

    def _move_to(self, leads: Array) -> None:
        """A proof is made whole once it is enough, and has to be made from nothing once it is not."""
        was_enough, is_enough = self.leads >= self._enough, leads >= self._enough
        self.leads = np.where(was_enough == is_enough, np.clip(leads, _LEAST, _PROVED), _PROVED * is_enough)

    def unrefuted(self) -> dict[Family, list[Fault]]:
        left: dict[Family, list[Fault]] = {}
        for place in np.flatnonzero(self.leads < self._enough).tolist():
            family, index = self._rivals[place]
            left.setdefault(family, []).append(family.faults[index])
        return left
