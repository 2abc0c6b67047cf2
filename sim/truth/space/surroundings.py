"""Where the spacecraft is, and the field, sun and air there. Worked out in batches, and interpolated."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from haltere.fsw.environment.frames import field_along
from haltere.fsw.environment.sun import sun_direction_N, sunlight
from haltere.fsw.geometry.vectors import Array, Vec, vec
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.space.air import Air
from haltere.sim.truth.space.field_errors import FieldErrors
from haltere.sim.truth.space.orbit import KNOT_S, first_state, period_s, track

_KNOTS_PER_BATCH = 120

# The coefficients of position, of velocity and of the field in the time since a knot, the constant first.
Polynomials = tuple[tuple[Vec, Vec, Vec, Vec], tuple[Vec, Vec, Vec], tuple[Vec, Vec]]


def interpolate(polynomials: Polynomials, later: float) -> tuple[Vec, Vec, Vec]:
    """Position, velocity and field."""
    position, velocity, field = polynomials
    (x0, y0, z0), (x1, y1, z1), (x2, y2, z2), (x3, y3, z3) = position
    position_N = (
        x0 + later * (x1 + later * (x2 + later * x3)),
        y0 + later * (y1 + later * (y2 + later * y3)),
        z0 + later * (z1 + later * (z2 + later * z3)),
    )
    (x0, y0, z0), (x1, y1, z1), (x2, y2, z2) = velocity
    velocity_N = (x0 + later * (x1 + later * x2), y0 + later * (y1 + later * y2), z0 + later * (z1 + later * z2))
    (x0, y0, z0), (x1, y1, z1) = field
    return position_N, velocity_N, (x0 + later * x1, y0 + later * y1, z0 + later * z1)


class Surroundings:
    """`t` must not go back by more than a knot's spacing."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.start_utc, position_N, velocity_N = first_state(scenario.truth.orbit, seed)
        first_orbit = track(position_N, velocity_N, round(period_s(scenario.truth.orbit) / KNOT_S))
        self.air = Air(scenario, seed, self.start_utc, first_orbit[:, 0], KNOT_S)
        self._field_errors = FieldErrors(scenario, seed, KNOT_S)
        self._first_knot = 0
        self._lay_knots(position_N, velocity_N)

    def at(self, t: float) -> tuple[Vec, Vec, Vec, Vec, float]:
        """Position, velocity, field, the direction of the sun, and the share of its light that gets by the Earth."""
        polynomials, later, sun_N, light = self.knot_before(t)
        return *interpolate(polynomials, later), sun_N, light

    def knot_before(self, t: float) -> tuple[Polynomials, float, Vec, float]:
        """The two arguments of `interpolate`, then the sun's direction and light at `t`."""
        index, later = self._find(t)
        polynomials, sun_N, light = self._knots[index]
        if light is None:
            light = sunlight(interpolate(polynomials, later)[0], sun_N)
        return polynomials, later, sun_N, light

    def air_at(self, t: float) -> tuple[float, Vec]:
        """The air's density and velocity. Both change slowly, so each is its mean between two knots."""
        index = self._find(t)[0]
        return self._air[index]

    def field_error_at(self, t: float) -> Vec:
        """The part of the field that no model has."""
        index, later = self._find(t)
        before, after = self._errors_N[index : index + 2]
        return vec(before + (after - before) * (later / KNOT_S))

    def _find(self, t: float) -> tuple[int, float]:
        """The knot before `t`, and the time since it."""
        while (index := int(t / KNOT_S) - self._first_knot) >= _KNOTS_PER_BATCH:
            self._first_knot += _KNOTS_PER_BATCH
            self._lay_knots(*self._last_motion)
        index = max(index, 0)
        return index, t - (index + self._first_knot) * KNOT_S

    def _lay_knots(self, position_N: Vec, velocity_N: Vec) -> None:
        positions, velocities, gravities = track(position_N, velocity_N, _KNOTS_PER_BATCH).transpose(1, 0, 2)
        self._last_motion = (vec(positions[-1]), vec(velocities[-1]))
        utc = self.start_utc + self._first_knot * KNOT_S
        model_N = field_along(positions, utc, np.arange(_KNOTS_PER_BATCH + 1.0) * KNOT_S)
        self._errors_N = self._field_errors.along(positions, model_N, utc)
        fields = model_N + self._errors_N
        jerks = np.diff(gravities, axis=0) / KNOT_S
        suns_N = [sun_direction_N(utc + KNOT_S * (knot + 0.5)) for knot in range(_KNOTS_PER_BATCH)]
        polynomials = zip(
            _by_knot(positions[:-1], velocities[:-1], gravities[:-1] / 2, jerks / 6),
            _by_knot(velocities[:-1], gravities[:-1], jerks / 2),
            _by_knot(fields[:-1], np.diff(fields, axis=0) / KNOT_S),
            strict=True,
        )
        lights = map(_steady_light, positions[:-1].tolist(), positions[1:].tolist(), suns_N)
        self._knots: list[tuple[Polynomials, Vec, float | None]] = list(zip(polynomials, suns_N, lights, strict=True))
        densities, winds_N = self.air.along(positions, utc)
        self._air = list(zip(_midway(densities).tolist(), _rows(_midway(winds_N)), strict=True))


def _steady_light(start_N: Vec, end_N: Vec, sun_N: Vec) -> float | None:
    """None where it changes between two knots."""
    light = sunlight(start_N, sun_N)
    return light if light == sunlight(end_N, sun_N) else None


def _by_knot(*coefficients: Array) -> Iterator[Any]:
    return zip(*map(_rows, coefficients), strict=True)


def _rows(vectors: Array) -> Iterator[Vec]:
    return zip(*vectors.T.tolist(), strict=True)


def _midway(values: Array) -> Array:
    return (values[:-1] + values[1:]) / 2
