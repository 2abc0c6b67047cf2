"""Holds GPS against the TLE, its own past and the clock, and says which is suspect when they disagree."""

import math

from msgspec.structs import replace

from haltere.fsw.config.roles.gps import GpsFix
from haltere.fsw.environment.frames import to_earth_fixed
from haltere.fsw.environment.tle import Tle
from haltere.fsw.environment.utc import STEP_S
from haltere.fsw.events import EventLog
from haltere.fsw.geometry.vectors import Vec

APART_M = 500e3  # four degrees of orbit; a TLE takes weeks to drift so far
_JUMP_M = 100e3
_COMPARE_PERIOD_S = 60.0
_REPEAT_S = 1200.0
_PROVEN_S = 300.0  # a clock that GPS agreed with for so long does not jump; the receiver does
_LONGEST_DELAY_S = 2.0


class CrossCheck:
    """GPS is believed over a TLE, unless it has jumped away from one that it agreed with, or the sensors object."""

    def __init__(self, events: EventLog) -> None:
        self.prefers_tle = False
        self._events = events
        self._agreed: bool | None = None  # None until they have been compared
        self._compare_t = -math.inf
        self._doubt_t = -math.inf
        self._time_report_t = -math.inf
        self._agreed_offset = 0.0  # of the clock, while GPS last agreed with it
        self._agreed_since_t = 0.0
        self._agreed_s = 0.0
        self._shift_s = 0.0  # taken off GPS's time, while the clock is believed instead

    def forget_tle(self) -> None:
        self.prefers_tle = False
        self._agreed = None
        self._compare_t = -math.inf

    def screen(self, t: float, fix: GpsFix, utc: float, tle: Tle | None) -> GpsFix:
        """A fix that contradicts the clock is given the clock's time, if there is better reason to believe that."""
        error_s = fix.utc - utc
        if abs(error_s) <= STEP_S:
            self._note_agreement(t, utc - t)
            return fix
        fits_clock, fits_gps = (_miss_m(tle, each, fix) < APART_M for each in (utc, fix.utc))
        is_proven = self._agreed_s >= _PROVEN_S and abs(utc - t - self._agreed_offset) <= STEP_S
        keep_clock = not fits_gps and (fits_clock or is_proven)
        if t >= self._time_report_t:
            self._time_report_t = t + _REPEAT_S
            outcome = "keeping the clock" if keep_clock else "GPS is followed if it persists"
            self._report(t, f"the time is suspect: GPS differs from the clock by {error_s:+.0f} s; {outcome}")
        if not keep_clock:
            self._shift_s = 0.0
            return fix
        if abs(error_s - self._shift_s) > _LONGEST_DELAY_S:
            self._shift_s = round(error_s)
        return replace(fix, utc=fix.utc - self._shift_s)

    def compare(self, t: float, utc: float, jump_m: float, gps_N: Vec, tle: Tle | None) -> None:
        """After each fix, with how far it moved the tracked position, and to where."""
        if jump_m > _JUMP_M:
            self._report(t, f"the orbit is suspect: GPS has jumped by {jump_m / 1e3:.0f} km")
        elif t < self._compare_t:
            return
        self._compare_t = t + _COMPARE_PERIOD_S
        if tle is None or (state_N := tle.state_N(utc)) is None:
            return
        apart_m = math.dist(state_N[0], gps_N)
        agreed_before, self._agreed = self._agreed, apart_m < APART_M
        if self._agreed:
            self.prefers_tle = False
        elif agreed_before is not False:
            self.prefers_tle = bool(agreed_before) and jump_m > _JUMP_M
            # A wrong time moves the TLE along its orbit, and so changes the latitude. A wrong longitude does not.
            same_latitude = abs(state_N[0][2] - gps_N[2]) < _JUMP_M
            suspect = "the orbit" if agreed_before or same_latitude else "the time or the orbit"
            self._report(t, f"{suspect} is suspect: GPS and the TLE are {apart_m / 1e3:.0f} km apart; {self._choice}")

    def doubt(self, t: float) -> None:
        if t < self._doubt_t:
            return
        self._doubt_t = t + _REPEAT_S
        if self._shift_s and self._agreed_s:
            self._agreed_s = 0.0
            self._report(t, "the time is suspect: the sensors do not fit the clock, and GPS gives another")
        elif self._agreed is False:
            self.prefers_tle = not self.prefers_tle
            self._report(t, f"the orbit is suspect: the sensors do not fit it; {self._choice}")
        elif self._agreed is None:
            self._report(t, "the orbit or the time is suspect: the sensors do not fit them, and there is no other")

    def _note_agreement(self, t: float, offset: float) -> None:
        if abs(offset - self._agreed_offset) > STEP_S:
            self._agreed_since_t = t
        self._agreed_offset = offset
        self._agreed_s = t - self._agreed_since_t
        self._shift_s = 0.0

    @property
    def _choice(self) -> str:
        return "using the TLE" if self.prefers_tle else "using GPS"

    def _report(self, t: float, text: str) -> None:
        self._events.report(t, "navigation", text)


def _miss_m(tle: Tle | None, utc: float, fix: GpsFix) -> float:
    state_N = tle.state_N(utc) if tle else None
    return math.dist(to_earth_fixed(state_N[0], utc), fix.position_E) if state_N else math.inf
