"""Carries the time, and the orbit that GPS gave, across restarts and reboots."""

import math

from msgspec import Struct

from haltere.fsw.environment.utc import EARLIEST_UTC, LATEST_UTC, Trust
from haltere.fsw.errors import DeviceError
from haltere.fsw.events import Trouble
from haltere.fsw.geometry.vectors import Vec
from haltere.fsw.operations.activities.base import Activity
from haltere.fsw.operations.mission import Mission

_RTC_PERIOD_S = 600.0
_RTC_RETRY_S = 10.0
_RTC_TOLERANCE_S = 2.0  # it counts whole seconds
_STORE_AT_ONCE_S = 1.5


class KeptTime(Struct):
    boot_id: str = ""  # the offset holds for as long as Linux runs
    offset: float | None = None  # UTC less the monotonic clock
    trust: Trust = Trust.CONFIRMED
    system_error_s: float = 0.0  # UTC less the system's clock, which flight cannot set
    orbit: tuple[float, Vec, Vec] | None = None  # UTC, position and velocity


class Timekeeping(Activity):
    """The time comes from the previous run, or else the system's clock if that is trusted, or else an RTC."""

    period_s = 5.0

    def __init__(self, mission: Mission, t: float) -> None:
        super().__init__(mission, t)
        self._navigator = mission.attitude.navigator
        self._clock = self._navigator.clock
        self._kept = kept = mission.memory.section("time", KeptTime)
        self._rtc_t = -math.inf
        self._rtc_trouble = Trouble(mission.events, "rtc")
        services = mission.services
        trusts_system = mission.attitude.spacecraft.operations.trust_system_clock
        self._system_offset = services.system_offset if trusts_system else None
        if self._system_offset is not None and not EARLIEST_UTC <= t + self._system_offset < LATEST_UTC:
            self._system_offset = None  # a flat clock battery gives 1970
        if services.boot_id and services.boot_id == kept.boot_id and kept.offset is not None:
            self._clock.resume(t, kept.offset, kept.trust)
        elif self._system_offset is not None:
            self._clock.resume(t, self._system_offset + kept.system_error_s, Trust.CONFIRMED)
        kept.boot_id = services.boot_id
        kept.offset = self._clock.offset
        self._tend_rtc(t)
        if kept.orbit and self._clock.offset is not None:
            self._navigator.resume_gps_orbit(*kept.orbit)

    def tick(self, t: float) -> None:
        if self.note_time(t):
            self.mission.memory.commit(t)
        if t >= self._rtc_t:
            self._tend_rtc(t)

    def stop(self, t: float) -> None:
        self.note_time(t)

    def note_time(self, t: float) -> bool:
        """Puts the present time and orbit into the state. Returns whether that is worth a write of its own."""
        kept, clock = self._kept, self._clock
        if clock.offset is None:
            return False
        moved = kept.offset is None or abs(clock.offset - kept.offset) > _STORE_AT_ONCE_S
        changed = kept.trust is not clock.trust_at(t) or moved
        if changed:
            self._rtc_t = -math.inf
        kept.offset = clock.offset
        kept.trust = clock.trust
        kept.orbit = self._navigator.gps_orbit()
        if self._system_offset is not None and clock.trust is not Trust.STEPPED:
            kept.system_error_s = clock.offset - self._system_offset
        return changed

    def _tend_rtc(self, t: float) -> None:
        """Reads it while the time is unknown, and puts it right once the time is beyond doubt."""
        rtc, utc = self.mission.board.rtc, self._clock.at(t)
        self._rtc_t = t + _RTC_PERIOD_S
        if rtc is None:
            return
        try:
            kept_utc = rtc.read()
            if utc is None:
                if kept_utc is not None and EARLIEST_UTC <= kept_utc < LATEST_UTC:
                    self._clock.resume(t, kept_utc - t, Trust.CONFIRMED)
                    self.mission.events.report(t, "rtc", "gave the time")
            elif self._clock.trust is not Trust.STEPPED and abs((kept_utc or 0.0) - utc) > _RTC_TOLERANCE_S:
                rtc.set(utc)
        except DeviceError as error:
            if utc is None:
                self._rtc_t = t + _RTC_RETRY_S
            self._rtc_trouble.note(t, error)
        else:
            self._rtc_trouble.note(t, None)
