"""From time and orbit to the field, sun and local frame that the attitude is measured against."""

import math

import numpy as np

from haltere.fsw.config.roles.gps import GpsFix
from haltere.fsw.config.spacecraft import LabConfig, Spacecraft
from haltere.fsw.environment import igrf
from haltere.fsw.environment.cross_check import CrossCheck
from haltere.fsw.environment.frames import field_along, local_attitude, state_to_earth_fixed
from haltere.fsw.environment.orbit import GpsOrbit, coasting
from haltere.fsw.environment.sun import sun_direction_N, sunlight
from haltere.fsw.environment.timescales import DAY_S, decimal_year
from haltere.fsw.environment.tle import Tle
from haltere.fsw.environment.utc import UtcClock
from haltere.fsw.events import EventLog
from haltere.fsw.geometry.kernel import Kernel
from haltere.fsw.geometry.rotations import NO_ROTATION, Quat
from haltere.fsw.geometry.vectors import ZERO, Vec, add_scaled, cross, dot, scale, sub, unit, vec
from haltere.fsw.records import Environment, PositionSource

_BRIDGE_WITH_TLE_S = 6 * 3600.0
_BRIDGE_WITHOUT_TLE_S = 3 * DAY_S
OLDEST_TLE_S = 60 * DAY_S
# The field turns 0.02 rad between knots, so a straight line between them is good to a few nanotesla.
_KNOT_SPACING_S = 10.0
_KNOTS = 13
_KNOT_TIMES_S = np.linspace(0.0, (_KNOTS - 1) * _KNOT_SPACING_S, _KNOTS)
_NEW_KNOTS_M = 500.0
_LONG_OUTAGE_S = 600.0
_NEW_TLE_SIGMA_M = 1000.0
_TLE_SIGMA_M_A_DAY = 2000.0  # a rule of thumb for a low orbit


class Navigator:
    def __init__(self, spacecraft: Spacecraft, events: EventLog) -> None:
        self.clock = UtcClock()
        self.tle = Tle(spacecraft.orbit.tle) if spacecraft.orbit.tle else None
        self.field_model_expired = False
        self._events = events
        self._room = _room(spacecraft.lab) if spacecraft.lab else None
        self._gps = GpsOrbit()
        self._cross_check = CrossCheck(events)
        self._utc = 0.0  # at which the tracked orbit holds
        self._source = PositionSource.NONE
        self._outage_report_t = math.inf
        self._knots_utc = -math.inf
        self._knots_N: list[Vec] = []

    @property
    def position_sigma_m(self) -> float:
        """Of the latest position, on each axis, if the time is right."""
        if self._source is PositionSource.TLE and self.tle:
            return _NEW_TLE_SIGMA_M + _TLE_SIGMA_M_A_DAY * abs(self._utc - self.tle.epoch_utc) / DAY_S
        return self._gps.sigma_m

    def set_tle(self, text: str) -> None:
        """Raises InputError, and keeps the old orbit, if the text is not a sound TLE."""
        self.tle = Tle(text)
        self._knots_utc = -math.inf
        self._cross_check.forget_tle()

    def doubt(self, t: float) -> None:
        """The sensors keep contradicting the field and sun given here. Names a suspect, and tries the other orbit."""
        self._cross_check.doubt(t)

    def gps_orbit(self) -> tuple[float, Vec, Vec] | None:
        """UTC, position and velocity, if GPS has given them lately."""
        if self._gps.state_N is None or self._utc - self._gps.last_fix_utc > _BRIDGE_WITH_TLE_S:
            return None
        return self._utc, *self._gps.state_N

    def resume_gps_orbit(self, utc: float, position_N: Vec, velocity_N: Vec) -> None:
        """What `gps_orbit` gave before a restart. It is dropped again if that was too long ago."""
        self._gps.advance(utc)
        self._gps.fuse(GpsFix(utc, *state_to_earth_fixed(position_N, velocity_N, utc)))

    def update(self, t: float, fix: GpsFix | None) -> Environment | None:
        """None while the time or the orbit is unknown."""
        if fix is not None:
            fix = self._in_step_with_the_clock(t, fix)
        utc = self.clock.at(t)
        if self._room is not None or utc is None:
            return self._room
        self._utc = utc
        self._gps.advance(utc)
        if fix is not None:
            self._fuse(t, utc, fix)
        elif t >= self._outage_report_t:
            self._outage_report_t = math.inf
            self._events.report(t, "gps", f"no fix for {_LONG_OUTAGE_S / 60:.0f} min")
        source, state_N = self._best_orbit(utc)
        if source is not self._source:
            self._source = source
            self._knots_utc = -math.inf
            self._events.report(t, "navigation", f"position source is now {source.name}")
        if state_N is None:
            return None
        position_N, velocity_N = state_N
        sun_N = sun_direction_N(utc)
        knots_N, share = self._knots_around(t, utc, state_N)
        q_LN, omega_LN_N, field_N, light = _surroundings.run(position_N, velocity_N, sun_N, knots_N, share)
        return Environment(source, position_N, velocity_N, q_LN, omega_LN_N, field_N, sun_N, light, utc)

    def _in_step_with_the_clock(self, t: float, fix: GpsFix) -> GpsFix | None:
        if (utc := self.clock.at(t)) is not None:
            fix = self._cross_check.screen(t, fix, utc, self._usable_tle(utc))
        return fix if self.clock.follow_gps(t, fix) else None

    def _fuse(self, t: float, utc: float, fix: GpsFix) -> None:
        before_N = self._gps.state_N
        self._gps.fuse(fix)
        self._outage_report_t = t + _LONG_OUTAGE_S
        if after_N := self._gps.state_N:
            jump_m = math.dist(before_N[0], after_N[0]) if before_N else 0.0
            if jump_m > _NEW_KNOTS_M:
                self._knots_utc = -math.inf
            self._cross_check.compare(t, utc, jump_m, after_N[0], self._usable_tle(utc))

    def _usable_tle(self, utc: float) -> Tle | None:
        return self.tle if self.tle and abs(utc - self.tle.epoch_utc) < OLDEST_TLE_S else None

    def _best_orbit(self, utc: float) -> tuple[PositionSource, tuple[Vec, Vec] | None]:
        outage = utc - self._gps.last_fix_utc if self._gps.state_N else math.inf
        if (outage > _BRIDGE_WITH_TLE_S or self._cross_check.prefers_tle) and (tle := self._usable_tle(utc)):
            state_N = tle.state_N(utc)
            if state_N is not None:
                return PositionSource.TLE, state_N
        if outage < _BRIDGE_WITHOUT_TLE_S:
            return PositionSource.GPS, self._gps.state_N
        return PositionSource.NONE, None

    def _knots_around(self, t: float, utc: float, state_N: tuple[Vec, Vec]) -> tuple[tuple[Vec, Vec], float]:
        """The field before and after this time, and how far between the two it is."""
        place = (utc - self._knots_utc) / _KNOT_SPACING_S
        if not 0.0 <= place < _KNOTS - 1:
            self._lay_knots(t, utc, state_N)
            place = 0.0
        index = int(place)
        return (self._knots_N[index], self._knots_N[index + 1]), place - index

    def _lay_knots(self, t: float, utc: float, state_N: tuple[Vec, Vec]) -> None:
        positions_N = [state_N[0]]
        while len(positions_N) < _KNOTS:
            state_N = coasting.run(*state_N, _KNOT_SPACING_S)
            positions_N.append(state_N[0])
        self._knots_utc = utc
        self._knots_N = [vec(row) for row in field_along(np.array(positions_N), utc, _KNOT_TIMES_S).tolist()]
        expired = igrf.is_expired(decimal_year(utc))
        if expired and not self.field_model_expired:
            self._events.report(t, "navigation", f"IGRF-14 expired in {igrf.EXPIRY_YEAR:.0f}; extrapolating")
        self.field_model_expired = expired


@Kernel
def _surroundings(
    position_N: Vec, velocity_N: Vec, sun_N: Vec, knots_N: tuple[Vec, Vec], share: float
) -> tuple[Quat, Vec, Vec, float]:
    """The local frame and its rate, the field, and the share of sunlight."""
    before_N, after_N = knots_N
    return (
        local_attitude(position_N, velocity_N),
        scale(cross(position_N, velocity_N), 1.0 / dot(position_N, position_N)),
        add_scaled(before_N, sub(after_N, before_N), share),
        sunlight(position_N, sun_N),
    )


def _room(lab: LabConfig) -> Environment:
    field_N, lamp_N = scale(lab.field_ut or ZERO, 1e-6), unit(lab.lamp or ZERO)
    return Environment(PositionSource.NONE, ZERO, ZERO, NO_ROTATION, ZERO, field_N, lamp_N, float(lab.lamp is not None))
