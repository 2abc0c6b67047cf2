"""Gathers readings into windows, has each relation weigh them, and says what follows."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from msgspec.structs import replace

from haltere.fsw.config.roles.magnetometer import MAGNETOMETER
from haltere.fsw.config.slots import names_of
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.events import ORBIT
from haltere.fsw.geometry.vectors import add_scaled
from haltere.fsw.health.hypotheses import Hypotheses
from haltere.fsw.health.ledger import Account, Ledger
from haltere.fsw.health.proof import Proof
from haltere.fsw.health.questions import Untested, actuators_to_try, untested
from haltere.fsw.health.relations import relations_for
from haltere.fsw.health.relations.relation import Evidence, Relation
from haltere.fsw.health.relations.strength import Strength
from haltere.fsw.health.responses import respond
from haltere.fsw.health.trust import Trust
from haltere.fsw.health.verdict import Verdict, judge
from haltere.fsw.health.window import Hints, Moment, Window
from haltere.fsw.records import Environment
from haltere.fsw.sensing.readings import Readings

_WINDOW_S = 31.5
_WINDOW_PULSES = 8
_FEWEST_MOMENTS = 12
_MOST_MOMENTS = 640
_LONGEST_WINDOWS = 5  # times the usual length, with sparse samples
_QUIET_EVERY = 5  # while nothing is in doubt, one window in so many is weighed by the costly relations
_NO_HINTS = Hints()
_JUMP_M = 50e3
_LONGEST_TRIAL = 60  # windows. A rest follows, three times as long
_WHEEL_TRIAL_EVERY = 4  # windows: a wheel's answer drowns the coils'


class Health:
    """Give it every cycle's readings. It needs no filter, no flight computer and, for what can do without, no orbit."""

    def __init__(self, spacecraft: Spacecraft, relations: Sequence[Relation] | None = None) -> None:
        relations = relations_for(spacecraft) if relations is None else relations
        self.hypotheses = Hypotheses(list(dict.fromkeys(family for each in relations for family in each.families)))
        self.ledger = Ledger(self.hypotheses, relations)
        self.verdict = Verdict()
        self.wiring = 0  # the flown hypothesis, with each family's last definite fault in place of a vague one
        self.proof = Proof(self.hypotheses, 0)
        self.moments: list[Moment] = []
        self.untested: Untested = {}  # the rivals that would give another attitude
        self.trial_windows = 0  # in a row; negative during a rest
        self.quiet_windows = 0  # since the last that was weighed in full
        self._spacecraft = spacecraft
        self._magnetometers = names_of(spacecraft, MAGNETOMETER)
        self._window_s = max(_WINDOW_S, _WINDOW_PULSES * (spacecraft.loop.sense_s + spacecraft.loop.actuate_s))
        self.ask_for_proof()

    def observe(self, readings: Readings, environment: Environment | None, hints: Hints = _NO_HINTS) -> Trust:
        """The same record comes back until a window has been weighed."""
        moments = self.moments
        if not self.ledger.accounts:
            return self.trust
        if moments and environment and _has_jumped(moments[-1], readings.t, environment):
            self._start_afresh(ORBIT)
        for name in self._magnetometers:
            if (reading := readings.triads.get(name)) and reading.stepped:
                self._note_step(name)
        moments.append(Moment(readings, environment))
        long_enough = abs(readings.t - moments[0].readings.t) >= self._window_s and len(moments) >= _FEWEST_MOMENTS
        if long_enough or len(moments) >= _MOST_MOMENTS:
            self.moments = moments[-1:]
            self.weigh(Window(moments, hints))
        return self.trust

    @np.errstate(all="ignore")  # wild readings are no evidence
    def weigh(self, window: Window) -> None:
        in_doubt = bool(self.untested or self.verdict.group)
        at_ease = window.hints.filter_is_calm and not (
            self.trust.doubt or self.trust.try_coils or self.trust.try_wheels
        )
        self.quiet_windows = (self.quiet_windows + 1) % _QUIET_EVERY if at_ease else 0
        for account in self.ledger.accounts:
            if self.quiet_windows and account.relation.is_costly:
                continue
            case = self.case_in(account)
            evidence = None
            with suppress(np.linalg.LinAlgError):
                evidence = account.relation.weigh(window, case, in_doubt or account.alarmed)
            if evidence and math.isfinite(evidence.charges.sum()):
                self._enter(account, evidence)
        if self.quiet_windows and not any(account.alarmed for account in self.ledger.accounts):
            return
        # A pause in the samples is no reason to forget.
        seconds = min(abs(window.seconds), _LONGEST_WINDOWS * self._window_s) * (_QUIET_EVERY if at_ease else 1)
        for account in self.ledger.accounts:
            account.fade(seconds, self.case_in(account))
        self.proof.age(seconds)
        self.adopt(judge(self.hypotheses, self.ledger.totals(), self.verdict.flown))
        self._find_untested(window)
        trying = self.trial_windows < 0 or self.trust.try_coils or self._actuators_to_try()[1]
        self.trial_windows = self.trial_windows + 1 if trying else 0
        if self.trial_windows > _LONGEST_TRIAL:
            self.trial_windows = -3 * _LONGEST_TRIAL
        self.conclude()

    def adopt(self, verdict: Verdict) -> None:
        before, self.verdict = self.verdict, verdict
        if verdict.flown == before.flown:
            return
        table = self.hypotheses.table
        vague = [bool(fault.breaks) for fault in self.hypotheses.faults(verdict.flown)]
        wiring = self.hypotheses.row_of(np.where(vague, table[self.wiring], table[verdict.flown]).tolist()) or 0
        for account in self.ledger.accounts:
            if account.places[wiring] != account.places[self.wiring]:
                account.alarm = 0.0
                account.relation.rewired(account.places.item(self.wiring), account.places.item(wiring))
        self.wiring = wiring
        self.ask_for_proof()
        self.proof.start_from(self.ledger)

    def assume(self, texts: set[str]) -> None:
        """Flies the hypothesis that makes the most of these claims, and no other, until the evidence beats it."""
        chosen = []
        for family in self.hypotheses.families:
            made = [{claim.text for claim in fault.claims} for fault in family.faults]
            chosen.append(max(range(len(made)), key=lambda index: len(made[index]) * (made[index] <= texts)))
        self.adopt(Verdict(self.hypotheses.row_of(chosen) or 0))

    def ask_for_proof(self) -> None:
        """Something may have changed. No score does, but nothing is vouched for until it has been tested again."""
        self.proof = Proof(self.hypotheses, self.verdict.flown)
        self._find_untested(None)
        self.conclude()

    def conclude(self) -> None:
        """Works out `trust`."""
        overruled = self._spacecraft.estimator.overruled
        flown, wiring = self.hypotheses.faults(self.verdict.flown), self.hypotheses.faults(self.wiring)
        trust = respond(self.verdict, flown, wiring, overruled, self._magnetometers)
        alarms = [
            account.relation.complaint
            for account in self.ledger.accounts
            if account.alarmed
            and account.places[self.verdict.flown] != account.open
            and not any(family.has_any(overruled) for family in account.relation.families)
        ]
        waiting = f"the wiring of the {' and the '.join(self.untested)} is not yet confirmed" if self.untested else None
        coils, wheels = self._actuators_to_try() if self.trial_windows >= 0 else ((), False)
        self.trust: Trust = replace(
            trust,
            doubt=trust.doubt or next(iter(alarms), waiting),
            try_coils=coils,
            try_wheels=wheels and self.trial_windows % _WHEEL_TRIAL_EVERY == 0,
        )

    def moments_to_keep(self) -> list[Moment]:
        """Without the samples of devices that no relation is about, which may be large."""
        names = {family.name for family in self.hypotheses.families}
        kept = []
        for moment in self.moments:
            others = {name: sample for name, sample in moment.readings.others.items() if name in names}
            kept.append(Moment(replace(moment.readings, others=others), moment.environment))
        return kept

    def case_in(self, account: Account) -> int:
        """The flown case; or, where that leaves the relation open, the last definite one."""
        place = account.places.item(self.verdict.flown)
        return account.places.item(self.wiring) if place == account.open else place

    def _enter(self, account: Account, evidence: Evidence) -> None:
        was_alarmed = account.alarmed
        so_far = [each.scores.item(self.case_in(each)) for each in self.ledger.accounts]
        account.enter(evidence, self.case_in(account))
        self.proof.enter(account, evidence)
        if account.alarmed and not was_alarmed:
            for each, score in zip(self.ledger.accounts, so_far, strict=True):
                each.reopen(account.relation.families, self.case_in(each), score)

    def _find_untested(self, window: Window | None) -> None:
        flown = dict(zip(self.hypotheses.families, self.hypotheses.faults(self.verdict.flown), strict=True))
        self.untested = untested(self._spacecraft, self.proof, flown, window, self.untested)

    def _actuators_to_try(self) -> tuple[tuple[int, ...], bool]:
        return actuators_to_try(self._spacecraft, self.proof, self.verdict.group)

    def _note_step(self, magnetometer: str) -> None:
        """A disturbance has ended, or one may have begun."""
        accounts = self.ledger.about(magnetometer)
        if any(each.alarmed and isinstance(each.relation, Strength) for each in accounts):
            self._start_afresh(magnetometer)
        else:
            for account in accounts:
                account.forfeit_credit(self.case_in(account))

    def _start_afresh(self, changed: str) -> None:
        """The orbit has jumped, or a disturbed magnetometer has. What they led it to suspect no longer holds."""
        self.moments.clear()
        for account in self.ledger.about(changed):
            account.fade(math.inf, self.case_in(account))
            if changed == ORBIT:
                account.relation.memory.clear()
        self.adopt(judge(self.hypotheses, self.ledger.totals(), self.verdict.flown))
        self.conclude()


def _has_jumped(last: Moment, t: float, environment: Environment) -> bool:
    before = last.environment
    if before is None or not 0.0 < t - last.readings.t < 60.0:
        return False
    foreseen_N = add_scaled(before.position_N, before.velocity_N, t - last.readings.t)
    return math.dist(foreseen_N, environment.position_N) > _JUMP_M
