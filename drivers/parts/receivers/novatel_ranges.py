"""Raw code and carrier phase from a NovAtel OEM6 or OEM7 receiver, through its ASCII RANGE log."""

import math
from collections.abc import Iterator

from haltere.drivers.parts.part import Context, Part
from haltere.drivers.parts.receivers.draining import drain, send
from haltere.drivers.parts.receivers.novatel_frames import COARSE_TIME, TextLog, TextReader
from haltere.drivers.parts.receivers.solution_receiver import WEEK_S
from haltere.fsw.config.roles.ranges import RangeEpoch, SatelliteRanges, Signal
from haltere.fsw.config.science import RangeReceiverConfig
from haltere.fsw.errors import StaleDataError

_FIELDS = 10  # for each signal
_USABLE = 0x1C00  # phase locked, parity known, code locked; without parity the phase may be half a cycle out
_GPS = 0
_L1_CA, _L2_P, _L2_P_CODELESS, _L2_CIVIL = 0, 5, 9, 17
_MOST_SATELLITES = 32
_SILENT_PERIODS = 4


class RangeLog:
    def __init__(self, context: Context[RangeReceiverConfig]) -> None:
        science = context.spacecraft.science
        self._period_s = science.range_period_s if science else 1
        self._label = context.label
        self._clock = context.clock
        self._port = context.serial()
        self._reader = TextReader()
        self._heard_t = -math.inf

    def start(self) -> Iterator[float]:
        send(self._port, self._label, b"\r\nlog rangea ontime %d\r\n" % self._period_s)
        yield 0.0
        self._heard_t = self._clock.monotonic()

    def read(self) -> list[RangeEpoch]:
        """It is an error to hear nothing for a few periods: a receiver forgets its logs when it loses power."""
        logs = [log for log in self._reader.feed(drain(self._port, self._label)) if log.name == "RANGEA"]
        now = self._clock.monotonic()
        if logs:
            self._heard_t = now
        elif now - self._heard_t > _SILENT_PERIODS * self._period_s:
            raise StaleDataError(f"{self._label}: sends no RANGE log; check its power and baud rate")
        return [epoch_of(log) for log in logs if log.time_status >= COARSE_TIME]


def epoch_of(log: TextLog) -> RangeEpoch:
    """The GPS satellites that are tracked on both frequencies."""
    signals: dict[tuple[int, int], Signal] = {}
    for at in range(1, len(log.fields) - _FIELDS + 1, _FIELDS):
        signals |= _signal(log.fields[at : at + _FIELDS])
    satellites = []
    for (prn, kind), l1 in signals.items():
        l2_kinds = [each for each in (_L2_CIVIL, _L2_P_CODELESS, _L2_P) if (prn, each) in signals]
        if kind == _L1_CA and l2_kinds:
            satellites.append(SatelliteRanges(prn, l1, signals[prn, l2_kinds[0]], l2_kinds[0] == _L2_CIVIL))
    return RangeEpoch(log.week * WEEK_S + log.seconds, tuple(satellites[:_MOST_SATELLITES]))


def _signal(fields: list[str]) -> dict[tuple[int, int], Signal]:
    """By PRN and kind of signal. Empty if it cannot be used."""
    try:
        prn, status = int(fields[0]), int(fields[9], 16)
        code_m, accumulated_doppler, strength_db_hz, lock_s = (float(fields[index]) for index in (2, 4, 7, 8))
    except ValueError:
        return {}
    in_range = 1 <= prn <= 99 and 0.0 < code_m < 1e8 and abs(accumulated_doppler) < 1e10
    if not (in_range and 0.0 <= strength_db_hz < 100.0 and 0.0 <= lock_s < 1e9):
        return {}
    if status & _USABLE != _USABLE or status >> 16 & 7 != _GPS:
        return {}
    return {(prn, status >> 21 & 31): Signal(code_m, -accumulated_doppler, strength_db_hz, lock_s)}


PARTS = (
    Part(
        "ranges",
        "RANGE",
        RangeLog,
        set_up="a NovAtel receiver, asked for its ASCII RANGE log; GPS L1 C/A with L2C or L2 P(Y)",
        doubts="the bits of the tracking status",
    ),
)
