"""The angle between the sun and the field, against the model's.

The field's direction in the body fixes the attitude but for one turn. So some such turn must give every photodiode the
sunlight and the earthshine that it reads. That needs no sun vector, and so suits any layout, with any blind side.
"""

import math
from functools import cached_property

import numpy as np

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.environment.shade import Shade
from haltere.fsw.geometry.axes import across
from haltere.fsw.geometry.vectors import ZERO, Array, cross, dot, norm, unit, vec
from haltere.fsw.health.catalogue import DEAD, STUCK
from haltere.fsw.health.faults import Family
from haltere.fsw.health.relations.relation import Evidence, Relation, against_chance, cross_rows
from haltere.fsw.health.relations.strength import Strength
from haltere.fsw.health.window import FIELD_COLUMNS, Window
from haltere.fsw.records import Environment
from haltere.fsw.sensing.photodiodes import earthshine_table, index_of, response_at

_TURNS = np.radians(np.arange(0.0, 360.0, 7.5))
_SAMPLES = 3
_LAST_LEVELS = 8  # of a window: where a photodiode that has just broken will stay
_LEAST_HEIGHT = math.radians(2.0)
_NEW_GEOMETRY = 0.25  # radians of the field, or shares of full sun
_GAIN_SIGMA = 0.1  # wide enough for an antenna's shadow, and for a gain that is a fifth too high
_ALBEDO = 0.4
_ALBEDO_SIGMA = 0.25
_LEAN = 0.15  # the ground that a photodiode sees may have the sun this much higher than that straight below
_LEVEL_SIGMA = 0.03
_ANGLE_SIGMA = 0.035  # of the steps between turns, and of the mountings
_CHANCE = 8.0  # in variances
_MOST_CHARGE = 6.0
_MOST_CREDIT = 1.0
_BENEFIT = 0.3  # so that a rival which these photodiodes can never tell apart does not hold back for ever
_CELLS = 5  # from the middle of the table of shadows to its edge
_SHADE_MARGIN = math.radians(12.0)


class Sunlight(Relation):
    kind = "sunlight"
    complaint = "the sun and the field are at the wrong angle to each other"
    most_relief = 0.08

    def __init__(self, strength: Strength, photodiodes: Family, spacecraft: Spacecraft, boom_out: bool) -> None:
        magnetometer, orbit = strength.families
        super().__init__(magnetometer, photodiodes, orbit)
        assert spacecraft.sun
        self.settings = (strength.settings, spacecraft.sun)
        self._strength = strength
        self._config = spacecraft.sun
        self._normals_B = np.array([unit(diode.normal) for diode in self._config.diodes])
        self._response = response_at(self._config.response, np.linspace(-1.0, 1.0, index_of(1.0) + 1))
        body = spacecraft.body
        self._shade = Shade(spacecraft, boom_out) if body.wings or body.booms_out(boom_out) else None

    def weigh(self, window: Window, flown: int, thorough: bool) -> Evidence | None:
        rows, readings_ut = window.field_ut(self.families[0].name)
        # Near the shadow's edge, the model may be wrong about whether there is any sun.
        least_height = _LEAST_HEIGHT + self.families[2].wirings[self.cases[2, flown], 0]
        sunlit = [place for place, row in enumerate(rows) if window.sun_heights[row] > least_height]
        # Darkness is for the relation of day and night to judge.
        if not sunlit or window.is_dark or np.isnan(window.levels).all():
            return None
        wirings = self.families[0].wirings
        magnetometer, photodiodes, _ = self.cases[:, flown]
        offset_ut, offset_sigma_ut = self._strength.offset_ut()
        offset_S = np.linalg.solve(wirings[magnetometer, :, :3], offset_ut) @ np.eye(3, FIELD_COLUMNS)
        alike = self._strength.alike(magnetometer)[:, None]
        offsets_B = alike * (wirings @ offset_S)
        sigmas_ut = np.where(alike, offset_sigma_ut, self._strength.offset_sigma_ut)
        unfit = self._not_as_broken(window.levels)
        misfits = []
        novelties: list[float] = []
        for place in sunlit[:: -max(len(sunlit) // _SAMPLES, 1)][:_SAMPLES]:
            environment, levels = window.moments[rows[place]].environment, window.levels[rows[place]]
            if environment is None or environment.field_N == ZERO or (novelties and novelties[0] < 1.0):
                break
            novelties.append(self._novelty(readings_ut[place, :3], levels))
            fields_B = wirings @ readings_ut[place] - offsets_B
            sigmas = np.hypot(_ANGLE_SIGMA, sigmas_ut / (1e6 * norm(environment.field_N)))
            own = self._misfits(fields_B[magnetometer, None], levels, environment, sigmas[magnetometer]) + unfit
            if thorough or own[0, photodiodes] > 0.0:
                every = self._misfits(fields_B, levels, environment, sigmas) + unfit
                misfits.append(every[self.cases[0], self.cases[1]])
            else:
                misfits.append(np.zeros(self.cases.shape[1]))
        if not misfits:
            return None
        # A tumbling body shades its own photodiodes now and then, so the worst of a full set of samples is let off.
        worst = np.max(misfits, axis=0) if len(misfits) == _SAMPLES else 0.0
        charges = np.sum(misfits, axis=0) - worst
        most_credit = _MOST_CREDIT * len(misfits)
        benefit = 0.0 if charges[flown] else _BENEFIT * sum(novelties)
        charges = against_chance(charges, most_credit) if charges.any() else charges - most_credit
        return Evidence(charges, sum(novelties) / len(novelties), benefit)

    def _novelty(self, reading_ut: Array, levels: Array) -> float:
        count = len(levels)
        seen = [*unit(vec(reading_ut)), *np.nan_to_num(levels).tolist()]
        before = self.memory[count:]
        self.memory[count:] = seen
        return min(math.dist(seen, before) / _NEW_GEOMETRY, 1.0) if before else 1.0

    def _not_as_broken(self, levels: Array) -> Array:
        """The charge on each fault that takes a photodiode for dead though it reads light, or stuck though it moves."""
        noise = self._config.noise
        levels = np.nan_to_num(levels[np.isfinite(levels).any(axis=1)])
        means = levels.mean(axis=0)
        anchors = self.memory[: len(means)] or means
        moved = (np.abs(means - anchors) > 1.5 * noise) | (levels.std(axis=0) > 2.0 * noise)
        self.memory[: len(means)] = np.where(moved, levels[-_LAST_LEVELS:].mean(axis=0), anchors).tolist()
        lit = means > 3.0 * noise
        wirings = self.families[1].wirings
        belied = ((wirings == DEAD) & (lit | moved)) | ((wirings == STUCK) & (moved | ~lit))
        return np.where(belied.any(axis=1), 2.0 * _MOST_CHARGE, 0.0)

    def _misfits(self, fields_B: Array, levels: Array, environment: Environment, angle_sigmas: Array) -> Array:
        """For each of these fields, and each fault of the photodiodes: the charge on the turn that fits best."""
        expected, weights = self._expected(fields_B, environment, angle_sigmas)
        wirings = self.families[1].wirings
        read = levels[np.maximum(wirings, 0.0).astype(np.intp)]
        used = (wirings >= 0.0) & np.isfinite(read)
        read = np.where(used, read, 0.0)
        # A weighted sum of squares, multiplied out so that one product of matrices gives every combination.
        by_turn = np.concatenate((weights, weights * expected, weights * expected**2), axis=2)
        by_fault: Array = np.concatenate((read**2, -2.0 * read, used), axis=1)
        squares: Array = (by_turn @ by_fault.T).min(axis=0)
        return np.clip(0.5 * (squares - _CHANCE), 0.0, _MOST_CHARGE)

    def _expected(self, fields_B: Array, environment: Environment, angle_sigmas: Array) -> tuple[Array, Array]:
        """By turn, field and photodiode: the level, and one over its variance."""
        along_B = fields_B / np.maximum(np.linalg.norm(fields_B, axis=1, keepdims=True), 1e-9)
        first_B = np.array([across(vec(each))[0] for each in along_B])
        axes_B = np.stack((along_B, first_B, cross_rows(along_B, first_B))).reshape(3, -1)
        along_N = unit(environment.field_N)
        first_N = across(along_N)[0]
        second_N = cross(along_N, first_N)

        def turned(vector_N: tuple[float, float, float]) -> Array:
            sideways = complex(dot(vector_N, first_N), dot(vector_N, second_N)) * np.exp(1j * _TURNS)
            parts = np.column_stack((np.full(len(_TURNS), dot(vector_N, along_N)), sideways.real, sideways.imag))
            return np.reshape(parts @ axes_B, (len(_TURNS), -1, 3))

        suns_B = turned(environment.sun_N)
        facing = suns_B @ self._normals_B.T
        sunlight = _looked_up(self._response, facing)
        variances = self._config.noise**2 + _LEVEL_SIGMA**2 + np.square(_GAIN_SIGMA * sunlight)
        variances += angle_sigmas**2 * (1.0 - facing**2) * (facing > -2.0 * angle_sigmas)
        if self._shade:
            x, y, z = np.moveaxis(np.rint(_CELLS * (suns_B + 1.0)).astype(np.intp), 2, 0)
            lost = 0.5 * sunlight * self._shadows[x, y, z]
            sunlight -= lost
            variances += 0.25 * lost**2
        if environment.position_N == ZERO:
            return sunlight, 1.0 / variances
        up_N = unit(environment.position_N)
        views = earthshine_table(self._config.response, norm(environment.position_N))[:, 0]
        view = _looked_up(views, turned(up_N) @ -self._normals_B.T)
        height = dot(up_N, environment.sun_N)
        variances += np.square(_ALBEDO_SIGMA * max(height + _LEAN, 0.0) * view)
        return sunlight + _ALBEDO * max(height, 0.0) * view, 1.0 / variances

    @cached_property
    def _shadows(self) -> Array:
        """Whether each photodiode may be hidden from a sun in each cell of a cube."""
        assert self._shade
        shadows = np.zeros((*(2 * _CELLS + 1,) * 3, len(self._normals_B)))
        for cell in np.ndindex(shadows.shape[:3]):
            sun_B = vec(np.array(cell) / _CELLS - 1.0)
            if abs(norm(sun_B) - 1.0) < 0.9 / _CELLS:
                for diode in np.flatnonzero(self._normals_B @ sun_B > -0.2).tolist():
                    shadows[(*cell, diode)] = self._shade.hides(diode, unit(sun_B), _SHADE_MARGIN)
        return shadows


def _looked_up(table: Array, cosines: Array) -> Array:
    return table[((cosines + 1.0) * (0.5 * (len(table) - 1)) + 0.5).astype(np.intp)]
