"""A NovAtel receiver's port that gives the ASCII RANGE log. It is silent until asked, after each power-up."""

import math
import re

from haltere.sim.board.chips.novatel_frames import crc, week_and_milliseconds
from haltere.sim.board.serial_port import BUFFER_BYTES, SimPort
from haltere.sim.truth.physics import Physics
from haltere.sim.truth.science.tracking import Tracked, Tracking

_REQUEST = re.compile(rb"log rangea ontime ([1-9]\d?)\r\n", re.IGNORECASE)
_COLD_START_S = 60.0
_GPS_MINUS_UTC_S = 18
_STATUSES = (0x08101C04, 0x02301C0B)  # locked on L1 C/A, and on L2C


class RangeReceiver(SimPort):
    def __init__(self, tracking: Tracking, physics: Physics) -> None:
        super().__init__(physics.clock)
        self._tracking = tracking
        self._physics = physics
        self.reset()

    def reset(self) -> None:
        self._period_s: int | None = None
        self._waiting = b""
        self._latest_utc = -math.inf
        self._tracks_from_t = self.clock.monotonic() + _COLD_START_S
        self._tracking.lose_lock()

    def write(self, data: bytes, /) -> int:
        if self.is_live(reading=False) and (request := _REQUEST.search(data)):
            self._period_s = int(request[1])
            self._waiting = (self._waiting + b"\r\n<OK\r\n[COM2]")[:BUFFER_BYTES]
        return len(data)

    def read(self, size: int, /) -> bytes:
        if self.troubled and (not self.is_live(reading=True) or self.frozen):
            return b""
        if self._period_s:
            self._log_latest(self._period_s)
        data, self._waiting = self._waiting[:size], self._waiting[size:]
        return data

    def _log_latest(self, period_s: int) -> None:
        """Epochs fall on whole periods of GPS time."""
        physics, now = self._physics, self.clock.monotonic()
        age_s = (physics.true_utc(now) + _GPS_MINUS_UTC_S) % period_s
        utc = round(physics.true_utc(now) - age_s)
        if utc <= self._latest_utc:
            return
        self._latest_utc = utc
        physics.catch_up()
        tracks = now >= self._tracks_from_t and not physics.gps_blocked
        satellites = self._tracking.measure(physics.plant.state, now - age_s, utc) if tracks else []
        if not tracks:
            self._tracking.lose_lock()
        self._waiting = (self._waiting + _log(utc, satellites))[:BUFFER_BYTES]


def _log(utc: float, satellites: list[Tracked]) -> bytes:
    week, milliseconds = week_and_milliseconds(utc)
    time_status = "FINESTEERING" if satellites else "UNKNOWN"
    signals = [
        f"{each.prn},0,{each.code_m[band]:.3f},0.250,{-each.phase_cycles[band]:.6f},0.010,{each.doppler_hz[band]:.3f},"
        f"{each.strength_db_hz - 3 * band:.1f},{each.lock_s:.3f},{status:08x}"
        for each in satellites
        for band, status in enumerate(_STATUSES)
    ]
    header = f"RANGEA,COM2,0,60.0,{time_status},{week},{milliseconds / 1e3:.3f},02000000,5103,32768"
    text = f"{header};{','.join([str(len(signals)), *signals])}".encode()
    return b"#%b*%08x\r\n" % (text, crc(text))
