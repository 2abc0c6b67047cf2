"""The orbit over the span of a plan, and when it brings each target into view."""

import math
from collections.abc import Iterator

import numpy as np
from msgspec import Struct

from haltere.fsw.config.ground import StationConfig
from haltere.fsw.control.goals.guidance import Place
from haltere.fsw.environment.frames import to_earth_fixed
from haltere.fsw.environment.horizon import Horizon
from haltere.fsw.environment.sun import sun_direction_N
from haltere.fsw.environment.tle import Tle
from haltere.fsw.errors import InputError
from haltere.fsw.geometry.vectors import angle_between, scale, sub, unit
from haltere.fsw.link.command_text import format_time
from haltere.tools.ground.plan.targets import Target

STEP_S = 20.0
_TRY_EVERY_S = 10
_LEAST_ELEVATION_DEG = 5.0  # of the spacecraft, seen from the target
_SUN_DISTANCE_M = 1.496e11


class View(Struct, frozen=True):
    """A target at one whole second."""

    utc: float
    off_nadir_deg: float
    sun_elevation_deg: float


class Track:
    def __init__(self, orbit: Tle, start_utc: float, end_utc: float) -> None:
        self.orbit = orbit
        self.start_utc = start_utc
        self.end_utc = end_utc
        self.times = start_utc + STEP_S * np.arange(math.ceil((end_utc - start_utc) / STEP_S) + 1)
        self.places = [self.place_at(utc) for utc in self.times.tolist()]
        self.positions_E = np.array([to_earth_fixed(place.position_N, place.utc) for place in self.places])
        self._ups_E = self.positions_E / np.linalg.norm(self.positions_E, axis=1, keepdims=True)

    def place_at(self, utc: float) -> Place:
        state_N = self.orbit.state_N(utc)
        if state_N is None:
            raise InputError(f"the elements give no orbit at {format_time(utc)}: by then it has decayed")
        return Place(*state_N, sun_direction_N(utc), utc)

    def approaches(self, target: Target) -> list[View]:
        """The closest view on each pass over the target's horizon, the best first."""
        horizon = _horizon(target)
        cosines = self._ups_E @ unit(horizon.position_E)
        before, middle, after = cosines[:-2], cosines[1:-1], cosines[2:]
        is_above = middle * np.linalg.norm(self.positions_E[0]) > math.hypot(*horizon.position_E)
        peaks = np.flatnonzero((middle >= before) & (middle > after) & is_above)
        shifts = 0.5 * (before - after)[peaks] / (before - 2.0 * middle + after)[peaks]
        views = (self._view(horizon, utc) for utc in np.round(self.times[peaks + 1] + STEP_S * shifts).tolist())
        return sorted(filter(None, views), key=lambda view: view.off_nadir_deg)

    def views_around(self, target: Target, closest: View) -> list[View]:
        """Those of that pass which are within the target's limits, the best first."""
        views = [closest, *self._onward(target, closest, -_TRY_EVERY_S), *self._onward(target, closest, _TRY_EVERY_S)]
        return sorted((view for view in views if is_allowed(target, view)), key=lambda view: view.off_nadir_deg)

    def _onward(self, target: Target, closest: View, step_s: float) -> Iterator[View]:
        horizon, utc = _horizon(target), closest.utc + step_s
        while (view := self._view(horizon, utc)) and view.off_nadir_deg <= target.max_off_nadir_deg:
            yield view
            utc += step_s

    def _view(self, horizon: Horizon, utc: float) -> View | None:
        place = self.place_at(utc)
        position_E = to_earth_fixed(place.position_N, utc)
        if not (horizon.sees(position_E) and self.start_utc <= utc <= self.end_utc):
            return None
        off_nadir = angle_between(position_E, sub(position_E, horizon.position_E))
        sun_E = scale(to_earth_fixed(place.sun_N, utc), _SUN_DISTANCE_M)
        return View(utc, math.degrees(off_nadir), horizon.elevation_deg(sun_E))


def is_allowed(target: Target, view: View) -> bool:
    return view.off_nadir_deg <= target.max_off_nadir_deg and view.sun_elevation_deg >= target.min_sun_elevation_deg


def _horizon(target: Target) -> Horizon:
    place = (target.latitude_deg, target.longitude_deg, target.altitude_m)
    return Horizon(StationConfig(target.name, *place, _LEAST_ELEVATION_DEG))
