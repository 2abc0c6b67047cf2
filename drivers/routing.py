"""Each device's way to its chip: the bus, a multiplexer's channel, and a limit on the time that timeouts may take."""

import errno
import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from haltere.drivers.linux.i2c import Bus, MultiplexerError
from haltere.fsw.ports import Clock

_OPERATIONS = (
    *("read_byte", "write_byte", "read_byte_data", "write_byte_data", "read_word_data", "write_word_data"),
    *("read_i2c_block_data", "write_i2c_block_data", "read_block_data", "write_block_data", "i2c_rdwr"),
)
_SLOW_S = 0.2  # no healthy transfer takes this long, even at 10 kHz
_ALLOWANCE_S = 1.75  # of slow transfers, before the whole bus is rested
_REST_PER_SLOW_SECOND = 2.0
_FIRST_REST_S = 2.0
_LONGEST_REST_S = 10.0


class SlowTime:
    """The time lost to slow transfers on all buses. Past an allowance, the rest of the cycle gets its turn."""

    def __init__(self) -> None:
        self.resting_until = -math.inf
        self._lost_s = 0.0
        self._ended_t = -math.inf

    def add(self, began_t: float, ended_t: float) -> None:
        forgiven_s = (began_t - self._ended_t) / _REST_PER_SLOW_SECOND
        self._lost_s = max(0.0, self._lost_s - forgiven_s) + min(ended_t - began_t, _ALLOWANCE_S + 0.5)
        self._ended_t = ended_t
        if self._lost_s > _ALLOWANCE_S:
            self.resting_until = ended_t + (self._lost_s - _ALLOWANCE_S) * _REST_PER_SLOW_SECOND


class Multiplexers:
    """The TCA9548As of one bus. A channel is connected for one transfer only, since a faulty one holds the bus."""

    def __init__(self, bus: Any) -> None:
        self._bus = bus
        self._connected: int | None = None

    def connect(self, address: int, channel: int) -> None:
        if self._connected not in (None, address):
            self.disconnect()
        try:
            self._bus.write_byte(address, 1 << channel)  # a transfer of its own: the switch acts at the STOP
        except OSError as error:
            raise MultiplexerError(error.errno, f"multiplexer {address:#04x}") from error
        self._connected = address

    def disconnect(self) -> None:
        try:
            self._bus.write_byte(self._connected, 0)
        except OSError:
            return  # tried again before another multiplexer is used
        self._connected = None


class Branch(NamedTuple):
    multiplexers: Multiplexers
    address: int
    channel: int


class _BehindMultiplexer:
    def __init__(self, bus: Bus, branch: Branch) -> None:
        self._bus = bus
        self._branch = branch
        for name in _OPERATIONS:
            setattr(self, name, partial(self._transfer, name))

    def _transfer(self, operation: str, *arguments: Any) -> Any:
        multiplexers, address, channel = self._branch
        multiplexers.connect(address, channel)
        try:
            return getattr(self._bus, operation)(*arguments)
        finally:
            multiplexers.disconnect()


class Lane:
    """One device's bus, with those of smbus2's methods that the adapter has.

    After repeated slow transfers the device is rested, for twice as long each time: its transfers fail at once.
    """

    def __init__(self, bus: Bus, clock: Clock, slow_time: SlowTime, branch: Branch | None = None) -> None:
        self.funcs = int(getattr(bus, "funcs", -1))
        self._now = clock.monotonic
        self._slow_time = slow_time
        self._resting_until = self._slow_t = -math.inf
        self._rest_s = 0.0
        wire = bus if branch is None else _BehindMultiplexer(bus, branch)
        for name in _OPERATIONS:
            if hasattr(bus, name):
                setattr(self, name, self._timed(wire, name))

    def _timed(self, wire: Any, operation: str) -> Callable[..., Any]:
        now = self._now
        slow_time = self._slow_time

        def transfer(*arguments: Any) -> Any:
            began_t = now()
            if began_t < self._resting_until or began_t < slow_time.resting_until:
                raise OSError(errno.ETIMEDOUT, "not tried, after a timeout")
            try:
                return getattr(wire, operation)(*arguments)
            except OSError as error:
                if now() - began_t > _SLOW_S:  # i2c-gpio calls a stuck clock "no answer", which would be tried again
                    error.errno = errno.ETIMEDOUT
                raise
            finally:
                if (ended_t := now()) - began_t > _SLOW_S:
                    self._rest(began_t, ended_t)

        return transfer

    def _rest(self, began_t: float, ended_t: float) -> None:
        again = began_t - self._slow_t < 4.0 * _LONGEST_REST_S
        self._rest_s = min(max(2.0 * self._rest_s, _FIRST_REST_S), _LONGEST_REST_S) if again else 0.0
        self._slow_t = ended_t
        self._resting_until = ended_t + self._rest_s
        self._slow_time.add(began_t, ended_t)
