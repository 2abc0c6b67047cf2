"""A receiver's pulse per second, through Linux's /dev/pps."""

import struct
from collections.abc import Iterator

from haltere.drivers.parts.part import Context, Part
from haltere.fsw.config.roles.gps import PpsConfig
from haltere.fsw.errors import BusError

# The kernel's pps_fdata: the count and time of rising edges, and last a timeout, whose zero means not to wait.
_FETCHED = struct.Struct("=I4xqi44x")
# The header declares the argument as a pointer, so the request differs between 32 and 64 bits.
_FETCH = 3 << 30 | struct.calcsize("P") << 16 | ord("p") << 8 | 0xA4
_OLDEST_S = 1.5


class KernelPps:
    def __init__(self, context: Context[PpsConfig]) -> None:
        self._host = context.host
        self._path = context.config.device

    def start(self) -> Iterator[float]:
        self.read()
        yield from ()

    def read(self) -> float | None:
        """Linux stamps the pulse by its wall clock, which need not be right to give an age."""
        try:
            count, seconds, nanoseconds = _FETCHED.unpack(self._host.ioctl(self._path, _FETCH, bytes(_FETCHED.size)))
            age_s: float = self._host.system_time() - seconds - nanoseconds * 1e-9
        except OSError as error:
            raise BusError(f"pps: {self._path}: {error.strerror}") from error
        return age_s if count and 0.0 <= age_s < _OLDEST_S else None


PARTS = (
    Part(
        "pps",
        "PPS",
        KernelPps,
        hint="`haltere install` lets flight use the device, and prints the line that a Pi needs for it",
        set_up="through Linux's driver; the rising edge begins each second of UTC",
    ),
)
