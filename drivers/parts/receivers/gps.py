"""A GPS receiver that talks NMEA 0183 on a serial port."""

import math
import re
from collections import deque
from collections.abc import Iterator

import pynmea2

from haltere.drivers.parts.part import Part
from haltere.drivers.parts.receivers import nmea
from haltere.drivers.parts.receivers.draining import Inflow
from haltere.fsw.config.roles.gps import GpsFix
from haltere.fsw.errors import IdentityError, StaleDataError
from haltere.fsw.geometry.vectors import Vec
from haltere.fsw.ports import Clock, SerialPort

# Found anywhere in the stream, because a receiver that drops bytes runs its lines together.
_SENTENCE = re.compile(r"\$([A-Z]{2}(GGA|GNS|RMC|ZDA),[\w,.\-]{0,150})\*([0-9A-Fa-f]{2})", re.ASCII)
_ANY_SENTENCE = re.compile(r"\$[A-Z]{4,6},[ -)+-~]{0,150}\*[0-9A-Fa-f]{2}\s", re.ASCII)
_LONGEST_SENTENCE = 160
_SILENCE_S = 12.0  # longer than the slowest usual reporting period, 10 s
_FIXES_PER_DATE = 16
_DAY_S = 86400.0
_ROLLOVER_S = 1024 * 7 * _DAY_S
EARLIEST_UTC = 1388534400.0  # 2014-01-01; a receiver that is 1024 weeks behind stays before this until 2033
_TRACK_S = 20.0
_UNDATED_S = 30.0
_SPEED_JUMP_M_S = 500.0  # a clock step of a second, among fixes up to 10 s apart, gives more


# Why a start may fail, by how far the receiver has got.
_SILENT, _NOT_NMEA, _NO_POSITIONS, _DAMAGED, _UNREADABLE, _REPEATING = range(6)
_TROUBLES = {
    _SILENT: (StaleDataError, "silent; check its power, its wiring and gps.port"),
    _NOT_NMEA: (IdentityError, "sends something that is not NMEA; check gps.baud and gps.part"),
    _NO_POSITIONS: (IdentityError, "talks NMEA, but gives no position; switch on its GGA or GNS sentence"),
    _DAMAGED: (IdentityError, "sends no GGA or GNS sentence with a good checksum; check its wiring and gps.baud"),
    _UNREADABLE: (IdentityError, "its GGA or GNS sentences have good checksums, but fields that make no sense"),
    _REPEATING: (StaleDataError, "repeats one old fix; cycle its power"),
}


class NmeaGps:
    """Positions come from GGA or GNS, the date from RMC or ZDA. A date before `earliest_utc` has rolled over."""

    def __init__(
        self, port: SerialPort, clock: Clock, earliest_utc: float = EARLIEST_UTC, latency_s: float = 0.0
    ) -> None:
        self._clock = clock
        self._earliest_utc = earliest_utc
        self._inflow = Inflow(port, clock, "gps", latency_s)
        self._tail = ""
        self._trouble = _SILENT
        self._undated_since = math.inf
        self._heard_at: float | None = None
        self._utc_offset: float | None = None  # only good enough to tell the day
        self._fixes_to_date = 0
        self._has_fix = False
        self._last_time_text = ""
        self._undated: tuple[float, Vec] | None = None
        self._track = _Track()

    @property
    def may_wait_s(self) -> float:
        return self._inflow.may_wait_s

    def start(self) -> Iterator[float]:
        self._heard_at = None
        self._trouble = _SILENT
        deadline = self._clock.monotonic() + _SILENCE_S
        while (now := self._clock.monotonic()) < deadline:
            self._receive(now)
            if self._heard_at is not None:
                return
            yield 0.25
        kind, cause = _TROUBLES[self._trouble]
        raise kind(f"gps: {cause}")

    def read(self) -> GpsFix | None:
        now = self._clock.monotonic()
        fix = self._receive(now)
        if self._heard_at is None:
            self._heard_at = now
        if now - self._heard_at > _SILENCE_S:
            raise StaleDataError(f"gps: no fresh position sentence for {now - self._heard_at:.0f} s")
        if now - self._undated_since > _UNDATED_S:
            raise StaleDataError("gps: has a fix but sends no date; switch on its RMC or ZDA sentence")
        return fix

    def _receive(self, now: float) -> GpsFix | None:
        return self._inflow.newest_fix(lambda data: self._fixes(data, now))

    def _fixes(self, data: bytes, now: float) -> list[GpsFix]:
        text = self._tail + data.decode("latin-1")
        if self._trouble < _NO_POSITIONS:
            self._trouble = _NO_POSITIONS if _ANY_SENTENCE.search(text) else _NOT_NMEA
        last = text.rfind("$", -_LONGEST_SENTENCE)
        self._tail = text[last:] if last >= 0 and text.find("*", last, -2) < 0 else ""
        fixes = []
        for sentence, kind, checksum in _SENTENCE.findall(text):
            is_position = kind in ("GGA", "GNS")
            if not (is_position or (self._has_fix and self._fixes_to_date <= 0)):
                continue  # without a fix, receivers make dates up
            if pynmea2.NMEASentence.checksum(sentence) != int(checksum, 16):  # its `parse` takes far longer
                self._trouble = max(self._trouble, _DAMAGED)
                continue
            take = self._take_position if is_position else self._take_date
            try:
                take(kind, sentence.split(",")[1:], now)
            except (ValueError, OverflowError):
                self._trouble = max(self._trouble, _UNREADABLE)
                continue
            if self._undated and self._utc_offset is not None:
                fixes.append(self._dated(*self._undated, now + self._utc_offset))
                self._undated = None
                self._undated_since = math.inf
        return fixes

    def _take_position(self, kind: str, fields: list[str], now: float) -> None:
        position = nmea.position_E(kind, fields)
        self._trouble = _REPEATING
        if position is None:
            # It may have restarted with another idea of the date.
            self._has_fix = False
            self._undated = None
            self._undated_since = math.inf
            self._utc_offset = None
            self._fixes_to_date = 0
            self._heard_at = now
        elif fields[0] != self._last_time_text:
            self._undated = (nmea.seconds_of_day(fields[0]), position)
            self._undated_since = min(self._undated_since, now)
            self._has_fix = True
            self._last_time_text = fields[0]
            self._heard_at = now
            self._fixes_to_date -= 1

    def _take_date(self, kind: str, fields: list[str], now: float) -> None:
        if (utc := nmea.stated_utc(kind, fields)) is not None:
            rollovers = max(0, math.ceil((self._earliest_utc - utc) / _ROLLOVER_S))
            self._utc_offset = utc + rollovers * _ROLLOVER_S - now
            self._fixes_to_date = _FIXES_PER_DATE

    def _dated(self, time_of_day: float, position_E: Vec, rough_utc: float) -> GpsFix:
        utc = round((rough_utc - time_of_day) / _DAY_S) * _DAY_S + time_of_day
        return GpsFix(utc, position_E, self._track.velocity_E(utc, position_E))


class _Track:
    """Velocity from positions. NMEA has no climb rate, and its speed field need not reach orbital speed."""

    def __init__(self) -> None:
        self._points: deque[tuple[float, Vec]] = deque()

    def velocity_E(self, utc: float, position_E: Vec) -> Vec | None:
        points = self._points
        if points and (utc <= points[-1][0] or self._clock_has_stepped(utc, position_E)):
            points.clear()
        while points and utc - points[0][0] > _TRACK_S:
            points.popleft()
        velocity = self._slope(utc, position_E) if points else None
        if not points or utc - points[-1][0] > 0.9:  # so that a fast receiver cannot lengthen the queue
            points.append((utc, position_E))
        return velocity

    def _clock_has_stepped(self, utc: float, position_E: Vec) -> bool:
        """As when a receiver corrects its count of leap seconds: the speed then seems to jump."""
        if len(self._points) < 2:
            return False
        earlier_utc, earlier_E = self._points[-2]
        last_utc, last_E = self._points[-1]
        speed_before = math.dist(last_E, earlier_E) / (last_utc - earlier_utc)
        return abs(math.dist(position_E, last_E) / (utc - last_utc) - speed_before) > _SPEED_JUMP_M_S

    def _slope(self, utc: float, position_E: Vec) -> Vec | None:
        points = self._points
        x, y, z = position_E
        t0, (x0, y0, z0) = points[0]
        far = utc - t0
        if len(points) < 3:
            # A chord lags the orbit by 4 m/s for each second of its length.
            return ((x - x0) / far, (y - y0) / far, (z - z0) / far) if 0.5 < far < 5.5 else None
        t1, (x1, y1, z1) = points[len(points) // 2]
        near = utc - t1
        a, b = far / (near * (far - near)), near / (far * (far - near))  # a parabola's slope at its last point
        return (a * (x - x1) - b * (x - x0), a * (y - y1) - b * (y - y0), a * (z - z1) - b * (z - z0))


PARTS = (
    Part(
        "gps",
        "NMEA",
        lambda context: NmeaGps(context.serial(), context.clock, latency_s=context.config.assumed_latency_s),
        set_up="sends nothing; enable GGA or GNS, and RMC or ZDA; velocity comes from the last 20 s of positions",
    ),
)
