"""The attitude filter: a quaternion Kalman filter on Euler's equations, with a gate that cannot lock it out."""

import math
from dataclasses import replace

import numpy as np

from haltere.fsw.geometry.axes import skew
from haltere.fsw.geometry.rotations import normalise
from haltere.fsw.geometry.vectors import Array
from haltere.tools.lab.truth.filtering.briskness import Briskness
from haltere.tools.lab.truth.filtering.dynamics import acceleration, acceleration_jacobian
from haltere.tools.lab.truth.geometry import tilt, turn_between, turned
from haltere.tools.lab.truth.records import Candidate, FilterSettings, Observation, State, Status, Step

AGREEING_TO_START = 3
AGREEING_TO_RECOVER = 8  # longer than a chance run of mirrored poses
AGREEING_IN_DOUBT = 30
LOST_SIGMA = math.radians(10.0)
MAX_GAP_S = 30.0
MIRROR_EVIDENCE = 40.0  # chi-square, summed over frames
_VAGUE_SIGMA = math.radians(0.7)
_SETTLED_RATE_SIGMA = math.radians(3.0)
_MAX_TRIAL_STEPS = 200
_MAX_SUBSTEP_S = 0.1
_START_RATE_SIGMA = math.radians(60.0)
_START_BIAS_SIGMA = math.radians(3.0)
_BIAS_WALK = math.radians(0.003)
# Unknown torques are part white noise, and part a push that lasts. Each is scaled by the settings' `rate_walk`.
_WHITE_SHARE = 0.25
_PUSH_PER_S = 1.15
_PUSH_MEMORY_S = 1.0

_ATTITUDE, _RATE, _BIAS, _PUSH = slice(0, 3), slice(3, 6), slice(6, 9), slice(9, 12)
_EYE3, _EYE = np.eye(3), np.eye(12)
_SEES_ATTITUDE = _EYE[_ATTITUDE]
_SEES_GYRO = _EYE[_RATE] + _EYE[_BIAS]


class AttitudeFilter:
    """Refused measurements feed a second, trial filter. If they keep agreeing with each other, it takes over.

    The first lock is won the same way, so a wild first measurement is never believed.
    """

    def __init__(self, settings: FilterSettings) -> None:
        self._settings = settings
        self._briskness = Briskness(settings.rate_walk) if settings.follows_motion else None
        self._last: Step | None = None
        self._trial: list[Step] = []
        self._mirror_evidence = 0.0

    def foresee(self, observation: Observation) -> None:
        """A pose that is still to come, so that the rate walk is up before a jerk. It does not enter the estimate."""
        if self._briskness:
            self._briskness.see(observation)

    def step(self, observation: Observation) -> Step:
        """Observations must come in order of time."""
        if self._briskness:
            refused = self._last is not None and self._last.status is Status.OUTLIER
            self._briskness.see(observation)
            self._settings = replace(self._settings, rate_walk=self._briskness.rate_walk(refused))
        step = _advance(self._last, observation, self._settings)
        if step.status is Status.TRACKING:
            self._trial.clear()
            step = self._check_mirror(step)
        elif self._is_settled(self._try(observation), AGREEING_TO_RECOVER if step.state else AGREEING_TO_START):
            *lead_in, latest = self._likelier_trial()
            status = Status.RECOVERED if step.state else Status.TRACKING
            step = replace(latest, status=status, lead_in=tuple(lead_in))
            self._trial.clear()
        self._last = step
        return step

    def _check_mirror(self, step: Step) -> Step:
        """A start on the mirrored pose passes the gate for ever. Only many frames together can show it up."""
        offered = _within_tilt(step.observation, self._settings)
        if len(offered) != 2 or step.state is None:
            return step
        followed, other = offered if offered[0].q_BL == step.measured_BL else offered[::-1]
        self._mirror_evidence = max(self._mirror_evidence + followed.misfit - other.misfit, 0.0)
        if self._mirror_evidence < MIRROR_EVIDENCE:
            return step
        self._mirror_evidence = 0.0
        covariance = step.state.covariance.copy()
        covariance[_ATTITUDE, :] = covariance[:, _ATTITUDE] = 0.0
        covariance[_ATTITUDE, _ATTITUDE] = other.covariance_B
        state = replace(step.state, q_BL=other.q_BL, covariance=covariance)
        return Step(step.observation, Status.RECOVERED, state, other.q_BL)

    def _is_settled(self, agreeing: int, needed: int) -> bool:
        """Noisy or ambiguous poses take longer to give a rate that is worth logging."""
        if agreeing < needed or (state := self._trial[-1].state) is None:
            return False
        sure = state.covariance.diagonal()[_RATE].max() < _SETTLED_RATE_SIGMA**2
        return agreeing >= AGREEING_IN_DOUBT or (sure and len(self._trial[0].observation.candidates) == 1)

    def _likelier_trial(self) -> list[Step]:
        """The trial, or its replay from the mirror of its first pose."""
        first, *later = (step.observation for step in self._trial)
        trials = [self._trial]
        for twin in _within_tilt(first, self._settings)[1:]:
            replay = [_start(first, twin, self._settings)]
            for observation in later:
                replay.append(_advance(replay[-1], observation, self._settings))
            if replay[-1].state:
                trials.append(replay)
        return min(trials, key=lambda steps: sum(step.surprise for step in steps))

    def _try(self, observation: Observation) -> int:
        """Advances the trial, and returns at how many instants its measurements have agreed."""
        if 0 < len(self._trial) < _MAX_TRIAL_STEPS:
            step = _advance(self._trial[-1], observation, self._settings)
            self._trial.append(step)
            agreeing = len({each.observation.t for each in self._trial if each.status is Status.TRACKING})
            refused = sum(each.status is Status.OUTLIER for each in self._trial)
            if step.state and refused * AGREEING_TO_START <= agreeing:
                return agreeing if step.status is Status.TRACKING else 0
        allowed = _within_tilt(observation, self._settings)
        self._trial = [_start(observation, allowed[0], self._settings)] if allowed else []
        return len(self._trial)


def _within_tilt(observation: Observation, settings: FilterSettings) -> list[Candidate]:
    limit = settings.max_tilt
    return [each for each in observation.candidates if limit is None or tilt(each.q_BL) <= limit]


def _start(observation: Observation, candidate: Candidate, settings: FilterSettings) -> Step:
    covariance = np.diag(
        np.repeat([0.0, _START_RATE_SIGMA, _START_BIAS_SIGMA, _PUSH_PER_S * settings.rate_walk], 3) ** 2
    )
    covariance[_ATTITUDE, _ATTITUDE] = candidate.covariance_B
    state = _fuse_gyro(State(candidate.q_BL, np.zeros(3), np.zeros(3), np.zeros(3), covariance), observation, settings)
    return Step(observation, Status.TRACKING, state, candidate.q_BL, surprise=candidate.misfit)


def _advance(last: Step | None, observation: Observation, settings: FilterSettings) -> Step:
    measured = observation.candidates[0].q_BL if observation.candidates else None
    allowed = _within_tilt(observation, settings)
    too_tilted = measured is not None and not allowed
    unlocked = Step(observation, Status.TILT if too_tilted else Status.SEARCHING, measured_BL=measured)
    if last is None or last.state is None or observation.t - last.observation.t > MAX_GAP_S:
        return unlocked
    predicted, transition = predict(last.state, max(observation.t - last.observation.t, 0.0), settings)
    state = _fuse_gyro(predicted, observation, settings)
    status, distance = Status.TILT if too_tilted else Status.COASTING, 0.0
    if allowed:
        distance, best = min(((_distance(state, each), each) for each in allowed), key=lambda s: s[0] + s[1].misfit)
        measured = best.q_BL
        if observation.about and _is_vague(best, state) and (linearised := observation.about(state.q_BL)):
            distance, best = _distance(state, linearised) + max(linearised.misfit, 0.0), linearised
        status = Status.TRACKING if distance <= settings.gate_sigma**2 else Status.OUTLIER
    residual = turn_between(state.q_BL, measured) if measured else None
    if status is Status.TRACKING:
        state = _update(state, _SEES_ATTITUDE, np.array(turn_between(state.q_BL, best.q_BL)), best.covariance_B)
    elif state.covariance.diagonal()[_ATTITUDE].max() > LOST_SIGMA**2:
        return unlocked
    return Step(
        observation, status, state, measured, residual, min(distance, settings.gate_sigma**2), predicted, transition
    )


def predict(state: State, seconds: float, settings: FilterSettings) -> tuple[State, Array]:
    """The state `seconds` later, and the transition matrix of its errors."""
    q_BL, omega, covariance, transition = state.q_BL, state.omega_B, state.covariance, _EYE
    push = state.push_B
    count = max(math.ceil(seconds / _MAX_SUBSTEP_S - 1e-6), 1)
    dt = seconds / count
    noise = np.zeros((12, 12))
    walk = (_WHITE_SHARE * settings.rate_walk) ** 2 * _EYE3
    noise[_ATTITUDE, _ATTITUDE] = walk * dt**3 / 3.0
    noise[_ATTITUDE, _RATE] = noise[_RATE, _ATTITUDE] = walk * dt**2 / 2.0
    noise[_RATE, _RATE] = walk * dt
    noise[_BIAS, _BIAS] = _BIAS_WALK**2 * dt * _EYE3
    fading = math.exp(-dt / _PUSH_MEMORY_S)
    noise[_PUSH, _PUSH] = (_PUSH_PER_S * settings.rate_walk) ** 2 * (1.0 - fading**2) * _EYE3
    for _ in range(count):
        middle = omega + 0.5 * dt * (acceleration(omega, settings.inertia) + push)
        q_BL = turned(q_BL, middle * dt)
        omega = omega + dt * (acceleration(middle, settings.inertia) + 0.5 * (1.0 + fading) * push)
        push = fading * push
        change = np.zeros((12, 12))
        change[_ATTITUDE, _ATTITUDE] = -dt * skew(middle)
        change[_ATTITUDE, _RATE] = dt * _EYE3
        change[_RATE, _RATE] = dt * acceleration_jacobian(middle, settings.inertia)
        change[_RATE, _PUSH] = dt * _EYE3
        change[_PUSH, _PUSH] = -dt / _PUSH_MEMORY_S * _EYE3
        phi = _EYE + change + 0.5 * change @ change
        covariance = phi @ covariance @ phi.T + noise
        transition = phi @ transition
    return State(normalise(q_BL), omega, state.gyro_bias_B, push, covariance), transition


def corrected(state: State, change: Array, covariance: Array) -> State:
    q_BL, omega = turned(state.q_BL, change[_ATTITUDE]), state.omega_B + change[_RATE]
    return State(q_BL, omega, state.gyro_bias_B + change[_BIAS], state.push_B + change[_PUSH], covariance)


def _is_vague(candidate: Candidate, predicted: State) -> bool:
    """Whether the prediction is a better point to linearise about than the measured pose."""
    predicted_variance = predicted.covariance[_ATTITUDE, _ATTITUDE].trace()
    return bool(candidate.covariance_B.trace() > max(_VAGUE_SIGMA**2, predicted_variance))


def _distance(state: State, candidate: Candidate) -> float:
    """The residual's squared length, in sigmas."""
    residual = np.array(turn_between(state.q_BL, candidate.q_BL))
    spread = state.covariance[_ATTITUDE, _ATTITUDE] + candidate.covariance_B
    return float(residual @ np.linalg.solve(spread, residual))


def _fuse_gyro(state: State, observation: Observation, settings: FilterSettings) -> State:
    if observation.gyro_B is None:
        return state
    residual = np.array(observation.gyro_B) - state.omega_B - state.gyro_bias_B
    return _update(state, _SEES_GYRO, residual, settings.gyro_sigma**2 * _EYE3)


def _update(state: State, sees: Array, residual: Array, noise: Array) -> State:
    seen = sees @ state.covariance
    gain = np.linalg.solve(seen @ sees.T + noise, seen).T
    kept = _EYE - gain @ sees
    return corrected(state, gain @ residual, kept @ state.covariance @ kept.T + gain @ noise @ gain.T)
