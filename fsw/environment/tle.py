"""An orbit from a set of mean elements, propagated by SGP4."""

from haltere.fsw.config.elements import Elements
from haltere.fsw.environment.frames import teme_to_inertial
from haltere.fsw.environment.timescales import DAY_S, JULIAN_DATE_OF_1970, julian_date
from haltere.fsw.geometry.vectors import Vec, scale


class Tle(Elements):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.epoch_utc = float(self._record.jdsatepoch - JULIAN_DATE_OF_1970 + self._record.jdsatepochF) * DAY_S

    def state_N(self, utc: float) -> tuple[Vec, Vec] | None:
        """Position and velocity; None once the elements have decayed."""
        error, position_km, velocity_km_s = self._record.sgp4(*julian_date(utc))
        if error:
            return None
        return teme_to_inertial(scale(position_km, 1e3), utc), teme_to_inertial(scale(velocity_km_s, 1e3), utc)
