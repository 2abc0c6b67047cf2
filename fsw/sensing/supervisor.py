"""Keeps one device working: starts it without holding up the loop, counts its errors, and restarts it."""

import math
from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import TypeVar, TypeVarTuple, cast

from haltere.fsw.config.roles.gyro import GyroSample
from haltere.fsw.errors import SaturationError
from haltere.fsw.events import EventLog
from haltere.fsw.ports import ClippedRateError, Device

Arguments = TypeVarTuple("Arguments")
T = TypeVar("T")

_ERRORS_BEFORE_RESTART = 4
_FIRST_RETRY_S = 0.25
_LONGEST_RETRY_S = 30.0
_STARTS_BEFORE_FAILED = 4
_SUCCESSES_TO_RECOVER = 5


class Health(IntEnum):
    STARTING = 0
    OK = 1
    FAILED = 2  # still retried, ever more slowly
    OFF = 3  # on purpose


class Supervisor:
    def __init__(self, name: str, device: Device, events: EventLog) -> None:
        self.name = name
        self.health = Health.STARTING
        self.running = False
        self.saturated = False
        self.errors = 0
        self.last_error = ""
        self._device = device
        self._events = events
        self._starting: Iterator[float] | None = None
        self._next_t = -math.inf
        self._errors_in_a_row = 0
        self._successes = 0
        self._setbacks = 0

    def is_ready(self, t: float) -> bool:
        """Call every cycle: it also takes the next step of a start that is under way."""
        if not self.running and t >= self._next_t:
            self._continue_start(t)
        return self.running

    def set_power(self, on: bool) -> None:
        """While its supply is off on purpose, a device is left alone. Afterwards it starts afresh."""
        if on != (self.health is Health.OFF):
            return
        self.health = Health.STARTING if on else Health.OFF
        self.running = False
        self.saturated = False
        self.last_error = ""
        self._starting = None
        self._setbacks = 0
        self._next_t = -math.inf if on else math.inf

    def call(self, t: float, action: Callable[[*Arguments], T], *arguments: *Arguments) -> T | None:
        """The action's result, or None if it failed in any way."""
        try:
            result = action(*arguments)
        except Exception as error:  # a driver's bug must cost that device alone
            return cast("T | None", self._failed(t, error))
        self.saturated = False
        self._errors_in_a_row = 0
        if self._setbacks and self.running:
            self._count_success(t)
        return result

    def poll(self, t: float, read: Callable[[], T]) -> T | None:
        """Reads the device if it is ready."""
        return self.call(t, read) if self.running or self.is_ready(t) else None

    def _failed(self, t: float, error: Exception) -> GyroSample | None:
        """Gives the sample that came with the error, if one did."""
        if isinstance(error, SaturationError):
            self.saturated = True
            return error.sample if isinstance(error, ClippedRateError) else None
        self._note(error)
        self._errors_in_a_row += 1
        if self.running and self._errors_in_a_row >= _ERRORS_BEFORE_RESTART:
            if self.health is Health.OK:
                self.health = Health.STARTING
                self._events.report(t, self.name, f"restarting: {self.last_error}")
            self._set_back(t)
        return None

    def _continue_start(self, t: float) -> None:
        try:
            self._starting = self._starting or self._device.start()
            wait_s = next(self._starting, None)
        except Exception as error:
            self._note(error)
            self._set_back(t)
            return
        if wait_s is not None:
            self._next_t = t + wait_s
            return
        self.running = True
        self._starting = None
        self._errors_in_a_row = 0
        self._successes = 0
        if not self._setbacks:
            self.health = Health.OK

    def _count_success(self, t: float) -> None:
        self._successes += 1
        if self._successes >= _SUCCESSES_TO_RECOVER:
            self.health = Health.OK
            self._setbacks = 0
            self._events.report(t, self.name, "working again")

    def _note(self, error: Exception) -> None:
        self.errors += 1
        self._successes = 0
        self.last_error = str(error) or type(error).__name__

    def _set_back(self, t: float) -> None:
        self.running = False
        self._starting = None
        self._next_t = t + min(_FIRST_RETRY_S * 2.0 ** min(self._setbacks, 10), _LONGEST_RETRY_S)
        self._setbacks += 1
        if self._setbacks >= _STARTS_BEFORE_FAILED and self.health is not Health.FAILED:
            self.health = Health.FAILED
            self._events.report(t, self.name, f"failed: {self.last_error}")
