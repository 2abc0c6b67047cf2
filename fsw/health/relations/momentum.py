"""The body's answer, by the gyro, to what the coils and the wheels were told.

One pulse changes the rate by less than the gyro's noise, and by far less than nutation and its bias do. But those are
smooth, and pulses are not: so a polynomial is taken out of everything, and what is left is compared.
"""

import math
from functools import cached_property

import numpy as np

from haltere.fsw.config.roles.gyro import GyroConfig
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.geometry.vectors import Array, unit
from haltere.fsw.health.faults import Family
from haltere.fsw.health.relations.relation import Evidence, Relation, against_chance, cross_rows, may_be_the_earths
from haltere.fsw.health.window import Window

_LEAST_DEGREE = 3
_LEAST_FREEDOM = 6
_LONGEST_FIELD_TURN = 1.8  # radians between samples: beyond it, the field during a pulse is not known
_LEAST_SIGNAL = 4.0  # in variances
_LEAST_WHEEL_SIGNAL = 100.0  # less may be only the wheels' answer to the gyro's own noise, or their tachometers' noise
# Strengths, inertia and the field are all off by a little, and in the same way from one window to the next.
_COIL_ERROR = 0.12
_WHEEL_ERROR = 0.07
_CHANCE = 2.0  # variances of that error
_NOISIEST = 9.0  # times the variance: a window that no case fits better is no guide
_MOST_CHARGE = 12.0
_TEMPER = 0.8


class Momentum(Relation):
    kind = "momentum"
    complaint = "the body does not answer its actuators as it should"

    def __init__(self, families: tuple[Family, ...], gyro: GyroConfig, spacecraft: Spacecraft, boom_out: bool) -> None:
        """The families are a gyro, a magnetometer, the coils and the wheels."""
        super().__init__(*families)
        self.settings = (gyro, spacecraft.magnetometers, spacecraft.body)
        self._inverse_inertia = np.linalg.inv(spacecraft.body.inertia(boom_out))
        self._coil_axes_B = np.reshape([unit(coil.axis) for coil in spacecraft.coils], (-1, 3))
        self._wheel_axes_B = np.reshape([unit(wheel.axis) for wheel in spacecraft.wheels], (-1, 3))
        self._ratings = np.array([coil.max_dipole_a_m2 for coil in spacecraft.coils])
        bandwidth_hz = max(gyro.least_bandwidth_hz, spacecraft.loop.rate_hz / 2)
        self._variance = math.radians(gyro.noise_deg_s_rthz) ** 2 * bandwidth_hz * math.pi / 2
        self._agility = np.square(self._inverse_inertia @ gyro.mounting).sum(axis=0)  # about each of the gyro's axes

    def weigh(self, window: Window, flown: int, thorough: bool) -> Evidence | None:
        rates_S = window.triad(self.families[0].name)
        axes = np.isfinite(rates_S).any(axis=0)
        rates_S = np.where(axes, rates_S, 0.0)
        if not axes.any() or (pushes := self._pushes(window, float(np.nanmax(np.abs(rates_S))))) is None:
            return None
        rows = np.isfinite(rates_S.sum(axis=1) + pushes.sum(axis=1))
        if (rough := self._roughened(window.t[rows], rates_S[rows], pushes[rows])) is None:
            return None
        sums, freedom = rough
        coil_columns = 4 * len(self._ratings)
        sizes = np.diagonal(sums)[3:]
        by_coils = sizes[:coil_columns].reshape(-1, 4)[:, :3].sum() * self._agility
        by_wheels = sizes[coil_columns:].sum() * self._agility
        if (by_coils + by_wheels) @ axes < _LEAST_SIGNAL * self._variance:
            return None
        if by_coils @ axes < by_wheels @ axes < _LEAST_WHEEL_SIGNAL * self._variance:
            return None
        errors = _COIL_ERROR**2 * by_coils + _WHEEL_ERROR**2 * by_wheels
        squares = np.einsum("ci,ci->c", self._answers @ sums, self._answers).reshape(-1, 3)[:, axes]
        errors = errors[axes]
        best = squares[(squares @ (1.0 / (self._variance + errors))).argmin()]
        if (best > _NOISIEST * (freedom * self._variance + errors)).any():
            return None
        if (best - np.diagonal(sums)[:3][axes]) @ (1.0 / (self._variance + errors)) > _CHANCE:
            return None  # no answer at all fits better than any fault does: the body is held, as on a bench
        variances = np.maximum((best - errors) / freedom, self._variance) + errors
        behind = (squares - best) / variances
        allowed = _CHANCE * errors / variances
        misfits = (behind - np.clip(behind, -allowed, allowed)) @ np.full(len(errors), 0.5 * _TEMPER)
        return Evidence(np.minimum(against_chance(misfits - misfits.min(), math.inf), _MOST_CHARGE))

    def _pushes(self, window: Window, rate: float) -> Array | None:
        """By moment: each coil's dipole times the field's axes and a 1, summed so far; and each wheel's momentum."""
        actuators = [moment.readings.actuators for moment in window.moments]
        if len({tuple(wheel.heard for wheel in each.wheels) for each in actuators}) > 1:
            return None
        momenta = np.array([[wheel.momentum for wheel in each.wheels] for each in actuators])
        dipoles = np.array([each.coil_levels for each in actuators[1:]]) * self._ratings
        impulses = np.zeros((len(actuators), len(self._ratings), 4))
        if dipoles.any():
            rows, readings_ut = window.field_ut(self.families[1].name)
            if len(rows) < _LEAST_DEGREE or rate * np.median(np.diff(window.t[rows])) > _LONGEST_FIELD_TURN:
                return None
            if not may_be_the_earths(self.families[1], readings_ut):
                return None
            midway_t = 0.5 * (window.t[1:] + window.t[:-1])
            fields = 1e-6 * np.array([np.interp(midway_t, window.t[rows], each) for each in readings_ut.T[:4]])
            impulses[1:] = np.cumsum(dipoles[:, :, None] * (fields * np.diff(window.t)).T[:, None, :], axis=0)
            impulses[: rows[0]] = impulses[rows[-1] + 1 :] = math.nan
        return np.column_stack((impulses.reshape(len(actuators), -1), momenta))

    def _roughened(self, t: Array, rates_S: Array, pushes: Array) -> tuple[Array, int] | None:
        """The sums of products of the rates and the pushes, less their smooth parts, and the freedom that is left."""
        if len(t) <= _LEAST_DEGREE + _LEAST_FREEDOM:
            return None
        half_s = 0.5 * (t[-1] - t[0])
        stored = np.abs(pushes[:, 4 * len(self._ratings) :]).max(axis=0).sum()
        nutation = 1.3 * np.linalg.norm(rates_S, axis=1).max() + stored * math.sqrt(self._agility.mean())
        # What a polynomial leaves of a wave falls as the terms of the wave's series do.
        left = 2.0 * rates_S.std(axis=0).max()
        for degree in range(len(t) - _LEAST_FREEDOM):
            left *= 0.5 * nutation * half_s / (degree + 1)
            if degree >= _LEAST_DEGREE and left**2 < 0.25 * self._variance:
                break
        smooth = np.linalg.qr(np.polynomial.legendre.legvander((t - t[0]) / half_s - 1.0, degree))[0]
        columns = np.column_stack((rates_S, pushes))
        columns -= smooth @ (smooth.T @ columns)
        return columns.T @ columns, len(t) - degree - 1

    @cached_property
    def _answers(self) -> Array:
        """For each case and each of the gyro's axes: the sum of rates and pushes that should leave only noise."""
        to_gyro = self.wirings(0).transpose(0, 2, 1) @ self._inverse_inertia
        coils_B = self.wirings(2) @ self._coil_axes_B
        torques_B = cross_rows(coils_B[:, :, None, :], self.wirings(1)[:, :, :4].transpose(0, 2, 1)[:, None, :, :])
        gains_B = np.concatenate(
            (torques_B.reshape(len(to_gyro), -1, 3), -self.wirings(3) @ self._wheel_axes_B), axis=1
        )
        gains_S = (to_gyro @ gains_B.transpose(0, 2, 1)).reshape(3 * len(to_gyro), -1)
        return np.column_stack((np.tile(-np.eye(3), (len(to_gyro), 1)), gains_S))
