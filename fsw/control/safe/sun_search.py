"""Where the sun is, from photodiodes or panel currents.

A panel's current leaves many directions open, and a blind side gives nothing. So every direction keeps a fading score,
and is carried round with the body until the light has ruled it out.
"""

import math
from typing import NamedTuple

import numpy as np

from haltere.fsw.config.battery import FULL_CELL_V, cells_in_series
from haltere.fsw.config.panels import face_toward, panels
from haltere.fsw.config.roles.power import PowerSample
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.geometry.vectors import Array, Vec, unit, vec
from haltere.fsw.sensing.photodiodes import cosine_for
from haltere.fsw.sensing.readings import Readings

_DIRECTIONS = 300
_MEMORY_S = 60.0
_LIGHT_NOISE = 0.15  # of full sun; mostly earthshine
_DARK = 0.05
_LONGEST_ECLIPSE_S = 2300.0
_ENOUGH_DIODES = 4
_NEAR = math.cos(math.radians(35.0))
_STRING_V = 4.8  # where the power board does not measure it


class _Sight(NamedTuple):
    """What sensors of one kind see, as shares of full sun, and what they would see with the sun in each direction."""

    seen: Array
    expected: Array
    gain_firmness: float = 0.3  # how strongly their common gain is drawn toward one

    def misfit(self) -> Array:
        """The least sum of squares over that gain."""
        seen, expected, firmness = self
        explained = (expected @ seen + firmness) ** 2 / (np.sum(expected**2, axis=1) + firmness)
        return np.asarray(seen @ seen + firmness - explained)


class SunSearch:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self._directions_B = _spread_over_sphere(_DIRECTIONS)
        self._misfit = np.zeros(_DIRECTIONS)
        self._lit_t = -math.inf
        diodes = spacecraft.sun.diodes if spacecraft.sun else ()
        self._diodes_B = np.array([unit(diode.normal) for diode in diodes]).reshape(-1, 3)
        self._response = spacecraft.sun.response if spacecraft.sun else ()
        self._full_v = 0.99 * FULL_CELL_V * cells_in_series(spacecraft.battery, spacecraft.power)
        surfaces = panels(spacecraft)
        self._panels_B = np.array([panel.normal_B for panel in surfaces])
        watts = np.zeros((len(surfaces), 3))
        for row, panel in enumerate(surfaces):
            watts[row, face_toward(panel.normal_B) // 2] = panel.cells * spacecraft.body.cell_w  # its nearest axis
        most_w = (np.maximum(self._directions_B @ self._panels_B.T, 0.0) @ watts).max(axis=0)
        self._inputs = most_w > 0.0
        self._most_w = most_w[self._inputs]
        self._shares = watts[:, self._inputs] / self._most_w

    def turn(self, matrix: Array) -> None:
        self._directions_B = self._directions_B @ matrix.T

    def look(self, readings: Readings, power: PowerSample | None, seconds: float) -> Vec | None:
        """The likeliest direction. None in darkness that may be an eclipse."""
        sights = self._sights(readings, power)
        is_lit = any(sight.seen.max() > _DARK for sight in sights)
        if is_lit:
            self._lit_t = readings.t
        elif not sights or readings.t - self._lit_t < _LONGEST_ECLIPSE_S:
            return None
        misfit = sum(sight.misfit() for sight in sights)
        self._misfit += min(1.0, seconds / _MEMORY_S) * (misfit - self._misfit)
        best = int(self._misfit.argmin())
        if not is_lit and any(sight.expected[best].max() > 3 * _DARK for sight in sights):
            return None  # there is no blind side for the sun to be on
        weights = np.exp((self._misfit[best] - self._misfit) / _LIGHT_NOISE**2)
        weights[self._directions_B @ self._directions_B[best] < _NEAR] = 0.0
        return unit(vec(weights @ self._directions_B))

    def _sights(self, readings: Readings, power: PowerSample | None) -> list[_Sight]:
        sights = []
        working = {index: level for index, level in enumerate(readings.sun.levels) if level is not None}
        if working:
            cosines = np.array([cosine_for(self._response, level) for level in working.values()])
            sights.append(_Sight(cosines, np.maximum(self._directions_B @ self._diodes_B[list(working)].T, 0.0)))
        if len(working) < _ENOUGH_DIODES and power and self._inputs.any():
            sights.append(self._panel_sight(power))
        return sights

    def _panel_sight(self, power: PowerSample) -> _Sight:
        watts = np.array([volts or _STRING_V for volts in power.panel_v]) * power.panel_a
        seen = watts[self._inputs] / self._most_w
        expected = np.maximum(self._directions_B @ self._panels_B.T, 0.0) @ self._shares
        if power.battery_v > self._full_v and seen.max() > 0.1 * _DARK:
            # A full battery takes only part of what the panels offer, so nothing but their ratios can be used.
            return _Sight(seen / seen.max(), expected, gain_firmness=0.01)
        return _Sight(seen, expected)


def _spread_over_sphere(count: int) -> Array:
    """Fibonacci's spiral."""
    heights = 1.0 - (2.0 * np.arange(count) + 1.0) / count
    angles = np.arange(count) * math.pi * (3.0 - math.sqrt(5.0))
    radii = np.sqrt(1.0 - heights**2)
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles), heights])
