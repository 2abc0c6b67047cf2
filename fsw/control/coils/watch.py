"""Finds the coil that lies, by whichever check suits the body's rate and the sensors that work, and acts on it."""

import math
from collections.abc import Sequence

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.control.actuation import Coils
from haltere.fsw.control.coils.gyro_doubt import GyroDoubt
from haltere.fsw.control.coils.polarity import PolarityCheck
from haltere.fsw.control.coils.spin_up import SpinUpGuard
from haltere.fsw.control.coils.trial import CoilTrial
from haltere.fsw.control.riccati import TYPICAL_FIELD
from haltere.fsw.control.schedule import Schedule
from haltere.fsw.control.situation import Situation
from haltere.fsw.events import EventLog
from haltere.fsw.geometry.vectors import ZERO, Mat, Vec, dot, norm, scale, unit
from haltere.fsw.records import Estimate

_ROUTINE_TRIAL_S = 3600.0  # from one coil's trial to the next coil's
_URGENT_TRIAL_S = 200.0
_FASTEST_TRIAL_RATE = math.radians(6.0)  # as the gyro reads it, bias and all
_SURE_GAIN_SIGMA = 0.15
_SURE_FOR_S = 120.0


class CoilWatch:
    def __init__(self, coils: Coils, events: EventLog) -> None:
        self.open: set[int] = set()
        self._found_without_liars: set[int] = set()  # reversed coils, judged after the suspect axes had been left out
        self._coils = coils
        self._events = events
        self._trials = 0
        self._last_trial_t: float | None = None

    def rebuild(self, spacecraft: Spacecraft, inertia: Mat, schedule: Schedule) -> None:
        """Starts the checks afresh. What they have found is kept."""
        self._gyros = spacecraft.gyros
        self._names = [f"coil {coil.name}" for coil in spacecraft.coils]
        self._rated_B = [scale(unit(coil.axis), coil.max_dipole_a_m2) for coil in spacecraft.coils]
        self._inertia = inertia
        self._schedule = schedule
        self._spin_up = SpinUpGuard(inertia, len(self._names))
        self._start_checks()

    def _start_checks(self) -> None:
        self._doubt = GyroDoubt(self._gyros, len(self._names))
        self._polarity = PolarityCheck(self._inertia, self._rated_B, self._doubt)
        self._trial: CoilTrial | None = None
        self._earlier_gain: int | None = None  # of the trial that this one repeats
        self._accusing: CoilTrial | None = None  # one whose finding waits for the gyro to be cleared
        self._backwards_since_t = [math.inf] * len(self._names)
        self._pulsing = False
        self._was_detumbling = False
        self._field_B: Vec | None = None

    @property
    def suspects(self) -> tuple[str, ...]:
        found = [f"{self._names[index]} is reversed" for index in self._coils.reversed]
        found += [f"{self._names[index]} gives no torque" for index in sorted(self.open)]
        if self._coils.supply.stuck:
            found.append(f"{self._coils.supply.stuck} may be stuck on")
        if self._spin_up.alarmed:
            found.append("the coils add spin")
        return tuple(found)

    def trusted(self, t: float, dipoles_B: Sequence[Vec]) -> list[Vec]:
        """The same, with zero for each coil that control should do without."""
        if not self.open and self._spin_up.allows_all(t):
            return list(dipoles_B)
        return [
            dipole_B if index not in self.open and self._spin_up.allows(t, index) else ZERO
            for index, dipole_B in enumerate(dipoles_B)
        ]

    def add_trial(self, situation: Situation, levels: list[float], usable_B: Sequence[Vec], urgent: bool) -> None:
        """Call at each pulse. `urgent` says that control is doing badly, so that a coil may be to blame."""
        t = situation.samples.t
        rate_B = situation.readings.rate_B
        if self._last_trial_t is None:
            self._last_trial_t = t
        due = t - self._last_trial_t > (_URGENT_TRIAL_S if urgent else _ROUTINE_TRIAL_S)
        if self._trial is None and due and rate_B and norm(rate_B) < _FASTEST_TRIAL_RATE:
            self._trial = self._new_trial(t, self._trials % len(levels))
            self._earlier_gain = None
            self._trials += 1
        if self._trial:
            index = self._trial.index
            self._last_trial_t = t
            if strength := norm(usable_B[index]):
                levels[index] = self._trial.add_wave(levels[index], strength * self._schedule.duty * TYPICAL_FIELD)
            else:
                self._trial = None

    def observe(self, situation: Situation, detumbling: bool, wheels_B: Vec) -> str | None:
        """Call every cycle, after any pulse has started. Returns what was found, if it has misled the filter."""
        t = situation.samples.t
        self._doubt.gyro_vouched = bool(situation.readings.doubts.miswirings)  # a gyro that is accused gives no rate
        if self._trial and (found := self._follow_trial(self._trial, situation, wheels_B)):
            return found
        starts = self._schedule.pulse_starts
        if not (starts or (self._pulsing and self._schedule.sensing)):
            return None
        self._pulsing = starts
        readings = situation.readings
        if starts and readings.rate_B is None and situation.estimate:
            index = self._reversed_by_estimate(t, situation.estimate)
            if index is not None:
                self._found_without_liars.add(index)
                return self._reverse(t, index)
        if not detumbling:
            if self._was_detumbling:
                self._spin_up.stand_down()
                self._was_detumbling = False
            return None
        self._was_detumbling = True
        estimate = situation.estimate
        rate_B = readings.rate_B or (estimate.omega_BN_B if estimate and estimate.converged else None)
        if starts and self._spin_up.observe(t, rate_B, readings.field_B):
            self._events.report(t, "coils", "the spin is rising; trying without one coil after another")
        index = self._polarity.observe(t, readings.rate_B, readings.field_B, self._coils.levels)
        return None if index is None else self._reverse(t, index)

    def withdraw_findings(self, t: float) -> bool:
        """Call when a sensor proves miswired: what was found by it may be false. Returns whether there was any."""
        reversals = [index for index in self._coils.reversed if index not in self._found_without_liars]
        doubtful = sorted({*reversals, *self.open})
        if reversals:
            self._coils.switch_off(t)
            self._spin_up.stand_down()
        for index in reversals:
            self._coils.reverse(index)
        for index in doubtful:
            self._events.report(t, self._names[index], "is used as the file says again: a miswired sensor judged it")
        self.open.clear()
        self._start_checks()
        return bool(doubtful)

    def _new_trial(self, t: float, index: int) -> CoilTrial:
        return CoilTrial(t, index, self._inertia, self._schedule.period_s, self._doubt)

    def _dipoles_B(self, levels: Sequence[float]) -> list[Vec]:
        return [scale(rated_B, level) for rated_B, level in zip(self._rated_B, levels, strict=True)]

    def _follow_trial(self, trial: CoilTrial, situation: Situation, wheels_B: Vec) -> str | None:
        t = situation.samples.t
        rate_B = situation.readings.rate_B
        self._field_B = situation.readings.field_B or self._field_B
        if rate_B and self._field_B:
            trial.observe(t, rate_B, self._field_B, self._dipoles_B(situation.samples.coil_levels), wheels_B)
        if rate_B and situation.readings.field_is_whole and not trial.finished:
            return None
        self._trial = None
        if trial.gain in (0, -1) and trial.gain != self._earlier_gain:
            if self._earlier_gain is None:  # one trial could be fooled by a slew, so a second must agree
                self._earlier_gain = trial.gain
                self._trial = self._new_trial(t, trial.index)
            return None
        if trial.gain and trial.index in self.open:
            self.open.remove(trial.index)
            self._events.report(t, self._names[trial.index], "gives torque again")
        if trial.gain in (0, -1) and trial.index not in self.open:
            self._accusing = trial
        elif trial.gain == 1 and self._accusing and self._accusing.index == trial.index:
            self._accusing = None
        if self._accusing and not self._doubt.stands():
            return self._convict(t, self._accusing)
        if self._accusing is trial:  # how the next coil answers shows whether the gyro is to blame
            self._earlier_gain = None
            self._trial = self._new_trial(t, (trial.index + 1) % len(self._names))
        return None

    def _convict(self, t: float, trial: CoilTrial) -> str:
        if trial.gain == -1:
            return self._reverse(t, trial.index)
        self._accusing = None
        self.open.add(trial.index)
        name = self._names[trial.index]
        self._events.report(t, name, "gives no torque: its wire may be broken. The other coils take over")
        return f"{name} gives no torque"

    def _reversed_by_estimate(self, t: float, estimate: Estimate) -> int | None:
        """Without a gyro, only the filter sees what a coil does."""
        learnt = zip(estimate.coil_dipoles_B, estimate.coil_gain_sigmas, self._rated_B, strict=False)
        for index, (dipole_B, sigma, rated_B) in enumerate(learnt):
            backwards = sigma < _SURE_GAIN_SIGMA and dot(dipole_B, rated_B) < -0.5 * dot(rated_B, rated_B)
            self._backwards_since_t[index] = min(self._backwards_since_t[index], t) if backwards else math.inf
            if t - self._backwards_since_t[index] > _SURE_FOR_S:
                return index
        return None

    def _reverse(self, t: float, index: int) -> str:
        self._coils.switch_off(t)
        self._coils.reverse(index)
        if self._doubt.gyro_vouched:
            self._found_without_liars.add(index)
        self._doubt.forget()
        self._spin_up.stand_down()
        self._backwards_since_t[index] = math.inf
        self._trial = self._accusing = None
        self._events.report(t, self._names[index], "adds spin: it is wired backwards, and is now driven the other way")
        return f"{self._names[index]} was reversed"
