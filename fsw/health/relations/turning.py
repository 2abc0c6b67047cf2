"""The turning of the field against the gyro.

While the body turns by an angle a about an axis e, a direction that is fixed in space goes from b to c, where
cos(a/2) (c - b) = sin(a/2) (c + b) x e. That is linear in the nine numbers that take the gyro's axes to the
magnetometer's, so one small matrix of sums scores every way of wiring both.
"""

import math
from functools import cached_property

import numpy as np

from haltere.fsw.config.roles.gyro import GyroConfig
from haltere.fsw.config.roles.magnetometer import MagnetometerConfig
from haltere.fsw.geometry.vectors import Array, Indices
from haltere.fsw.health.faults import Family
from haltere.fsw.health.relations.relation import Evidence, Relation, against_chance, cross_rows, may_be_the_earths
from haltere.fsw.health.window import Window

_SHORTEST_PAIR_S = 0.9
_LONGEST_STEP_S = 15.0
_LONGEST_TURN = 4.5  # radians: beyond it, a few gyro samples no longer give the turn
_FEWEST_PAIRS = 5
_BIAS_DRIFT_DEG_S = 1.0
_OFFSET_SHARE = 0.15  # of the field
_FIELD_WANDER = 0.008  # radians per root second, as in a storm
_CHANCE = 14.0  # in variances
_NOISIEST = 4.0  # times the variance: a window that fits no better is against every case
_MOST_CHARGE = 10.0
_MOST_CREDIT = 2.0


class Turning(Relation):
    kind = "turning"
    complaint = "the field does not turn as the gyro says"

    def __init__(self, gyro: Family, magnetometer: Family, configs: tuple[GyroConfig, MagnetometerConfig]) -> None:
        super().__init__(gyro, magnetometer)
        self.settings = configs
        self._bias_sigma = math.radians(configs[0].bias_sigma_deg_s + _BIAS_DRIFT_DEG_S)
        self._noise_ut = max(configs[1].noise_ut, 0.3)

    def weigh(self, window: Window, flown: int, thorough: bool) -> Evidence | None:
        rates_S = window.triad(self.families[0].name)
        rows, readings_ut = window.field_ut(self.families[1].name)
        if len(rows) <= _FEWEST_PAIRS or not may_be_the_earths(self.families[1], readings_ut):
            return None
        step = math.ceil(_SHORTEST_PAIR_S * (len(rows) - 1) / window.seconds)
        rows, fields_ut = rows[::step], readings_ut[::step, :3]
        steps_s = np.diff(window.t)
        steps = 0.5 * (rates_S[1:] + rates_S[:-1]) * np.where(steps_s < _LONGEST_STEP_S, steps_s, math.nan)[:, None]
        turns_S = np.add.reduceat(steps[: rows[-1]], rows[:-1])
        good = np.flatnonzero(np.linalg.norm(turns_S, axis=1) < _LONGEST_TURN)
        strength_ut = float(np.linalg.norm(fields_ut, axis=1).mean())
        if len(good) < _FEWEST_PAIRS or not strength_ut > 0.0:
            return None
        seconds = np.diff(window.t[rows])
        sums = self._sums(fields_ut / strength_ut, np.nan_to_num(turns_S), seconds, self._noise_ut / strength_ut, good)
        squares = np.einsum("ci,ci->c", self._unknowns @ sums, self._unknowns)
        freedom = 3.0 * len(good)
        least = float(squares.min())
        widening = min(max(least / freedom, 1.0), _NOISIEST)
        excess = squares / widening - min(least / widening, freedom) - _CHANCE
        return Evidence(against_chance(np.clip(0.25 * excess, 0.0, _MOST_CHARGE), _MOST_CREDIT))

    def _sums(self, fields: Array, turns_S: Array, seconds: Array, noise: float, good: Indices) -> Array:
        """The misfit as a quadratic form, once the gyro's bias and the magnetometer's offset have been allowed for."""
        count = len(seconds)
        angles = np.linalg.norm(turns_S, axis=1)
        halves_S = turns_S * (0.5 * np.sinc(angles / math.tau))[:, None]
        swings = cross_rows((fields[1:] + fields[:-1])[:, None, :], np.eye(3)).transpose(0, 2, 1)
        columns = np.concatenate(
            (
                (np.cos(0.5 * angles)[:, None] * np.diff(fields, axis=0))[:, :, None],
                -(swings[:, :, :, None] * halves_S[:, None, None, :]).reshape(count, 3, 9),
                swings * (0.5 * self._bias_sigma * seconds)[:, None, None],
                (2.0 * _OFFSET_SHARE * np.eye(3)[:, :, None] * halves_S[:, None, None, :]).reshape(count, 3, 9),
            ),
            axis=2,
        )
        # Two samples of the gyro give a large turn only roughly. Neighbouring pairs share a sample's noise.
        rough = angles * (0.03 + 0.06 * angles + 0.3 * self._bias_sigma * seconds)
        own = 2.0 * noise**2 + _FIELD_WANDER**2 * seconds + rough**2
        covariance = np.diag(own) - noise**2 * (np.eye(count, k=1) + np.eye(count, k=-1))
        columns = columns[good]
        weighted = np.linalg.solve(covariance[np.ix_(good, good)], columns.reshape(len(columns), -1))
        sums = columns.reshape(-1, columns.shape[2]).T @ weighted.reshape(-1, columns.shape[2])
        allowed = np.linalg.solve(sums[10:, 10:] + np.eye(len(sums) - 10), sums[10:, :10])
        return np.asarray(sums[:10, :10] - sums[:10, 10:] @ allowed)

    @cached_property
    def _unknowns(self) -> Array:
        """For each case: a 1, and the matrix that takes the gyro's turn into the magnetometer's axes."""
        to_sensor = np.linalg.inv(self.families[1].wirings[:, :, :3])
        to_sensor *= np.sign(np.linalg.det(to_sensor))[:, None, None]  # a mirror reverses the sense of a turn
        matrices = to_sensor[self.cases[1]] @ self.wirings(0)
        return np.column_stack((np.ones(len(matrices)), matrices.reshape(-1, 9)))
