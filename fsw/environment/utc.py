"""UTC as an offset from the monotonic clock. The host's wall clock is never read."""

import math
from collections import deque
from enum import StrEnum
from typing import NamedTuple

from haltere.fsw.config.roles.gps import GpsFix
from haltere.fsw.errors import InputError

EARLIEST_UTC = 946_684_800.0  # 2000
LATEST_UTC = 4_102_444_800.0  # 2100
STEP_S = 30.0  # two clocks that differ by more disagree
_LONGEST_GPS_DELAY_S = 3.0
_FIXES_TO_CONFIRM_A_STEP = 3
_CLOCK_DRIFT = 2e-4
_FIXES_TO_CORRECT = 10
_SPREAD_OF_DELAYS_S = 0.9
_SETTLING_S = 900.0  # longer than a receiver takes to start cold and learn the leap seconds
_ROUGH_SIGMA_S = 1.0  # of a time from the ground, another clock, or a fix of unknown age
_CRYSTAL_SIGMA = 3e-5  # of the monotonic clock's rate
_TIMINGS_KEPT = 5


class Trust(StrEnum):
    CONFIRMED = "confirmed"
    FIRST_WORD = "first word"  # the ground gave it when there was none, and nothing has agreed yet
    STEPPED = "stepped"  # it contradicts the time that was kept before


class _Timing(NamedTuple):
    offset: float
    sigma_s: float
    t: float

    def sigma_at(self, t: float) -> float:
        return self.sigma_s + _CRYSTAL_SIGMA * abs(t - self.t)


class UtcClock:
    def __init__(self) -> None:
        self.offset: float | None = None
        self.trust = Trust.CONFIRMED
        self.trusted_offset: float | None = None  # what it was before a step
        self._settled_t = math.inf
        self._from_gps = False
        self._candidate = 0.0
        self._confirmations = 0
        self._late_offsets: deque[float] = deque(maxlen=_FIXES_TO_CORRECT)
        self._timings: deque[_Timing] = deque(maxlen=_TIMINGS_KEPT)
        self._basis = _Timing(0.0, math.inf, 0.0)  # what the offset rests on

    def at(self, t: float) -> float | None:
        return None if self.offset is None else t + self.offset

    def sigma_s(self, t: float) -> float:
        """The uncertainty of `at(t)`. It is infinite while the time is unknown."""
        return self._basis.sigma_at(t)

    def trust_at(self, t: float) -> Trust:
        if t >= self._settled_t:
            self._confirm()
        return self.trust

    def set(self, t: float, utc: float) -> None:
        """The ground's word. A step stays in doubt until GPS agrees, or the ground says the same again."""
        if not EARLIEST_UTC <= utc < LATEST_UTC:
            raise InputError("the time must lie between the years 2000 and 2100")
        offset = utc - t
        if self.offset is None:
            self.resume(t, offset, Trust.FIRST_WORD)
        elif _agree(offset, self.offset) or _agree(offset, self.trusted_offset):
            self.resume(t, offset, Trust.CONFIRMED)
        else:
            self._step(t, offset, math.inf)
        self._from_gps = False

    def resume(self, t: float, offset: float, trust: Trust) -> None:
        """Takes over a time that was kept elsewhere, with the trust that it had."""
        self._begin(t, offset)
        self.trust = trust
        self.trusted_offset = None
        self._settled_t = t + _SETTLING_S if trust is Trust.FIRST_WORD else math.inf

    def follow_gps(self, t: float, fix: GpsFix) -> bool:
        """Whether the fix agrees with the clock. Receivers give wrong dates as they boot, so a step needs several."""
        offset = fix.utc + (fix.age_s or 0.0) - t
        if self.offset is not None and abs(offset - self.offset) < _LONGEST_GPS_DELAY_S:
            if fix.age_sigma_s is not None:
                self._follow_timed(_Timing(offset, fix.age_sigma_s, t))
            elif self.sigma_s(t) >= _ROUGH_SIGMA_S:
                self._rest_on(_Timing(self._trimmed(self.offset, offset), _ROUGH_SIGMA_S, t))
            self._confirmations = 0
            if self.trust is not Trust.CONFIRMED and not self._from_gps:
                self._confirm()
            return True
        agrees = abs(offset - self._candidate) < _LONGEST_GPS_DELAY_S
        self._candidate = offset
        self._confirmations = self._confirmations + 1 if agrees else 1
        if self._confirmations < _FIXES_TO_CONFIRM_A_STEP or not EARLIEST_UTC <= fix.utc < LATEST_UTC:
            return False
        trusted = self.offset if self.trust is Trust.CONFIRMED else self.trusted_offset
        if trusted is None or _agree(offset, trusted) or _agree(offset, self.offset):
            self.resume(t, offset, Trust.CONFIRMED)
        else:
            self._step(t, offset, t + _SETTLING_S)
        self._from_gps = True
        return True

    def _follow_timed(self, newest: _Timing) -> None:
        """The newest, unless the median shows it to be a stray. It must be surer than the clock, or a second off."""
        self._timings.append(newest)
        median = sorted(self._timings)[len(self._timings) // 2]
        best = newest if abs(newest.offset - median.offset) <= median.sigma_at(newest.t) else median
        is_surer = best.sigma_at(newest.t) <= self.sigma_s(newest.t)
        if is_surer or abs(best.offset - self._basis.offset) > _SPREAD_OF_DELAYS_S:
            self._rest_on(best)

    def _begin(self, t: float, offset: float) -> None:
        self._timings.clear()
        self._rest_on(_Timing(offset, _ROUGH_SIGMA_S, t))

    def _rest_on(self, timing: _Timing) -> None:
        self._basis = timing
        self.offset = timing.offset

    def _trimmed(self, offset: float, fix_offset: float) -> float:
        """A fix of unknown age is always late, so the soonest is the best. If all are, the receiver has gone back."""
        if offset - fix_offset < _SPREAD_OF_DELAYS_S:
            self._late_offsets.clear()
            return max(fix_offset, offset - _CLOCK_DRIFT)
        self._late_offsets.append(fix_offset)
        return max(self._late_offsets) if len(self._late_offsets) == _FIXES_TO_CORRECT else offset

    def _step(self, t: float, offset: float, settled_t: float) -> None:
        if self.trust is Trust.CONFIRMED:
            self.trusted_offset = self.offset
        self._begin(t, offset)
        self.trust = Trust.STEPPED
        self._settled_t = settled_t

    def _confirm(self) -> None:
        self.trust = Trust.CONFIRMED
        self.trusted_offset = None
        self._settled_t = math.inf


def _agree(offset: float, other: float | None) -> bool:
    return other is not None and abs(offset - other) <= STEP_S
