"""Runs the filter: one prediction and one update a cycle, and a new start when it has diverged."""

import math
from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.estimation.conditions import Conditions
from haltere.fsw.estimation.convergence import Progress
from haltere.fsw.estimation.dynamics import Dynamics
from haltere.fsw.estimation.ekf import Ekf
from haltere.fsw.estimation.integrity import reservation
from haltere.fsw.estimation.learnt import Learnt, lessons_of
from haltere.fsw.estimation.monitor import Monitor
from haltere.fsw.estimation.pooling import Pool
from haltere.fsw.estimation.sources.gyro import GyroSource
from haltere.fsw.estimation.sources.source import Observation, Source, SourceStatus
from haltere.fsw.estimation.sources.tracker import TrackerSource
from haltere.fsw.estimation.starter import Starter
from haltere.fsw.estimation.states import Signals, StateLayout
from haltere.fsw.estimation.widening import Widening, widen_noise
from haltere.fsw.events import EventLog
from haltere.fsw.geometry.rotations import compose, from_rotation_vector, invert, to_matrix, to_rotation_vector
from haltere.fsw.geometry.vectors import ZERO, Vec, add_scaled, apply, norm, scale, sub, unit
from haltere.fsw.health.trust import Trust
from haltere.fsw.records import Environment, Estimate
from haltere.fsw.sensing.readings import Readings

_STEP_TURN = 0.25
_LONGEST_STEP_TURN = 0.45
_LONGEST_STEP_S = 9.0
_MOST_STEPS = 32  # bounds the work in a cycle
_FASTEST_TURN = 2.1  # in a cycle; a faster tumble is left to the detumble law
_LONGEST_GAP_S = 60.0
_AGEING_CYCLES = 8
_REVIEW_S = 20.0
_LESSONS_S = 100.0
_PROVEN_S = 900.0  # settled for this long, it has not merely been lucky
_HELD_RATE = math.radians(0.25)
_LOST_SIGMA = 1.5
_UNCONFIRMED_SIGMA = 1.0
# Far from the truth, a direction is not linear in the error. Trusted in full, it would shrink the covariance too soon.
_UNDERWEIGHT = 20.0
_SLIP_SIGMA = math.radians(3.0)  # on each axis, while the time is a minute or two off
_TRACKER_LASTS_S = 6000.0  # for so long after a solution, the other sensors count as aligned by it
_UNDOUBTED = Trust()


class Estimator:
    def __init__(
        self,
        spacecraft: Spacecraft,
        layout: StateLayout,
        dynamics: Dynamics,
        sources: Sequence[Source],
        events: EventLog,
    ) -> None:
        config = spacecraft.estimator
        self.ekf = Ekf(layout, config.gate_sigmas)
        self.sources = sources
        self.statuses = {source.name: SourceStatus() for source in sources}
        self.progress = Progress()
        self.starter = Starter(self.ekf, sources, spacecraft.loop, dynamics.coils.gain_columns)
        self.monitor = Monitor(self.ekf, sources, self.statuses, in_lab=spacecraft.lab is not None)
        self.conditions = Conditions(spacecraft)
        self.pool = Pool()
        self.too_fast = False
        self.last_failure = ""
        self.reservation: str | None = None  # why it is not vouched for, though it has settled
        self._dynamics = dynamics
        self._widening = Widening(self.ekf)
        self._events = events
        self._cycle_s = 1.0 / spacecraft.loop.rate_hz
        self._converged_sigma = math.radians(config.converged_deg)
        self._alignment_variance = math.radians(config.alignment_deg) ** 2
        self._gyros = [source for source in sources if isinstance(source, GyroSource)]
        self._trackers = [source for source in sources if isinstance(source, TrackerSource)]
        self._wheel_axes_B = tuple(unit(wheel.axis) for wheel in spacecraft.wheels)
        # Wheels and a star tracker point more finely than an estimate can be carried forward.
        self._may_pool = not (self._wheel_axes_B and self._trackers)

    def reset(self, t: float, cause: str) -> None:
        """Starts again, from what it had learnt."""
        if self.progress.t is not None:
            self._events.report(t, "filter", f"restarting: {cause}")
            self.last_failure = cause
        self.pool = Pool()
        self.ekf.covariance[:] = 0.0  # so that a snapshot need not hold it
        self.progress = self.progress.carried_over()

    def fail(self, t: float, cause: str) -> None:
        """What it had learnt may be the cause. So that is doubted the first time, and forgotten the second."""
        self.progress.failures += 1
        self.reset(t, cause)
        if self.progress.failures > 1 and self.starter.learnt.lessons:
            self.starter.learnt = Learnt()
            self._events.report(t, "filter", "forgetting its calibration, which no longer fits")

    def step(self, readings: Readings, environment: Environment | None, trust: Trust = _UNDOUBTED) -> Estimate | None:
        t = readings.t
        if environment is None:
            self.reset(t, "the orbit is unknown")
            return None
        estimate = self.pool.holds(readings, environment, self._wheel_axes_B) if self._may_pool else None
        if not estimate:
            estimate = self._work(self.pool.joined(readings), environment, trust)
            self.pool = Pool(estimate, t, environment.field_N, self.monitor.all_agreed(t))
        return estimate and self._graded(t, estimate, trust)

    def _graded(self, t: float, estimate: Estimate, trust: Trust) -> Estimate:
        progress = self.progress
        self.reservation = None
        if progress.settled:
            self.reservation = reservation(t, estimate, progress, trust, self._converged_sigma)
        converged = progress.settled and not self.reservation
        if converged != progress.converged:
            progress.converged = converged
            cause = f": {self.reservation}" if self.reservation else ""
            self._events.report(t, "filter", "converged" if converged else f"no longer converged{cause}")
        if converged == estimate.converged:
            return estimate
        return replace(estimate, converged=False, coasting=not trust.misleading)

    def _work(self, readings: Readings, environment: Environment, trust: Trust) -> Estimate | None:
        t = readings.t
        is_searching = self.progress.t is not None and not (self.progress.two_directions or self.progress.settled)
        if is_searching and any(tracker.directions(readings, environment) for tracker in self._trackers):
            self.reset(t, "a star tracker has found the attitude")
        seconds = 0.0 if self.progress.t is None else t - self.progress.t
        conditions = self.conditions.signals(readings, environment, to_matrix(self.ekf.q_BN), max(seconds, 0.0))
        if self.progress.t is not None:
            self._predict(readings, environment, conditions, seconds)
        if self.progress.t is None and not self._start(readings, environment, conditions):
            return None
        progress = self.progress
        progress.t = t
        turn_B = self._update(readings, environment, conditions)
        if not progress.settled or (self.starter.sun and not progress.sun_placed):
            self.starter.steer(progress, readings, environment, turn_B)
        variances = self.ekf.attitude_variances()
        sigma = math.sqrt(sum(variances)) if min(variances) > 0.0 else math.nan
        if sigma > _LOST_SIGMA:
            self.reset(t, "the attitude is lost")
            return None
        rejected_share = self.monitor.rejected_share(t)
        finite = math.isfinite(sigma + self.ekf.values.item(3))
        if cause := self.monitor.divergence(progress, rejected_share) if finite else "its numbers are no longer finite":
            self.fail(t, cause)
            return None
        if self.monitor.field_distrusted:
            progress.calm_cycles = 0
        progress.judge(t, sigma, self._converged_sigma, rejected_share)
        estimate = self._estimate(readings, environment, variances, trust)
        if t - progress.aged_t > (_AGEING_CYCLES - 0.5) * self._cycle_s:
            self.ekf.age(t - progress.aged_t)
            progress.aged_t = t
        if t - progress.reviewed_t >= _REVIEW_S:
            self._review(t, estimate, environment, rejected_share)
        return estimate

    def _start(self, readings: Readings, environment: Environment, conditions: Signals) -> bool:
        self.too_fast = norm(readings.rate_B or ZERO) * self._cycle_s > 0.9 * _FASTEST_TURN
        if self.too_fast or not self.starter.start(self.progress, readings, environment):
            return False
        self.progress.aged_t = self.progress.reviewed_t = readings.t
        self._dynamics.take_stock(self.ekf.state(conditions), readings, environment, 0.0)
        for tracker in self._trackers:
            tracker.memory.clear()
        for status in self.statuses.values():
            status.rejected_share = 0.0
            status.rejected_in_a_row = 0
            status.last_seen_t = status.last_fused_t = None
        return True

    def _predict(self, readings: Readings, environment: Environment, conditions: Signals, seconds: float) -> None:
        t = readings.t
        ekf = self.ekf
        state = ekf.state(conditions)
        rate = self._dynamics.fastest_rate(state.omega_BN_B, readings)
        if not norm(state.omega_BN_B) * self._cycle_s < _FASTEST_TURN:
            self.reset(t, "turning too fast to follow")
            return
        if not (0.0 <= seconds < _LONGEST_GAP_S and rate * seconds < _MOST_STEPS * _LONGEST_STEP_TURN):
            self.reset(t, f"a gap of {seconds:.0f} s between cycles")
            return
        steps = min(math.ceil(seconds * max(rate / _STEP_TURN, 1.0 / _LONGEST_STEP_S)), _MOST_STEPS)
        for step in range(steps):
            state = ekf.state(conditions) if step else state
            motion = self._dynamics.advance(state, readings, environment, seconds / steps)
            noise = self._dynamics.rate_noise(state.omega_BN_B, readings, acquiring=not self.progress.calibrating)
            ekf.predict(*motion, noise, seconds / steps)
            for tracker in self._trackers:
                turn_B = to_rotation_vector(compose(ekf.q_BN, invert(state.q_BN)))
                tracker.follow(seconds / steps, turn_B, motion[1], math.dist(motion[1], state.omega_BN_B))
        if readings.actuators.wheels:
            ekf.variances[:3] += np.multiply(self._dynamics.turn_noise(readings), seconds)

    def _update(self, readings: Readings, environment: Environment, conditions: Signals) -> Vec:
        t = readings.t
        progress = self.progress
        detour_B, unsteady_B = self.pool.detour(t) or (None, ZERO)
        if detour_B:
            self.ekf.q_BN = compose(from_rotation_vector(detour_B), self.ekf.q_BN)
        state = self.ekf.state(conditions)
        if (before := self.pool.estimate) and t > self.pool.t:
            per_second = 1.0 / (t - self.pool.t)
            acceleration_B = add_scaled(unsteady_B, sub(state.omega_BN_B, before.omega_BN_B), per_second)
            field_rate_N = scale(sub(environment.field_N, self.pool.field_N), per_second)
            state = replace(state, acceleration_B=acceleration_B, field_rate_N=field_rate_N)
        observed: dict[Source, tuple[Observation, SourceStatus]] = {}
        for source in self.sources:
            if source is self.starter.sun and not progress.sun_placed:
                continue
            if (observation := source.observe(state, readings, environment)) is not None:
                status = self.statuses[source.name]
                widen_noise(status, observation.widest, 1.0 if progress.calibrating else _UNDERWEIGHT)
                observed[source] = (observation, status)
        if not observed:
            return ZERO
        free = None if progress.calibrating else self.starter.free_states(progress)
        turn_B = self.ekf.update(list(observed.values()), free)
        for source in observed:
            self.monitor.note(t, source, progress)
        if not progress.two_directions and (self.starter.sun is None or progress.sun_placed):
            progress.two_directions = self.monitor.kinds_seen() > 1
        return turn_B

    def _review(self, t: float, estimate: Estimate, environment: Environment, rejected_share: float) -> None:
        """The slow work: widening the noise, and keeping what has been learnt."""
        progress = self.progress
        seconds = t - progress.reviewed_t
        progress.reviewed_t = t
        self._widening.review(seconds, progress.calibrating)
        sees_field = self.monitor.review(t, seconds, progress)
        progress.follow_field(environment.field_N, sees_field)
        if not progress.converged:
            self.starter.learnt = replace(self.starter.learnt, held_q_BL=None)
            return
        if t - progress.settled_t > _PROVEN_S:
            progress.failures = 0
        if rejected_share < 0.05 and not progress.failures:
            frame_rate_B = apply(to_matrix(estimate.q_BN), environment.omega_LN_N)
            held = norm(sub(estimate.omega_BN_B, frame_rate_B)) < _HELD_RATE
            lessons = self.starter.learnt.lessons
            if not lessons or t % _LESSONS_S < seconds:
                lessons = lessons_of(self.ekf)
            self.starter.learnt = Learnt(lessons=lessons, held_q_BL=estimate.q_BL if held else None)

    def _estimate(self, readings: Readings, environment: Environment, variances: Vec, trust: Trust) -> Estimate:
        """It is `converged` if the filter has settled. `_graded` has the last word."""
        state = self.ekf.state()
        dynamics = self._dynamics
        progress = self.progress
        floor = _UNCONFIRMED_SIGMA**2 if progress.unconfirmed or trust.misleading else 0.0
        if not self.monitor.trackers_fused(readings.t, _TRACKER_LASTS_S):
            floor += self._alignment_variance + _SLIP_SIGMA**2 * trust.time_slipped
            floor += progress.hidden_sigma**2 if environment.position_N != ZERO else 0.0
        x, y, z = variances
        return Estimate(
            q_BN=state.q_BN,
            q_BL=compose(state.q_BN, invert(environment.q_LN)),
            omega_BN_B=state.omega_BN_B,
            gyro_bias_B=self._gyros[0].bias_B(state, readings) if self._gyros else ZERO,
            attitude_sigma_B=(math.sqrt(x + floor), math.sqrt(y + floor), math.sqrt(z + floor)),
            field_B=apply(state.dcm_BN, environment.field_N),
            residual_dipole_B=dynamics.residual_dipole_B,
            drag_torque_B=dynamics.drag_torque_B(),
            converged=self.progress.settled,
            sunlight_centre_B=dynamics.sunlight_offset_B,
            drag_centre_B=dynamics.drag_offset_B,
            coil_dipoles_B=dynamics.coils.dipoles_B,
            coil_gain_sigmas=tuple([abs(self.ekf.variances.item(each)) ** 0.5 for each in dynamics.coils.gain_columns]),
            inertia=dynamics.inertia,
            wheel_momentum_B=dynamics.body.wheels_B,
        )
