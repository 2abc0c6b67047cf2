"""A star tracker: the whole attitude, as it was a moment ago."""

import math
from collections.abc import Sequence

import numpy as np

from haltere.fsw.config.roles.tracker import ARCSEC, OLDEST_S, StarSample, TrackerConfig
from haltere.fsw.environment.starlight import sighted_q_SN
from haltere.fsw.estimation.sources.source import Direction, Observation
from haltere.fsw.estimation.states import ATTITUDE, RATE, State, StateLayout, pattern
from haltere.fsw.geometry.rotations import (
    NO_ROTATION,
    Quat,
    compose,
    from_matrix,
    from_rotation_vector,
    invert,
    to_matrix,
    to_rotation_vector,
)
from haltere.fsw.geometry.vectors import IDENTITY, ZERO, Vec, add_scaled, norm, scale, vec
from haltere.fsw.records import Environment
from haltere.fsw.sensing.readings import Readings

_LEAST_SIGMA = 3.0 * ARCSEC
_WIDEST = 25.0
_TIMING_SIGMA_S = 0.005
_CHANGE_SIGMA_S = 0.05  # of when the rate changed, between the exposure and now
_MOUNTING_WANDER = 0.2 * ARCSEC  # per root second, as the structure warms and cools
_FIRST_SIGMA = math.radians(1.0)
_STEP_SIZE = 8  # numbers in the memory


class TrackerSource:
    """Its memory holds the filter's latest steps, newest first, as `follow` was given them."""

    fixes_attitude = True

    def __init__(self, name: str, config: TrackerConfig, layout: StateLayout) -> None:
        self.name = name
        self.memory: list[float] = []
        sigma = config.alignment_arcsec * ARCSEC
        self.mounting = layout.add(
            f"{name} mounting", 3, sigma, walk=_MOUNTING_WANDER, essential=True, unit="rad", basis=repr(config.mounting)
        )
        self._q_BS = from_matrix(config.mounting)
        self._axes_B = np.array(config.mounting).T
        self._variances = np.square(np.array([config.noise_arcsec] * 2 + [config.roll_noise_arcsec]) * ARCSEC)
        self._pattern = pattern([(*ATTITUDE, *RATE, *self.mounting)] * 3)

    def follow(self, seconds: float, turn_B: Vec, omega_B: Vec, change: float) -> None:
        """Call after each prediction, with what it made of the motion. Corrections are no part of that."""
        self.memory[:0] = [seconds, change, *turn_B, *omega_B]
        while sum(self.memory[:-_STEP_SIZE:_STEP_SIZE]) > OLDEST_S:
            del self.memory[-_STEP_SIZE:]

    def observe(self, state: State, readings: Readings, environment: Environment) -> Observation | None:
        sample: StarSample | None = readings.others.get(self.name)
        if sample is None or environment.utc is None:
            return None
        since, change = self._turn_in(sample.age_s, state.omega_BN_B)
        seen_q_BN = compose(self._q_BS, sighted_q_SN(sample.q_SI, environment.utc, environment.velocity_N))
        askew = from_rotation_vector(state.vector(self.mounting))
        expected_q_BN = compose(askew, compose(invert(since), state.q_BN))
        miss_B = to_rotation_vector(compose(seen_q_BN, invert(expected_q_BN)))
        # The rows are the covariance's own axes, about which the errors are independent.
        variances, axes_B = self._variances, self._axes_B
        if sample.covariance_S:
            variances, axes_S = np.linalg.eigh(sample.covariance_S)
            axes_B = axes_S.T @ axes_B
        unsure = math.hypot(_LEAST_SIGMA, _TIMING_SIGMA_S * norm(state.omega_BN_B), _CHANGE_SIGMA_S * change)
        by_attitude = axes_B @ np.array(to_matrix(invert(since)))
        by_rate = -0.5 * sample.age_s * (axes_B + by_attitude)
        return Observation(
            (axes_B @ miss_B).tolist(),
            (variances + unsure**2).tolist(),
            self._pattern,
            np.concatenate((by_attitude, by_rate, axes_B), axis=1).ravel(),
            widest=_WIDEST,
        )

    def directions(self, readings: Readings, environment: Environment) -> Sequence[Direction]:
        sample: StarSample | None = readings.others.get(self.name)
        if sample is None or environment.utc is None:
            return ()
        since = from_rotation_vector(scale(readings.rate_B or ZERO, sample.age_s))
        seen_q_BN = compose(self._q_BS, sighted_q_SN(sample.q_SI, environment.utc, environment.velocity_N))
        axes_N = to_matrix(compose(since, seen_q_BN))
        return [Direction(IDENTITY[axis], axes_N[axis], _FIRST_SIGMA) for axis in (0, 1)]

    def _turn_in(self, age_s: float, omega_B: Vec) -> tuple[Quat, float]:
        """How the body has turned in the last `age_s`, and by how much its rate has changed."""
        since, changed = NO_ROTATION, 0.0
        for first in range(0, len(self.memory), _STEP_SIZE):
            if age_s <= 0.0:
                break
            seconds, change, *numbers = self.memory[first : first + _STEP_SIZE]
            turn_B, omega_B = vec(numbers[:3]), vec(numbers[3:])
            share = min(age_s / seconds, 1.0)
            # The end of a step is nearest to its last rate, and the whole of it is its turn.
            part_B = add_scaled(scale(turn_B, share**2), omega_B, seconds * (share - share**2))
            since = compose(since, from_rotation_vector(part_B))
            changed += change
            age_s -= share * seconds
        return compose(since, from_rotation_vector(scale(omega_B, age_s))), changed
