"""What receivers share that must be asked to send their own Earth-fixed position and velocity."""

import math
from collections.abc import Iterator
from typing import Annotated

from msgspec import Meta

from haltere.drivers.parts.part import Context
from haltere.drivers.parts.receivers.draining import Inflow, send
from haltere.fsw.config.roles.gps import GpsConfig, GpsFix
from haltere.fsw.config.table import Table
from haltere.fsw.errors import IdentityError, StaleDataError
from haltere.fsw.geometry.vectors import norm

WEEK_S = 604_800
_GPS_EPOCH = 315_964_800.0  # 1980-01-06
_LEAP_SECONDS = 18  # since 2017
_SILENCE_S = 12.0
_ASK_AGAIN_S = 3.0
_RADIUS_M = (6.3e6, 1e8)
_FASTEST_M_S = 2e4


class GpsTimeSettings(Table, frozen=True):
    leap_seconds: Annotated[int, Meta(ge=0, le=60)] = _LEAP_SECONDS  # GPS time less UTC


class SolutionReceiver:
    """A receiver forgets the request when its power is cycled, so it is asked again whenever it falls silent."""

    request: bytes
    message: str  # its name for what is asked

    def __init__(self, context: Context[GpsConfig]) -> None:
        self._leap_seconds: int = context.settings.leap_seconds
        self._label = context.label
        self._port = context.serial()
        self._clock = context.clock
        self._asked_t = self._heard_t = -math.inf
        self._last_utc = 0.0
        self._inflow = Inflow(self._port, self._clock, self._label, context.config.assumed_latency_s)
        self._has_spoken = self._has_made_sense = False

    def solutions(self, data: bytes) -> list[GpsFix | None]:
        """One for each position message that this data completes; None where the receiver has no fix."""
        raise NotImplementedError

    def utc_of(self, week: int, seconds: float) -> float:
        """POSIX seconds, from a full GPS week number and the seconds into that week."""
        return _GPS_EPOCH + week * WEEK_S + seconds - self._leap_seconds

    @property
    def may_wait_s(self) -> float:
        return self._inflow.may_wait_s

    def start(self) -> Iterator[float]:
        self._asked_t = self._heard_t = -math.inf
        self._has_spoken = self._has_made_sense = False
        deadline = self._clock.monotonic() + _SILENCE_S
        while (now := self._clock.monotonic()) < deadline:
            self._receive(now)
            if self._heard_t > -math.inf:
                return
            yield 0.25
        if self._has_made_sense:
            raise StaleDataError(f"{self._label}: repeats one old fix; cycle its power")
        if self._has_spoken:
            raise IdentityError(f"{self._label}: talks, but sends no {self.message}; check gps.part and gps.baud")
        raise StaleDataError(f"{self._label}: silent; check its power, gps.port, gps.baud and both of its wires")

    def read(self) -> GpsFix | None:
        now = self._clock.monotonic()
        fix = self._receive(now)
        if now - self._heard_t > _SILENCE_S:
            raise StaleDataError(f"{self._label}: no fresh {self.message} for {_SILENCE_S:.0f} s")
        return fix

    def _receive(self, now: float) -> GpsFix | None:
        newest = self._inflow.newest_fix(lambda data: self._fresh_fixes(data, now))
        if now - max(self._heard_t, self._asked_t) > _ASK_AGAIN_S:
            self._asked_t = now
            send(self._port, self._label, self.request)
        return newest

    def _fresh_fixes(self, data: bytes, now: float) -> list[GpsFix]:
        self._has_spoken = True
        fixes = []
        for fix in self.solutions(data):
            self._has_made_sense = True
            if fix is None or not _is_possible(fix):
                self._heard_t = now
            elif fix.utc != self._last_utc:
                self._heard_t = now
                self._last_utc = fix.utc
                fixes.append(fix)
        return fixes


def _is_possible(fix: GpsFix) -> bool:
    slow_enough = fix.velocity_E is None or norm(fix.velocity_E) < _FASTEST_M_S
    return math.isfinite(fix.utc) and _RADIUS_M[0] < norm(fix.position_E) < _RADIUS_M[1] and slow_enough
