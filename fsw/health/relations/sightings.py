"""A star tracker's solutions in one window, and how it turned between them."""

import math
from itertools import pairwise
from typing import NamedTuple

import msgspec
import numpy as np

from haltere.fsw.config.roles.gyro import GyroConfig
from haltere.fsw.config.roles.tracker import ARCSEC, StarSample, TrackerConfig
from haltere.fsw.environment.starlight import sighted_q_SN
from haltere.fsw.geometry.rotations import Quat, compose, from_rotation_vector, invert, to_rotation_vector
from haltere.fsw.geometry.vectors import ZERO, Array, Vec, norm, scale
from haltere.fsw.health.window import Window

_FEWEST_SOLUTIONS = 10
_LONGEST_STEP = math.radians(10.0)  # between two solutions; a longer one spans a blind spell, or one of them is false
_LEAST_NOISE = math.radians(0.05)


class Sighting(NamedTuple):
    row: int  # of the window
    age_s: float
    q_SN: Quat
    field_N: Vec


def sightings(window: Window, tracker: str) -> dict[int, Sighting]:
    """By row."""
    found = {}
    for row, moment in enumerate(window.moments):
        given, environment = moment.readings.others.get(tracker), moment.environment
        if given is not None and environment is not None and environment.utc is not None:
            sample = msgspec.convert(given, StarSample)  # a snapshot keeps it as plain values
            q_SN = sighted_q_SN(sample.q_SI, environment.utc, environment.velocity_N)
            found[row] = Sighting(row, sample.age_s, q_SN, environment.field_N)
    return found


class Turns(NamedTuple):
    """Each has a row for each exposure. All are less their straight line in time, which is what a gyro's bias adds."""

    tracker_S: Array  # the integral of the rate, in the tracker's axes
    gyro_S: Array  # the same, in the gyro's
    rates_S: Array  # the gyro's; the two integrals differ by these times an error of timing


class Path:
    """An unbroken run of solutions. It is empty if the window has none."""

    def __init__(self, window: Window, tracker: str) -> None:
        self._window = window
        self._seen = list(sightings(window, tracker).values())
        self._times = np.array([window.t[each.row] - each.age_s for each in self._seen])
        self._steps_S = [to_rotation_vector(compose(b.q_SN, invert(a.q_SN))) for a, b in pairwise(self._seen)]
        in_order = (np.diff(self._times) > 0.0).all()
        if len(self._seen) < _FEWEST_SOLUTIONS or not in_order or max(map(norm, self._steps_S)) > _LONGEST_STEP:
            self._seen, self._steps_S = [], []

    def attitudes_SN(self) -> dict[int, Quat]:
        """By row, each carried forward from its exposure to the time of that row."""
        steps = zip(self._seen[1:], self._steps_S, np.diff(self._times).tolist(), strict=False)
        return {
            each.row: compose(from_rotation_vector(scale(step_S, each.age_s / seconds)), each.q_SN)
            for each, step_S, seconds in steps
        }

    def beside(self, gyro: str) -> Turns | None:
        t, rates_S = self._window.t, self._window.triad(gyro)
        inside = (t[0] <= self._times) & (self._times <= t[-1])
        if not self._seen or inside.sum() < _FEWEST_SOLUTIONS or np.isnan(rates_S).any():
            return None
        times = self._times[inside]
        gyro_S = np.cumsum([ZERO, *(0.5 * (rates_S[1:] + rates_S[:-1]) * np.diff(t)[:, None])], axis=0)
        of_gyro = [np.interp(times, t, column) for column in (*gyro_S.T, *rates_S.T)]
        columns = np.column_stack((np.cumsum([ZERO, *self._steps_S], axis=0)[inside], *of_gyro))
        line = np.column_stack((np.ones(len(times)), times - times[0]))
        return Turns(*np.hsplit(unexplained(columns, line), 3))


def unexplained(columns: Array, by: Array) -> Array:
    """What is left of each column after a fit by least squares."""
    return np.asarray(columns - by @ np.linalg.lstsq(by, columns, rcond=None)[0])


def turn_noise(tracker: TrackerConfig, gyro: GyroConfig, window: Window) -> float:
    """Of the difference between the two integrals, on one axis."""
    rate_noise = math.radians(gyro.noise_deg_s_rthz) * math.sqrt(gyro.least_bandwidth_hz)
    walk = 0.5 * rate_noise * abs(window.seconds) / math.sqrt(len(window.t))
    return math.hypot(max(_LEAST_NOISE, tracker.noise_arcsec * ARCSEC, tracker.roll_noise_arcsec * ARCSEC), walk)
