"""The field's strength against the model's.

A magnetometer's errors change the strength by as much as a wrong orbit does. But they are constant, so a small Kalman
filter of their own learns them, and what is left is several times sharper.
"""

import math

import numpy as np
from numpy.typing import NDArray

from haltere.fsw.config.roles.magnetometer import MagnetometerConfig
from haltere.fsw.geometry.vectors import ZERO, Array, norm
from haltere.fsw.health.faults import Family
from haltere.fsw.health.relations.relation import Evidence, Relation
from haltere.fsw.health.window import Window
from haltere.fsw.records import PositionSource

_LAUNCH_SHIFT_UT = 3.0
_GAIN_SIGMA = 0.02
_SLIP_SIGMA_S = 40.0  # of the place along the orbit, where that comes from a TLE and a clock
_WANDER_UT = 0.5  # of the model and the spacecraft's loads: common to a whole window
_PANELS_UT_PER_A = 1.5  # what the calibration may have left of their field
_MEMORY_S = 40_000.0
_SAMPLES = 6
_CHANCE = 12.0  # in variances
_MOST_CHARGE = 4.0
_CREDIT = 0.2
_REFIT_AFTER_S = 1500.0  # a disturbance that lasts so long may have come to stay
_REFIT_SIGMA_UT = 8.0
# In a tumble no offset can stand in for a wrong orbit, so it may be let drift as freely as real ones do.
_TUMBLING_SPREAD = 0.3
_TUMBLING_DRIFT_UT = 1.0  # in a window
_ALIKE = 0.01
_TWIN_MEMORY_S = 2000.0
_TWIN_CHARGE = 8.0
_STATES = 10  # an offset, a symmetric matrix and the slip


class Strength(Relation):
    kind = "strength"
    complaint = (
        "the field has the wrong strength: the magnetometer needs calibrating, or the orbit or the time is wrong"
    )
    most_credit = 2.0  # a wrong orbit often gives the right strength

    def __init__(self, magnetometer: Family, orbit: Family, config: MagnetometerConfig) -> None:
        super().__init__(magnetometer, orbit)
        self.settings = config
        self.offset_sigma_ut = math.hypot(config.bias_sigma_ut, _LAUNCH_SHIFT_UT)
        self._noise_ut = max(config.noise_ut, 0.3)
        self._prior = np.diag(np.square([self.offset_sigma_ut] * 3 + [_GAIN_SIGMA] * 6 + [_SLIP_SIGMA_S]))
        self._squares = magnetometer.wirings.transpose(0, 2, 1) @ magnetometer.wirings
        claims = [fault.claims for fault in magnetometer.faults]
        first = {each: claims.index(each) for each in claims}
        last = {each: index for index, each in enumerate(claims)}
        self._twins = [first[each] + last[each] - index for index, each in enumerate(claims)]

    def offset_ut(self) -> tuple[Array, float]:
        """What has been learnt of the flown wiring's offset in the body, and its sigma on an axis."""
        _, errors, covariance = self._recalled()
        return errors[:3], math.sqrt(covariance[:3, :3].trace() / 3.0)

    def alike(self, own: int) -> NDArray[np.bool_]:
        """The faults whose wiring gives the same strength as this one's, so that the errors learnt of it are theirs."""
        return np.asarray(np.abs(self._squares - self._squares[own]).max(axis=(1, 2)) < _ALIKE)

    def rewired(self, before: int, after: int) -> None:
        if self.cases[0, before] != self.cases[0, after]:
            del self.memory[len(self._twins) :]

    def weigh(self, window: Window, flown: int, thorough: bool) -> Evidence | None:
        rows, readings_ut = window.field_ut(self.families[0].name)
        step = max(len(rows) // _SAMPLES, 1)
        rows, readings_ut = rows[::step], readings_ut[::step]
        places = [place for row in rows if (place := window.moments[row].environment) and place.field_N != ZERO]
        if len(places) < max(len(rows), 2):
            return None
        model_ut = np.array([1e6 * norm(place.field_N) for place in places])
        slope = (model_ut[-1] - model_ut[0]) / (window.t[rows[-1]] - window.t[rows[0]])
        slope *= places[-1].source is PositionSource.TLE
        fields_ut = self.families[0].wirings @ readings_ut.T
        misses = np.sqrt(np.square(fields_ut).sum(axis=1)) - model_ut
        own = self.cases[0, flown]
        panels_ut = _PANELS_UT_PER_A * float(np.abs(readings_ut[:, -3:]).max())
        misfit = self._follow(fields_ut[own].T, misses[own], slope, panels_ut, window.seconds)
        variance = self.offset_sigma_ut**2 + (_GAIN_SIGMA * model_ut[0]) ** 2 + (_SLIP_SIGMA_S * slope) ** 2
        rough = np.square(misses).mean(axis=1) / variance
        misfits = np.where(self.alike(own), misfit, np.maximum(rough, min(misfit, _CHANCE)))
        charges = np.clip(0.5 * (misfits - _CHANCE), -_CREDIT, _MOST_CHARGE) + self._tell_twins(rough, window.seconds)
        return Evidence(charges[self.cases[0]])

    def _tell_twins(self, misfits: Array, seconds: float) -> Array:
        """Of two faults that differ only in the calibration, the one that has lately fitted worse bears a charge.

        It is a standing charge, of which only the change is passed on: the same offsets would otherwise count for ever.
        """
        before = np.array(self.memory[: len(misfits)])
        after = before + (np.minimum(misfits, _CHANCE) - before) * min(seconds / _TWIN_MEMORY_S, 1.0)
        self.memory[: len(misfits)] = after.tolist()
        old, new = (np.clip(_TWIN_CHARGE * (each - each[self._twins]), 0.0, _TWIN_CHARGE) for each in (before, after))
        return np.asarray(new - old)

    def _follow(self, fields_ut: Array, misses: Array, slope: float, panels_ut: float, seconds: float) -> float:
        """Gives the misfit beyond that of the noise, and learns from a window that fits."""
        unfit_s, errors, covariance = self._recalled()
        covariance += (self._prior - covariance) * min(seconds / _MEMORY_S, 1.0)
        directions = fields_ut / np.maximum(np.linalg.norm(fields_ut, axis=1, keepdims=True), 1e-9)
        if directions.std(axis=0).max() > _TUMBLING_SPREAD:
            covariance[:3, :3] += _TUMBLING_DRIFT_UT**2 * np.eye(3)
        stretches = directions[:, (0, 1, 2, 0, 1, 2)] * fields_ut[:, (0, 1, 2, 1, 2, 0)]
        design = np.column_stack((directions, stretches, np.full(len(misses), slope)))
        surprise = misses - design @ errors
        spread = design @ covariance
        noise = (2.0 * self._noise_ut**2 + panels_ut**2) * np.eye(len(misses)) + _WANDER_UT**2 + panels_ut**2
        weights = np.linalg.inv(spread @ design.T + noise)
        misfit = float(surprise @ weights @ surprise) - 0.5 * len(misses)
        unfit_s = unfit_s + seconds if misfit > _CHANCE else max(unfit_s - seconds, 0.0)
        if misfit <= _CHANCE:
            gain = spread.T @ weights
            errors += gain @ surprise
            covariance -= gain @ spread
        elif unfit_s > _REFIT_AFTER_S:
            covariance[:3, :3] += _REFIT_SIGMA_UT**2 * np.eye(3)
            unfit_s = 0.0
        covariance = 0.5 * (covariance + covariance.T)
        self.memory[len(self._twins) :] = [unfit_s, *errors.tolist(), *covariance.ravel().tolist()]
        return misfit

    def _recalled(self) -> tuple[float, Array, Array]:
        """The memory holds each fault's recent misfit, and then these."""
        self.memory += [0.0] * (len(self._twins) - len(self.memory))
        numbers = np.array(self.memory[len(self._twins) :])
        if not len(numbers):
            return 0.0, np.zeros(_STATES), self._prior.copy()
        return numbers.item(0), numbers[1 : 1 + _STATES], numbers[1 + _STATES :].reshape(_STATES, _STATES)
