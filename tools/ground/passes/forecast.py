"""The coming passes, kept up to date as time goes by."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path

from haltere.fsw.config.ground import StationConfig
from haltere.fsw.environment.frames import to_earth_fixed
from haltere.fsw.environment.horizon import Horizon, Look
from haltere.fsw.environment.timescales import DAY_S
from haltere.fsw.environment.tle import Tle
from haltere.fsw.errors import HaltereError
from haltere.fsw.geometry.vectors import Vec
from haltere.tools.common.orbit_file import file_and_satellite, read_orbit
from haltere.tools.ground.passes.listing import age_warning
from haltere.tools.ground.passes.prediction import Orbit, Pass, Sky

OrbitSource = Callable[[float], Orbit]  # the best orbit for that time

SAME_PASS_S = 600.0  # two predictions of one pass rise closer together than this, and two passes do not
_RENEW_S = 3 * 3600.0


class OrbitFile:
    """An `OrbitSource` that follows a file, which a timer may replace with newer elements."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._read_at = self._changed_at()
        self._history = read_orbit(path)

    @property
    def has_changed(self) -> bool:
        return self._changed_at() != self._read_at

    def __call__(self, utc: float) -> Tle:
        if self.has_changed:
            self._read_at = self._changed_at()
            self._history = read_orbit(self._path)
        return self._history.nearest(utc)

    def _changed_at(self) -> int | None:
        try:
            return file_and_satellite(self._path)[0].stat().st_mtime_ns
        except OSError:
            return None


class Forecast:
    """One thread calls `update`; any may ask."""

    def __init__(self, source: OrbitSource, stations: Sequence[StationConfig]) -> None:
        self.stations = stations
        self.warning: str | None = None
        self._source = source
        self._passes: list[Pass] = []
        self._skies: dict[str, Sky] = {}
        self._orbit: Orbit | None = None
        self._made_utc = -math.inf

    def update(self, utc: float) -> None:
        """An orbit that cannot be used leaves the earlier forecast standing, with a warning."""
        is_new = isinstance(self._source, OrbitFile) and self._source.has_changed
        if not is_new and 0 <= utc - self._made_utc < _RENEW_S:
            return
        self._made_utc = utc
        try:
            orbit = self._source(utc)
            skies = {station.name: Sky(orbit, Horizon(station)) for station in self.stations}
            passes = [each for sky in skies.values() for each in sky.passes(utc, utc + DAY_S + _RENEW_S)]
        except (HaltereError, OSError) as error:
            self.warning = f"The passes cannot be updated: {error}"
            return
        self._orbit = orbit
        self._skies = skies
        self._passes = sorted(passes, key=lambda each: each.rise_utc)
        self.warning = age_warning(orbit, utc) if isinstance(orbit, Tle) else None

    def coming(self, utc: float) -> list[Pass]:
        """The pass under way, if there is one, and those after it."""
        return [each for each in self._passes if each.set_utc > utc]

    def current(self, utc: float) -> Pass | None:
        return next((each for each in self._passes if each.rise_utc <= utc < each.set_utc), None)

    def next_rise(self, utc: float) -> float | None:
        return next((each.rise_utc for each in self._passes if each.rise_utc > utc), None)

    def position_E(self, utc: float) -> Vec | None:
        state_N = self._orbit.state_N(utc) if self._orbit else None
        return to_earth_fixed(state_N[0], utc) if state_N else None

    def look(self, station: str, utc: float) -> Look:
        return self._skies[station].look(utc)
