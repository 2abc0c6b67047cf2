"""What a star tracker truly reports, and when it is blind."""

import math
from collections import deque
from functools import lru_cache

import erfa

from haltere.fsw.config.roles.tracker import ARCSEC, GenericTracker, StarSample, TrackerConfig
from haltere.fsw.config.slots import Slot
from haltere.fsw.environment.frames import EARTH_RADIUS_M
from haltere.fsw.environment.timescales import terrestrial_date
from haltere.fsw.geometry.rotations import (
    NO_ROTATION,
    Quat,
    compose,
    from_matrix,
    from_rotation_vector,
    invert,
    normalise,
    to_matrix,
)
from haltere.fsw.geometry.vectors import (
    ZERO,
    Vec,
    add,
    add_scaled,
    angle_between,
    apply,
    cross,
    mat,
    norm,
    scale,
    sub,
    unit,
    vec,
)
from haltere.sim.truth import chance
from haltere.sim.truth.plant import TruthState

_SKY_STEP_S = 600.0
_THERMAL_LAG_S = 600.0
_NOISIER_AT_THE_LIMIT = 2.0  # of its rate, as the stars smear


@lru_cache(maxsize=4)
def _sky(steps: int) -> tuple[Quat, Vec, Vec]:
    """q_NI, the Earth's velocity and the moon's position, by longer series than flight's."""
    date = terrestrial_date(steps * _SKY_STEP_S)
    matrix_NI = erfa.c2i06a(*date)
    velocity_I = erfa.ufunc.epv00(*date)[1]["v"] * erfa.DAU / erfa.DAYSEC
    return from_matrix(mat(matrix_NI)), vec(matrix_NI @ velocity_I), vec(matrix_NI @ erfa.moon98(*date)["p"] * erfa.DAU)


class TrackerTruth:
    """It exposes a frame when it is read, and hands the solution over at the first reading after its latency."""

    def __init__(self, slot: Slot, settings: GenericTracker, seed: int) -> None:
        self._config: TrackerConfig = slot.table
        self._settings = settings
        self._random = random = chance.stream(seed, slot.name)
        self._draws = chance.normal_vectors(random)
        askew = from_rotation_vector(chance.scatter(random, self._config.alignment_arcsec * ARCSEC))
        self._q_SB = compose(askew, invert(from_matrix(self._config.mounting)))
        self._bend_S = chance.scatter(random, settings.wander_arcsec * ARCSEC)
        self._timing_s = random.normal(0.0, 1e-3 * settings.timing_ms)
        self._warmth = 0.0  # from -1 to 1
        self._exposed_t = -math.inf
        self._solving: deque[tuple[float, Quat]] = deque()
        self._last_q_SI: Quat | None = None
        # Its faults.
        self.added_false_share = 0.0
        self.turn = NO_ROTATION  # from its axes as described to those that it has
        self.is_stuck = self.is_blinded = False

    def measure(self, state: TruthState, t: float, start_utc: float) -> StarSample | None:
        if (waited_s := state.t - self._exposed_t) > 0.95 / self._settings.rate_hz:
            self._exposed_t = state.t
            self._warmth += (2.0 * state.sunlight - 1.0 - self._warmth) * min(waited_s / _THERMAL_LAG_S, 1.0)
            if q_SI := self._solve(state, start_utc + state.t):
                self._solving.append((state.t + self._timing_s, q_SI))
        newest = None
        while self._solving and t - self._solving[0][0] >= self._settings.latency_s:
            stated_t, q_SI = self._solving.popleft()
            newest = StarSample(q_SI, t - stated_t)
        return newest

    def _solve(self, state: TruthState, utc: float) -> Quat | None:
        config = self._config
        q_NI, earth_velocity_N, moon_N = _sky(round(utc / _SKY_STEP_S))
        q_SN = compose(compose(self.turn, self._q_SB), state.q_BN)
        dcm_SN = to_matrix(q_SN)
        speed = math.degrees(norm(state.omega_BN_B)) / config.max_rate_deg_s
        if self.is_blinded or speed > 1.0 or self._is_dazzled(dcm_SN[2], state, moon_N):
            return None
        if self._random.random() < self._settings.false_share + self.added_false_share:
            w, x, y, z = self._random.standard_normal(4).tolist()
            return normalise((w, x, y, z))
        if not (self.is_stuck and self._last_q_SI):
            # The star that appears on the axis truly lies away from the direction of travel.
            star_N = unit(add_scaled(dcm_SN[2], add(earth_velocity_N, state.velocity_N), -1.0 / erfa.CMPS))
            error_S = add_scaled(apply(dcm_SN, cross(dcm_SN[2], star_N)), self._bend_S, self._warmth)
            x, y, z = scale(next(self._draws), ARCSEC * (1.0 + (_NOISIER_AT_THE_LIMIT - 1.0) * speed**2))
            noise_S = (x * config.noise_arcsec, y * config.noise_arcsec, z * config.roll_noise_arcsec)
            self._last_q_SI = compose(from_rotation_vector(add(error_S, noise_S)), compose(q_SN, q_NI))
        return self._last_q_SI

    def _is_dazzled(self, axis_N: Vec, state: TruthState, moon_N: Vec) -> bool:
        """In a laboratory there are no stars."""
        if state.position_N == ZERO:
            return True
        config = self._config
        limb = math.asin(min(EARTH_RADIUS_M / norm(state.position_N), 1.0))
        keep_outs = (
            (scale(state.position_N, -1.0), limb + math.radians(config.earth_keep_out_deg)),
            (state.sun_N, math.radians(config.sun_keep_out_deg) if state.sunlight else 0.0),
            (sub(moon_N, state.position_N), math.radians(config.moon_keep_out_deg)),
        )
        return any(angle_between(axis_N, towards_N) < least for towards_N, least in keep_outs)


INSTRUMENTS = {"tracker": TrackerTruth}
