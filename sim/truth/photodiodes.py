"""What each photodiode makes of the light on it."""

import math
from collections.abc import Sequence

import numpy as np

from haltere.drivers.parts.registry import figures
from haltere.fsw.config.panels import face_toward
from haltere.fsw.geometry.vectors import ZERO, Array, Vec, unit, vec
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth import chance
from haltere.sim.truth.thermal import ROOM_C

_SEGMENTS = 180
_SEGMENTS_PER_RADIAN = _SEGMENTS / (math.pi / 2)
_UNDER_ONE = 1.0 - 1e-9  # rounding may put a cosine beyond the arcsine's range
_ANGLES = np.linspace(math.pi / 2, 0.0, _SEGMENTS + 1)
_COSINES = np.cos(_ANGLES)


def _lines(response: Array) -> Array:
    """Intercepts and slopes against the cosine: zero for light from behind, then each segment's from grazing up."""
    slopes = np.diff(response) / np.diff(_COSINES)
    return np.pad((response[:-1] - slopes * _COSINES[:-1], slopes), ((0, 0), (1, 0)))


class Photodiodes:
    def __init__(self, scenario: Scenario, seed: int) -> None:
        sun, errors, build = scenario.spacecraft.sun, scenario.truth.errors, scenario.build
        self._diodes = sun.diodes if sun else ()
        count = len(self._diodes)
        random = chance.stream(seed, "photodiodes")
        self.normals_B = [
            vec(chance.misalignment(random, errors.diode_mounting_deg) @ unit(diode.normal)) for diode in self._diodes
        ]
        self._faces = [face_toward(diode.normal) for diode in self._diodes]
        room_gains = 1.0 + random.normal(0.0, errors.diode_gain, count)
        own_noise = figures("sun", sun)["noise"] if sun else 0.0
        self._noise = own_noise if errors.diode_noise is None else errors.diode_noise
        self._draws = chance.normals(random)
        curve = sun.response if sun else (1.0, 0.0)
        response = np.interp(_ANGLES, np.linspace(0.0, math.pi / 2, len(curve)), curve)
        self._intercepts, self._slopes = _lines(response)
        responses = np.tile(response, (count, 1))
        self._gain_per_k = 0.0
        if build.diodes:
            random = chance.stream(seed, "diodes")
            room_gains *= 1.0 + random.normal(0.0, build.diodes.gain, count)
            bulges = random.uniform(-build.diodes.curve, build.diodes.curve, count)
            responses = np.maximum(responses + np.outer(bulges, np.sin(2 * _ANGLES)), 0.0)
            self._gain_per_k = build.diodes.gain_per_k
        self._lines: list[list[list[float]]] = [_lines(each).T.tolist() for each in responses]
        self._room_gains: list[float] = room_gains.tolist()
        self._gains = self._room_gains

        random = chance.stream(seed, "shadow")
        antenna_planes_B = [chance.direction(random) for _ in range(count)]
        self._shadow_sine = math.sin(math.radians(build.shadow.half_width_deg)) if build.shadow else 0.0
        self._shadow_depth = build.shadow.depth if build.shadow else 0.0
        random = chance.stream(seed, "glint")
        glints_B = [chance.direction(random) if build.glint else ZERO for _ in range(count)]
        self._glint_cosine = math.cos(math.radians(build.glint.radius_deg)) if build.glint else 1.0
        self._glint_strength = build.glint.strength if build.glint else 0.0
        self._directions_B = list(zip(self.normals_B, glints_B, antenna_planes_B, strict=True))
        self.stuck: dict[int, float] = {}  # the level of each broken photodiode, as a share of full sun

    def nominal_response(self, cosines: Array) -> Array:
        segments = (np.arcsin(cosines * _UNDER_ONE) * _SEGMENTS_PER_RADIAN + 1.0).astype(np.intp)
        responses: Array = self._slopes.take(segments, mode="clip") * cosines
        responses += self._intercepts.take(segments, mode="clip")
        return responses

    def warm(self, faces_c: Sequence[float]) -> None:
        self._gains = [
            gain * (1.0 + self._gain_per_k * (faces_c[face] - ROOM_C))
            for gain, face in zip(self._room_gains, self._faces, strict=True)
        ]

    def volts(self, index: int, light: float) -> float:
        """`light` is its response to sunlight and earthshine together, as a share of full sun."""
        level = self.stuck[index] if index in self.stuck else self._gains[index] * light
        diode = self._diodes[index]
        return diode.dark_v + diode.full_sun_v * (level + self._noise * next(self._draws))

    def sun_response(self, index: int, sun_B: Vec) -> float:
        x, y, z = sun_B
        (normal_x, normal_y, normal_z), (glint_x, glint_y, glint_z), plane_B = self._directions_B[index]
        glint = self._glint_strength if glint_x * x + glint_y * y + glint_z * z > self._glint_cosine else 0.0
        cosine = normal_x * x + normal_y * y + normal_z * z
        if cosine < 1e-9:
            return glint
        elevation = math.asin(cosine if cosine < _UNDER_ONE else _UNDER_ONE)
        intercept, slope = self._lines[index][int(elevation * _SEGMENTS_PER_RADIAN) + 1]
        level = intercept + slope * cosine
        if abs(plane_B[0] * x + plane_B[1] * y + plane_B[2] * z) < self._shadow_sine:
            level *= 1.0 - self._shadow_depth
        return level + glint
