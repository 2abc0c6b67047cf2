"""The evidence against every hypothesis, kept by relation, so that no relation can count for more than its share."""

import math
from collections.abc import Sequence

import numpy as np

from haltere.fsw.geometry.vectors import Array, Indices
from haltere.fsw.health.faults import Family
from haltere.fsw.health.hypotheses import Hypotheses
from haltere.fsw.health.relations.relation import Evidence, Relation

# Scores are bounded, so that a fault that comes late has only so much to overcome.
_MOST_BEHIND = 32.0  # of the best case
_MOST_UNDER_CHANCE = 35.0
_SUSPICION_FADES_S = 20_000.0
_LOUDEST_ALARM = 12.0
_ALARM = 3.5
_ALARM_FADES_PER_S = 0.001


class Account:
    """One relation's score for each of its cases. A last one, always zero, is for hypotheses that leave it open."""

    def __init__(self, relation: Relation, places: Indices) -> None:
        self.relation = relation
        self.places = places  # of each hypothesis
        self.open = relation.cases.shape[1]
        self.scores = np.zeros(self.open + 1, np.float32)
        self.alarm = 0.0  # the recent charges on the flown case

    @property
    def alarmed(self) -> bool:
        return self.alarm > _ALARM

    def enter(self, evidence: Evidence, flown: int) -> None:
        self.scores[:-1] += evidence.novelty * evidence.charges
        self._bound()
        charge = max(evidence.charges.item(flown), -self.relation.most_relief)
        self.alarm = min(max(self.alarm + charge, 0.0), _LOUDEST_ALARM)

    def reopen(self, families: Sequence[Family], flown: int, score: float) -> None:
        """That these parts have worked until now is no evidence that one has not just broken."""
        scores = self.scores[:-1]
        np.minimum(scores, score, out=scores, where=self.relation.breakages(families, flown))

    def forfeit_credit(self, flown: int) -> None:
        """Having fitted so far no longer tells against a fault that leaves the relation open."""
        self.scores[:-1] -= min(self.scores[flown], 0.0)

    def fade(self, seconds: float, flown: int) -> None:
        """Only suspicion fades: a quiet spacecraft gives no new evidence, and must not lose what it has proved."""
        self.alarm = max(self.alarm - _ALARM_FADES_PER_S * seconds, 0.0)
        own = self.scores[flown]
        self.scores += np.maximum(own - self.scores, 0.0) * -math.expm1(-seconds / _SUSPICION_FADES_S)
        self.scores -= self.scores[-1]

    def _bound(self) -> None:
        scores = self.scores[:-1]
        best = float(scores.min())
        bounded = min(max(best, -self.relation.most_credit), _MOST_UNDER_CHANCE)
        np.minimum(scores + (bounded - best), bounded + _MOST_BEHIND, out=scores)


class Ledger:
    def __init__(self, hypotheses: Hypotheses, relations: Sequence[Relation]) -> None:
        self.hypotheses = hypotheses
        self.accounts: list[Account] = []
        for relation in relations:
            relation.cases, places = hypotheses.cases(relation.families, relation.kind)
            self.accounts.append(Account(relation, places))

    def about(self, name: str) -> list[Account]:
        return [each for each in self.accounts if any(family.name == name for family in each.relation.families)]

    def totals(self) -> Array:
        """How far each hypothesis is behind the best."""
        totals = self.hypotheses.priors.copy()
        for account in self.accounts:
            totals += account.scores.take(account.places)
        return totals - float(totals.min())

    def likeliest(self, count: int) -> dict[str, float]:
        """So many hypotheses in words, with how far each is behind the first."""
        totals = self.totals()
        found: dict[str, float] = {}
        for row in totals.argsort(kind="stable")[: 4 * count].tolist():  # some read the same
            texts = sorted(claim.text for fault in self.hypotheses.faults(row) for claim in fault.claims)
            found.setdefault("; ".join(texts) or "all is as described", totals.item(row))
        return dict(list(found.items())[:count])
