"""The stray torques of a scenario, as they act on the body."""

import math

from haltere.fsw.geometry.vectors import ZERO, Vec, add_scaled, apply, cross, norm, scale, sub, vec
from haltere.sim.spec.stray import StrayTruth
from haltere.sim.truth import chance
from haltere.sim.truth.plant import TruthState

_WANDER_STEP_S, _WANDER_MEMORY_S = 20.0, 1200.0
_BURST_S, _BETWEEN_BURSTS_S = 180.0, 2700.0
_COERCIVE_FIELD = 8e-6
_STORM_RISE_S = 1800.0


class Stray:
    """Time must not go back from one call to the next."""

    def __init__(self, sizes: StrayTruth, seed: int) -> None:
        self._sizes = sizes
        random = chance.stream(seed, "stray")
        self._leak_B = scale(chance.direction(random), sizes.leak_n_m)
        self._faces_B = [(chance.direction(random), chance.direction(random)) for _ in "xyz"]
        self._wander = chance.Wander(chance.stream(seed, "wandering"), 3, _WANDER_STEP_S, _WANDER_MEMORY_S)
        self._wandering_B = self._burst_B = self._remembered_field_B = ZERO
        self._wandered_t = self._burst_ends_t = 0.0
        self._bursts = chance.stream(seed, "venting")

    def air_factor(self, t: float) -> float:
        risen = min(max((t - self._sizes.storm_at_s) / _STORM_RISE_S, 0.0), 1.0)
        return 1.0 + (self._sizes.storm_air - 1.0) * risen

    def torque_B(self, state: TruthState) -> Vec:
        sizes = self._sizes
        total_B = self._leak_B
        for size, unit_torque_B in (
            (sizes.wandering_n_m, self._wandering),
            (sizes.outgassing_n_m, self._outgassing),
            (sizes.venting_n_m, self._venting),
            (sizes.hysteresis_a_m2, self._hysteresis),
        ):
            if size:
                total_B = add_scaled(total_B, unit_torque_B(state), size)
        return total_B

    def _wandering(self, state: TruthState) -> Vec:
        while self._wandered_t <= state.t:
            self._wandered_t += _WANDER_STEP_S
            self._wandering_B = vec(self._wander.draw(2)[1] / math.sqrt(3.0))
        return self._wandering_B

    def _outgassing(self, state: TruthState) -> Vec:
        total_B = ZERO
        for cosine, (plus_B, minus_B) in zip(apply(state.dcm_BN, state.sun_N), self._faces_B, strict=True):
            total_B = add_scaled(total_B, plus_B if cosine > 0.0 else minus_B, abs(cosine) * state.sunlight)
        return total_B

    def _venting(self, state: TruthState) -> Vec:
        while self._burst_ends_t <= state.t:
            self._burst_ends_t += self._bursts.exponential(_BETWEEN_BURSTS_S) + _BURST_S
            self._burst_B = chance.direction(self._bursts)
        return self._burst_B if state.t > self._burst_ends_t - _BURST_S else ZERO

    def _hysteresis(self, state: TruthState) -> Vec:
        """The steel follows the field only once that has moved by more than the coercive field."""
        field_B = apply(state.dcm_BN, state.field_N)
        lag_B = scale(sub(self._remembered_field_B, field_B), 1.0 / _COERCIVE_FIELD)
        lag_B = scale(lag_B, 1.0 / max(norm(lag_B), 1.0))
        self._remembered_field_B = add_scaled(field_B, lag_B, _COERCIVE_FIELD)
        return cross(lag_B, field_B)
