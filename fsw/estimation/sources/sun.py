"""Photodiodes, each its own measurement, so that a face without one needs no special case."""

import math
import operator
from collections.abc import Sequence

import numpy as np

from haltere.fsw.config.roles.sun import SunConfig
from haltere.fsw.environment.shade import Shade
from haltere.fsw.estimation.conditions import nearest_face
from haltere.fsw.estimation.sources.source import UNUSED, Direction, Observation
from haltere.fsw.estimation.states import State, StateLayout
from haltere.fsw.estimation.terms import Model, Term, paired, shared
from haltere.fsw.geometry.axes import across
from haltere.fsw.geometry.kernel import Kernel
from haltere.fsw.geometry.vectors import Array, Vec, add_scaled, apply, cross, dot, norm, scale, unit
from haltere.fsw.records import Environment
from haltere.fsw.sensing.photodiodes import (
    cosine_for,
    earthshine_table,
    index_of,
    look_up,
    response_at,
    rough_sun_B,
    sunlight_table,
)
from haltere.fsw.sensing.readings import Readings

_MEAN_ALBEDO_SIGMA = 0.25
_UNMODELLED_ALBEDO = 0.03
_SHADE_MARGIN = math.radians(5.0)
_MOUNTING_SIGMA = math.radians(0.6)
_RESPONSE_NOISE = 0.006  # of the cosine: what the terms do not explain
_GRAZING = 0.25  # cosine
_NOISIEST = 0.1
_CLEARLY_LIT_SIGMAS = 3.0
_NO_EARTH = np.zeros((index_of(1.0) + 1, 2))
_FIRST_GUESS_SIGMA = math.radians(12.0)

_EARTH_TERMS = (
    Term("albedo", "", _MEAN_ALBEDO_SIGMA, times="earthshine", shape=shared, wander=3e-4),
    Term("albedo below", "", 0.12, times="earthshine", shape=shared, memory_s=300.0),
    Term("albedo seen by each photodiode", "", 0.1, times="earthshine", shape=paired, memory_s=150.0),
)
_DIODE_TERMS = (
    Term("gain", "", 0.06, times="light", shape=paired, wander=1e-5),
    Term("gain drift", "/K", 0.002, times="warm light", shape=shared, effect="diodes"),
    Term("curve", "", 0.02, times="slanting light", shape=paired, effect="diodes"),
    Term("tilt", "rad", _MOUNTING_SIGMA, times="first tilt", shape=paired),
    Term("cross tilt", "rad", _MOUNTING_SIGMA, times="second tilt", shape=paired),
)
_SIGNALS = ("earthshine", "light", "warm light", "slanting light", "first tilt", "second tilt")


# A photodiode's normal, two axes across it, the face that it is on, and the doubt in its earthshine.
_Diode = tuple[Vec, Vec, Vec, int, float]


@Kernel
def _compare(
    diodes: tuple[_Diode, ...],
    levels: tuple[float, ...],
    curve: tuple[float, ...],
    sunlight_by_cosine: Array,
    earthshine_by_cosine: Array,
    sun_B: Vec,
    up_B: Vec,
    face_warmth: tuple[float, ...],
    albedo: float,
    excess_albedo: float,
    noise: float,
    samples: int,
    cosine_noise: float,
) -> tuple[list[float], list[float], list[tuple[float, ...]], list[float]]:
    """Each level's miss and its variance, the photodiode's `_SIGNALS`, and its slopes against a turn.

    A level that is not to be used is NaN. The Earth may be brighter than `albedo` by `excess_albedo`.
    """
    sun_height = dot(sun_B, up_B)
    misses = []
    variances = []
    by_diode: list[tuple[float, ...]] = []
    by_turn: list[float] = []
    for index, (normal, first_side, second_side, face, albedo_noise) in enumerate(diodes):
        facing_sun = dot(normal, sun_B)
        facing_up = dot(normal, up_B)
        offset, slope = look_up(sunlight_by_cosine, facing_sun)
        sunlight = offset + slope * facing_sun
        view, lean = look_up(earthshine_by_cosine, -facing_up)
        ground_light = sun_height + lean * (facing_sun - facing_up * sun_height)
        shine = view * ground_light if ground_light > 0.0 else 0.0
        light = sunlight + albedo * shine
        slant = 2.0 * sunlight * math.sqrt(abs(1.0 - facing_sun**2))
        first_tilt = slope * dot(first_side, sun_B)
        second_tilt = slope * dot(second_side, sun_B)
        by_diode.append((shine, light, light * face_warmth[face], slant, first_tilt, second_tilt))
        miss = levels[index] - light
        if math.isnan(miss):
            misses.append(0.0)
            variances.append(UNUSED)
        else:
            if miss > _CLEARLY_LIT_SIGMAS * noise + excess_albedo * shine and abs(facing_sun) < _GRAZING:
                # In shadow the response is flat, and its tangent would blame earthshine for a sun that has come round.
                slope = max(slope, miss / max(cosine_for(curve, sunlight + miss) - facing_sun, miss))
            misses.append(miss)
            variances.append(noise**2 / samples + (cosine_noise * slope) ** 2 + (albedo_noise * view) ** 2)
        by_turn.extend(scale(cross(normal, sun_B), slope))
    return misses, variances, by_diode, by_turn


def _hidden_share(shade: Shade | None, diode: int) -> float:
    return shade.hidden_share(diode) if shade else 0.0


class SunSource:
    name = "sun"
    fixes_attitude = True

    def __init__(self, config: SunConfig, albedo: float, layout: StateLayout, shade: Shade | None = None) -> None:
        self.memory: list[float] = []
        self._curve = config.response
        self._sunlight = sunlight_table(config.response)
        self._normals_B = [unit(diode.normal) for diode in config.diodes]
        self._shade = shade
        unmodelled = _UNMODELLED_ALBEDO if layout.calibrating else _MEAN_ALBEDO_SIGMA
        self._diodes = tuple(
            (normal, *across(normal), nearest_face(normal), unmodelled + albedo * _hidden_share(shade, index))
            for index, normal in enumerate(self._normals_B)
        )
        self._albedo = albedo
        self._noise = config.noise
        self._cosine_noise = _RESPONSE_NOISE if layout.calibrating else math.hypot(_RESPONSE_NOISE, _MOUNTING_SIGMA)
        layout.switches.add("shadow")
        self._strays = "shadow" not in layout.without

        count = len(config.diodes)
        self._model = Model(layout, dict.fromkeys(_SIGNALS, count) | {"turn": 3 * count})
        levels = self._model.quantity(count, _EARTH_TERMS, basis=albedo)
        self._albedo_columns = list(layout.names.get("albedo", ()))
        calibration = [(diode.normal, diode.full_sun_v, diode.dark_v) for diode in config.diodes]
        self._model.extend(levels, _DIODE_TERMS, "photodiode", (calibration, config.response))
        self._model.follow_attitude(levels, "turn")

    def sees(self, readings: Readings, environment: Environment) -> bool:
        return environment.sunlight >= 1.0 and readings.sun.levels.count(None) < len(readings.sun.levels)

    def observe(self, state: State, readings: Readings, environment: Environment) -> Observation | None:
        if not self.sees(readings, environment):
            return None
        sun_B = apply(state.dcm_BN, environment.sun_N)
        sun_B = add_scaled(sun_B, cross(state.omega_BN_B, sun_B), readings.sun.age_s)
        levels = [math.nan if level is None else level for level in readings.sun.levels]
        if self._shade:
            for index, normal in enumerate(self._normals_B):
                if dot(normal, sun_B) > 0.0 and self._shade.hides(index, sun_B, _SHADE_MARGIN):
                    levels[index] = math.nan
        learnt_excess = float(sum(map(state.values.item, self._albedo_columns)))
        misses, variances, by_diode, by_turn = _compare.run(
            self._diodes,
            tuple(levels),
            self._curve,
            self._sunlight,
            self._earthshine(environment),
            sun_B,
            apply(state.dcm_BN, unit(environment.position_N)),
            tuple(state.conditions["face warmth"]),
            self._albedo,
            self._albedo + max(learnt_excess, 0.0),
            self._noise,
            readings.sun.samples,
            self._cosine_noise,
        )
        signals: dict[str, Sequence[float]] = dict(zip(_SIGNALS, zip(*by_diode, strict=True), strict=True))
        signals["turn"] = by_turn
        errors, jacobian = self._model.evaluate(state, signals)
        residuals = list(map(operator.sub, misses, errors))
        return Observation(residuals, variances, None, jacobian, 1, self._strays, (_NOISIEST / self._noise) ** 2)

    def directions(self, readings: Readings, environment: Environment) -> Sequence[Direction]:
        if not self.sees(readings, environment):
            return ()
        sun_B = rough_sun_B(self._normals_B, readings.sun.levels, self._curve)
        return (Direction(sun_B, environment.sun_N, _FIRST_GUESS_SIGMA),) if sun_B else ()

    def rough_levels(self, suns_B: Array, ups_B: Array, environment: Environment) -> tuple[Array, Array]:
        """For many attitudes at once: each photodiode's sunlight, and its earthshine at the usual albedo."""
        normals_B = np.array(self._normals_B).T
        facing_sun = suns_B.dot(normals_B)
        sunlight = response_at(self._curve, facing_sun)
        views = self._earthshine(environment)[::20, 0]
        view = np.interp(-ups_B.dot(normals_B), np.linspace(-1.0, 1.0, len(views)), views)
        return sunlight, view * (self._albedo * max(dot(environment.sun_N, unit(environment.position_N)), 0.0))

    def _earthshine(self, environment: Environment) -> Array:
        radius = norm(environment.position_N)
        return earthshine_table(self._curve, radius) if radius else _NO_EARTH
