"""Any real-time clock that Linux has a driver for, such as the DS3231 or the RV-3028."""

import errno
import struct
from collections.abc import Iterator
from datetime import UTC, datetime

from haltere.drivers.parts.part import Context, Part
from haltere.fsw.config.roles.rtc import RtcConfig
from haltere.fsw.errors import BusError, StaleDataError

_TIME = struct.Struct("9i")  # the kernel's rtc_time
_FLAGS = struct.Struct("I")
_READ, _WRITE = 2, 1
_DATA_INVALID = 0x01
_UNSUPPORTED = (errno.ENOTTY, errno.EINVAL, errno.EOPNOTSUPP)
_EARLIEST_YEAR = 2020  # a clock with no flag restarts from 1970 or 2000
_STOPPED_AFTER_S = 2.5


def _request(direction: int, number: int, size: int) -> int:
    return direction << 30 | size << 16 | ord("p") << 8 | number


_READ_TIME = _request(_READ, 0x09, _TIME.size)
_SET_TIME = _request(_WRITE, 0x0A, _TIME.size)
_READ_VOLTAGE_FLAGS = _request(_READ, 0x13, _FLAGS.size)


class KernelRtc:
    def __init__(self, context: Context[RtcConfig]) -> None:
        self._host = context.host
        self._clock = context.clock
        self._path = context.config.device
        self._last: datetime | None = None
        self._changed_t = 0.0

    def start(self) -> Iterator[float]:
        self.read()
        yield from ()

    def read(self) -> float | None:
        """The middle of the second that the clock shows."""
        try:
            second, minute, hour, day, month, year, *_ = _TIME.unpack(self._ask(_READ_TIME, _TIME.size))
            shown = datetime(year + 1900, month + 1, day, hour, minute, second, tzinfo=UTC)
            if shown.year < _EARLIEST_YEAR or self._flags() & _DATA_INVALID:
                return None
        except ValueError:
            return None
        except OSError as error:
            if error.errno == errno.EINVAL:  # how most drivers say that the oscillator has stopped
                return None
            raise self._failure(error) from error
        self._require_ticking(shown)
        return shown.timestamp() + 0.5

    def set(self, utc: float) -> None:
        """Drivers clear the chip's lost-power flag as they set it."""
        date = datetime.fromtimestamp(round(utc), UTC)
        weekday = date.isoweekday() % 7
        fields = (date.second, date.minute, date.hour, date.day, date.month - 1, date.year - 1900, weekday, 0, 0)
        try:
            self._host.ioctl(self._path, _SET_TIME, _TIME.pack(*fields))
        except OSError as error:
            raise self._failure(error, " (setting it needs CAP_SYS_TIME)") from error

    def _ask(self, request: int, size: int) -> bytes:
        return self._host.ioctl(self._path, request, bytes(size))

    def _flags(self) -> int:
        try:
            return int(_FLAGS.unpack(self._ask(_READ_VOLTAGE_FLAGS, _FLAGS.size))[0])
        except OSError as error:
            if error.errno in _UNSUPPORTED:
                return 0
            raise

    def _require_ticking(self, shown: datetime) -> None:
        now = self._clock.monotonic()
        if shown != self._last:
            self._last = shown
            self._changed_t = now
        elif now - self._changed_t > _STOPPED_AFTER_S:
            raise StaleDataError(f"rtc: {self._path} has stopped")

    def _failure(self, error: OSError, if_refused: str = "") -> BusError:
        refused = error.errno in (errno.EACCES, errno.EPERM)
        return BusError(f"rtc: {self._path}: {error.strerror}{if_refused if refused else ''}")


PARTS = tuple(
    Part(
        "rtc",
        name,
        KernelRtc,
        hint="`haltere install` lets flight use the device, and prints the lines that a Pi needs for it",
        set_up="through Linux's driver; not believed after losing power, or before 2020, until it is set again. "
        "Name the chip, and `haltere install` prints a Pi's lines for it",
        doubts="the kernel's interface",
    )
    for name in ("kernel", "DS3231", "RV-3028")
)
