"""The errors and outages of a GPS receiver's solution."""

import math

from haltere.fsw.environment.frames import EARTH_RATE, state_to_earth_fixed
from haltere.fsw.geometry.vectors import Vec, add_scaled, norm
from haltere.sim.spec.scenario import Truth
from haltere.sim.truth import chance
from haltere.sim.truth.plant import TruthState
from haltere.sim.truth.space.orbit import MU

_OUTAGE_SLOT_S = 120.0
_GPS_VELOCITY_NOISE = 0.05


class GpsTruth:
    def __init__(self, truth: Truth, seed: int) -> None:
        self._truth = truth
        self._outages = chance.stream(seed, "gps outages")
        self._draws = chance.normal_vectors(chance.stream(seed, "gps"))
        self._slot_end_t = 0.0
        self._out = False
        self._first_fix_t = truth.gps_first_fix_s
        self.longitude_error_deg = 0.0
        self.time_error_s = 0.0

    def restart(self, t: float) -> None:
        self._first_fix_t = t + self._truth.gps_first_fix_s

    def solution_E(self, state: TruthState, t: float, utc: float) -> tuple[Vec, Vec] | None:
        while t >= self._slot_end_t:
            self._slot_end_t += _OUTAGE_SLOT_S
            self._out = self._outages.random() < self._truth.gps_outage
        radius = norm(state.position_N)
        if self._out or t < self._first_fix_t or not radius:
            return None
        position_N, velocity_N, draws = state.position_N, state.velocity_N, self._draws
        if later := t - state.t:
            pull = -MU / radius**3 * later
            position_N = add_scaled(add_scaled(position_N, velocity_N, later), position_N, pull * later / 2)
            velocity_N = add_scaled(velocity_N, state.position_N, pull)
        return state_to_earth_fixed(
            add_scaled(position_N, next(draws), self._truth.errors.gps_noise_m),
            add_scaled(velocity_N, next(draws), _GPS_VELOCITY_NOISE),
            utc - math.radians(self.longitude_error_deg) / EARTH_RATE,
        )
