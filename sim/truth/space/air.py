"""The air that the spacecraft flies through: its density and its motion."""

import numpy as np

from haltere.fsw.environment.frames import EARTH_RATE
from haltere.fsw.geometry.vectors import Array
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth import chance
from haltere.sim.truth.space import atmosphere

_REFERENCE_DENSITY, _REFERENCE_ALTITUDE_KM = 2e-13, 575.0


class Air:
    def __init__(self, scenario: Scenario, seed: int, start_utc: float, first_orbit_N: Array, step_s: float) -> None:
        """`first_orbit_N` holds positions around one whole orbit, over which the mean density is taken."""
        build = scenario.build
        self._weather = scenario.weather
        self._turning = build.air is not None
        self._contrast = build.air.contrast if build.air else 0.0
        self._gusts = build.gusts
        memory_s = build.gusts.memory_s if build.gusts else step_s
        self._waves = chance.Wander(chance.stream(seed, "gusts"), 4, step_s, memory_s)
        modelled = self._modelled(first_orbit_N, start_utc)
        self.model_mean_kg_m3 = float(modelled.mean())
        self.mean_kg_m3 = self._mean(scenario, first_orbit_N, start_utc)
        self._scale = self.mean_kg_m3 / float(self._shape(modelled).mean())

    def along(self, positions_N: Array, utc: float) -> tuple[Array, Array]:
        """The density and the air's velocity at each of the next positions, which are `step_s` apart."""
        density = self._scale * self._shape(self._modelled(positions_N, utc))
        wind_N = np.cross((0.0, 0.0, EARTH_RATE * self._turning), positions_N)
        if self._gusts:
            waves = self._waves.draw(len(positions_N))
            density *= np.exp(self._gusts.density * waves[:, 0] - self._gusts.density**2 / 2)
            wind_N += self._gusts.wind_m_s * np.cross(_up(positions_N), waves[:, 1:])
        return density, wind_N

    def _mean(self, scenario: Scenario, first_orbit_N: Array, utc: float) -> float:
        if (given := scenario.truth.air_density_kg_m3) is not None:
            return given
        if self._weather.name != "reference":
            return self.model_mean_kg_m3
        rise_m = (_REFERENCE_ALTITUDE_KM - scenario.truth.orbit.altitude_km) * 1e3
        at_reference_height = self._modelled(first_orbit_N + rise_m * _up(first_orbit_N), utc)
        return _REFERENCE_DENSITY * self.model_mean_kg_m3 / float(at_reference_height.mean())

    def _shape(self, modelled: Array) -> Array:
        return np.asarray((modelled / self.model_mean_kg_m3) ** self._contrast)

    def _modelled(self, positions_N: Array, utc: float) -> Array:
        return atmosphere.density_kg_m3(positions_N, utc, self._weather.at(utc))


def _up(positions_N: Array) -> Array:
    return np.asarray(positions_N / np.linalg.norm(positions_N, axis=1, keepdims=True))
