"""A battery-backed clock behind the kernel's RTC interface. It was set before launch, and gains 2 ppm."""

import calendar
import errno
import math
import struct
import time

from haltere.sim.board.chips.kernel import KernelDevice
from haltere.sim.board.chips.mount import Mount

_YEAR_2000 = 946684800
_RTC_RD_TIME, _RTC_SET_TIME, _RTC_VL_READ = 0x80247009, 0x4024700A, 0x80047013


class Timekeeper:
    def __init__(self, mount: Mount, drift_ppm: float) -> None:
        self.lost = False
        self._mount = mount
        self._rate = 1.0 + drift_ppm * 1e-6
        self._set_t = 0.0
        self._set_to: float | None = None

    def seconds(self, t: float | None = None) -> int:
        if self._set_to is None:
            self._set_to = self._mount.signals.true_utc(0.0)
        t = self._mount.clock.monotonic() if t is None else t
        return math.floor(self._set_to + (t - self._set_t) * self._rate)

    def set(self, seconds: int) -> None:
        self.lost = False
        self._set_t = self._mount.clock.monotonic()
        self._set_to = seconds

    def lose_power(self) -> None:
        self.set(_YEAR_2000)
        self.lost = True


class RtcChip(KernelDevice):
    """`reset` is a flat backup battery. Like some kernel drivers, it then still gives a time, and only a flag tells."""

    has_own_battery = True

    def __init__(self, mount: Mount) -> None:
        super().__init__(mount.clock)
        self.path = mount.config.device
        self._time = Timekeeper(mount, drift_ppm=2.0)
        self._frozen_t = 0.0

    def reset(self) -> None:
        self._time.lose_power()

    def freeze(self, seconds: float = math.inf) -> None:
        self._frozen_t = self.clock.monotonic()
        super().freeze(seconds)

    def ioctl(self, request: int, argument: bytes) -> bytes:
        self.require_answer()
        if request == _RTC_VL_READ:
            return struct.pack("I", self._time.lost)
        if request == _RTC_RD_TIME:
            now = time.gmtime(self._time.seconds(self._frozen_t if self.frozen else None))
            return struct.pack(
                "6i12x", now.tm_sec, now.tm_min, now.tm_hour, now.tm_mday, now.tm_mon - 1, now.tm_year - 1900
            )
        if request != _RTC_SET_TIME:
            return super().ioctl(request, argument)
        second, minute, hour, day, month, year = struct.unpack("6i12x", argument)
        if not 100 <= year < 200:
            raise OSError(errno.ERANGE, "Numerical result out of range")
        if not self.frozen:
            self._time.set(calendar.timegm((1900 + year, month + 1, day, hour, minute, second)))
        return argument


MODELS = dict.fromkeys(("kernel", "DS3231", "RV-3028"), RtcChip)
