"""Empties a receiver's port, so that its newest message is never left waiting behind older ones."""

import math
from collections.abc import Callable

from msgspec.structs import replace

from haltere.fsw.config.roles.gps import GpsFix
from haltere.fsw.errors import BusError
from haltere.fsw.ports import Clock, SerialPort

_READ_SIZE = 4096  # a Linux terminal gives no more at a time
_MOST_READS = 64
_KEPT_BYTES = 16_384
_SAFE_BYTES = _READ_SIZE / 3
_BURST_S = 0.05
_FORGETTING = 0.98
_SAME_BURST_S = 0.01


def drain(port: SerialPort, label: str, kept_bytes: int = _KEPT_BYTES) -> bytes:
    """The newest `kept_bytes` of all that has arrived."""
    data = b""
    try:
        for _ in range(_MOST_READS):
            if not (piece := port.read(_READ_SIZE)):
                break
            data = (data + piece)[-kept_bytes:]
    except Exception as error:  # the port may be a user's own object
        raise BusError(f"{label}: {error}") from error
    return data


class Inflow:
    """A receiver's output: when each fix began to arrive, and how long the port can be left before its buffer fills."""

    def __init__(self, port: SerialPort, clock: Clock, label: str, latency_s: float) -> None:
        self._port = port
        self._clock = clock
        self._label = label
        self._latency_s = latency_s
        self._bytes_per_s = 0.0
        self._last_t = self._timed_burst_t = -math.inf

    def newest_fix(self, parse: Callable[[bytes], list[GpsFix]]) -> GpsFix | None:
        """Of those that `parse` finds in what has arrived. The first of a burst has an age, if the port is timed."""
        newest, began_t = None, None
        for data, burst_t in self._bursts():
            if fixes := parse(data):
                is_first = len(fixes) == 1 and burst_t > self._timed_burst_t + _SAME_BURST_S
                newest, began_t = fixes[-1], burst_t if is_first else None
                self._timed_burst_t = burst_t
        if newest is None or began_t is None:
            return newest
        return replace(newest, age_s=self._clock.monotonic() - began_t + self._latency_s)

    def _bursts(self) -> list[tuple[bytes, float]]:
        """Each with the time at which it began, which is minus infinity on a plain port."""
        if read_burst := getattr(self._port, "read_burst", None):
            bursts = self._timed_bursts(read_burst)
        else:
            bursts = [(data, -math.inf)] if (data := drain(self._port, self._label)) else []
        if bursts:
            now = self._clock.monotonic()
            count = sum(len(data) for data, _ in bursts)
            self._bytes_per_s = max(count / max(now - self._last_t, _BURST_S), _FORGETTING * self._bytes_per_s)
            self._last_t = now
        return bursts

    def _timed_bursts(self, read_burst: Callable[[int], tuple[bytes, float]]) -> list[tuple[bytes, float]]:
        bursts = []
        try:
            for _ in range(_MOST_READS):
                data, age_s = read_burst(_READ_SIZE)
                if not data:
                    break
                bursts.append((data, self._clock.monotonic() - age_s))
        except Exception as error:
            raise BusError(f"{self._label}: {error}") from error
        return bursts

    @property
    def may_wait_s(self) -> float:
        return _SAFE_BYTES / self._bytes_per_s if self._bytes_per_s else 0.0


def send(port: SerialPort, label: str, data: bytes) -> None:
    try:
        port.write(data)
    except Exception as error:
        raise BusError(f"{label}: {error}") from error
