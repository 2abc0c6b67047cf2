"""What one antenna and receiver measure of the navigation satellites in view."""

import math

import numpy as np
from msgspec import Struct

from haltere.fsw.geometry.vectors import Array, Vec, apply_transposed
from haltere.sim.spec.science import ScienceTruth
from haltere.sim.truth import chance
from haltere.sim.truth.plant import TruthState
from haltere.sim.truth.science import constellation
from haltere.sim.truth.science.ionosphere import Ionosphere
from haltere.sim.truth.science.places import GROUND_RADIUS_M

_LIGHT_M_S = 299_792_458.0
_FREQUENCIES_HZ = 10.23e6 * np.array([154.0, 120.0])
_WAVELENGTHS_M = _LIGHT_M_S / _FREQUENCIES_HZ
_DELAYS_M_PER_TECU = 40.3e16 / _FREQUENCIES_HZ**2
_HALF_VIEW = math.radians(80.0)
_LOWEST_RAY_M = 100e3
_CHANNELS = 12
_MULTIPATH_S = 120.0
_SATELLITE_BIAS_M, _RECEIVER_BIAS_M = 1.0, 1.5


class Tracked(Struct, frozen=True):
    """Each pair is L1, then L2."""

    prn: int
    code_m: tuple[float, float]
    phase_cycles: tuple[float, float]  # grows with the range
    doppler_hz: tuple[float, float]
    strength_db_hz: float
    lock_s: float


class Tracking:
    def __init__(self, truth: ScienceTruth, boresight_B: Vec, seed: int, name: str) -> None:
        self._truth = truth
        self._boresight_B = boresight_B
        self._ionosphere = Ionosphere(truth)
        self._random = chance.stream(seed, f"ranges {name}")
        shape = (constellation.COUNT, 2)
        self._biases_m = chance.stream(seed, "code biases").normal(0.0, _SATELLITE_BIAS_M, shape) * (0.0, 1.0)
        self._biases_m[:, 1] += self._random.normal(0.0, _RECEIVER_BIAS_M)
        self._ambiguities = np.zeros(shape)
        self._multipath = np.zeros(shape)
        self._locked_t = np.full(constellation.COUNT, np.nan)
        self._last_t = 0.0

    def lose_lock(self) -> None:
        self._locked_t[:] = np.nan

    def measure(self, state: TruthState, t: float, utc: float) -> list[Tracked]:
        """At time `t`, which is at most a few seconds from the state's."""
        position_N = np.array(state.position_N) + (t - state.t) * np.array(state.velocity_N)
        satellites_N, velocities_N = constellation.states_N(utc)
        ranges_m = np.linalg.norm(satellites_N - position_N, axis=1)
        rays_N = (satellites_N - position_N) / ranges_m[:, None]
        cosines = rays_N @ apply_transposed(state.dcm_BN, self._boresight_B)
        seen = self._in_view(position_N, rays_N, cosines)
        self._follow(t, seen)
        tecu = self._ionosphere.slant_tecu(position_N, rays_N[seen], np.array(state.sun_N), utc)
        delays_m = tecu[:, None] * _DELAYS_M_PER_TECU
        # Noise grows toward the edge of the antenna's view.
        roughness = (0.5 + 0.5 / cosines[seen].clip(0.25))[:, None]
        code_noise, phase_noise = self._random.normal(size=(2, len(seen), 2))
        multipath = self._multipath[seen]
        code_m = ranges_m[seen, None] + delays_m + self._biases_m[seen]
        code_m += self._truth.code_noise_m * roughness * (code_noise + multipath)
        phase_m = ranges_m[seen, None] - delays_m + self._truth.phase_noise_m * roughness * (phase_noise + multipath)
        cycles = phase_m / _WAVELENGTHS_M + self._ambiguities[seen]
        closing_m_s = np.sum((state.velocity_N - velocities_N[seen]) * rays_N[seen], axis=1)
        doppler_hz = closing_m_s[:, None] / _WAVELENGTHS_M
        return [
            Tracked(
                int(satellite) + 1,
                _pair(code_m[row]),
                _pair(cycles[row]),
                _pair(doppler_hz[row]),
                36.0 + 14.0 * float(cosines[satellite]),
                t - float(self._locked_t[satellite]),
            )
            for row, satellite in enumerate(seen)
        ]

    @staticmethod
    def _in_view(position_N: Array, rays_N: Array, cosines: Array) -> np.typing.NDArray[np.intp]:
        descent_m = np.minimum(rays_N @ position_N, 0.0)
        lowest_m = np.sqrt(position_N @ position_N - descent_m**2) - GROUND_RADIUS_M
        visible = np.flatnonzero((cosines > math.cos(_HALF_VIEW)) & (lowest_m > _LOWEST_RAY_M))
        return np.sort(visible[np.argsort(-cosines[visible])][:_CHANNELS])

    def _follow(self, t: float, seen: np.typing.NDArray[np.intp]) -> None:
        """Locks, slips and multipath since the last measurement."""
        random, seconds = self._random, t - self._last_t
        self._last_t = t
        kept = math.exp(-seconds / _MULTIPATH_S)
        self._multipath = kept * self._multipath + math.sqrt(1.0 - kept**2) * random.normal(size=self._multipath.shape)
        self._locked_t[np.setdiff1d(np.arange(constellation.COUNT), seen)] = np.nan
        for satellite in seen:
            if np.isnan(self._locked_t[satellite]):
                self._ambiguities[satellite] = random.integers(-40, 41, 2)
                self._locked_t[satellite] = t
            elif random.random() < self._truth.slips_per_hour * seconds / 3600.0:
                self._ambiguities[satellite] += random.integers(-3, 4, 2)
                if random.random() < 0.5:
                    self._locked_t[satellite] = t


def _pair(values: Array) -> tuple[float, float]:
    return float(values[0]), float(values[1])
