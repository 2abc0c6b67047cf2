"""About half a minute of readings, which the relations are tested on together."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from msgspec import Struct

from haltere.fsw.environment.frames import EARTH_RADIUS_M
from haltere.fsw.geometry.vectors import ZERO, Array, Vec, scale
from haltere.fsw.records import Environment
from haltere.fsw.sensing.calibration import ALL_AXES
from haltere.fsw.sensing.readings import Readings

FIELD_COLUMNS = 8
LEAST_LIT = 0.06  # of full sun
_NOTHING = (math.nan,) * 3


class Moment(Struct, frozen=True, array_like=True):
    readings: Readings  # calibrated as the file says, with nothing mapped back
    environment: Environment | None = None


class Hints(Struct, frozen=True):
    """What a filter may tell health, if there is one."""

    filter_is_calm: bool = False  # so that health may look less often
    learnt_dipoles_B: Sequence[Vec] = ()  # of each coil, while there is no gyro; zero unless it is sure


class Window:
    """Each array has a row for each moment, with NaN for what is missing or not usable."""

    def __init__(self, moments: Sequence[Moment], hints: Hints) -> None:
        self.moments = moments
        self.hints = hints
        self.t = np.array([each.readings.t for each in moments])
        self._triads: dict[str, Array] = {}
        self._fields: dict[str, tuple[list[int], Array]] = {}

    @property
    def seconds(self) -> float:
        return float(self.t[-1] - self.t[0])

    def triad(self, name: str) -> Array:
        """A gyro's or a magnetometer's readings, in its own axes."""
        if name not in self._triads:
            rows = []
            for moment in self.moments:
                reading = moment.readings.triads.get(name)
                if reading is None or reading.usable == ALL_AXES:
                    rows.append(reading.vector_S if reading else _NOTHING)
                else:
                    rows.append(np.where(reading.usable, reading.vector_S, math.nan).tolist())
            self._triads[name] = np.array(rows)
        return self._triads[name]

    def field_ut(self, name: str) -> tuple[list[int], Array]:
        """The moments in which a magnetometer gave all three axes, and a row for each.

        It holds the reading, and then what its calibration multiplies: a 1, the warmth and the panels' currents.
        """
        if name not in self._fields:
            rows, values = [], []
            for row, moment in enumerate(self.moments):
                if (reading := moment.readings.triads.get(name)) and reading.usable == ALL_AXES:
                    rows.append(row)
                    panel_a = moment.readings.housekeeping.panel_a
                    values.append((*scale(reading.vector_S, 1e6), 1.0, reading.warmth, *panel_a))
            self._fields[name] = rows, np.reshape(values, (-1, FIELD_COLUMNS))
        return self._fields[name]

    @cached_property
    def levels(self) -> Array:
        """Of the photodiodes."""
        return np.array([each.readings.sun.levels for each in self.moments], float)

    @cached_property
    def is_dark(self) -> bool:
        return bool((self.levels <= LEAST_LIT).any() and not (self.levels > LEAST_LIT).any())

    @cached_property
    def sun_heights(self) -> Array:
        """Of the sun over the Earth's edge, by the model, in radians. On a bench, a lamp stands straight overhead."""
        return np.array([_sun_height(each.environment) for each in self.moments])


def _sun_height(environment: Environment | None) -> float:
    if environment is None or environment.sun_N == ZERO:
        return math.nan
    (x, y, z), (u, v, w) = environment.position_N, environment.sun_N
    radius = math.hypot(x, y, z)
    if radius < EARTH_RADIUS_M:
        return math.pi / 2
    return math.asin(max(-1.0, min((x * u + y * v + z * w) / radius, 1.0))) + math.acos(EARTH_RADIUS_M / radius)
