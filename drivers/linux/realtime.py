"""Real-time scheduling on Linux: absolute deadlines, SCHED_FIFO, locked memory and a CPU of one's own."""

import ctypes
import gc
import math
import os
import resource
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

from haltere.fsw.operations.timing import LoopTiming

TOP_PRIORITY = 45  # below PREEMPT_RT's interrupt threads (50), on which the I2C and serial drivers depend
PRIORITY = TOP_PRIORITY - 1  # the loop's
_HELPER_PRIORITY = 10
_MCL_CURRENT, _MCL_FUTURE, _MCL_ONFAULT = 1, 2, 4
_CAP_IPC_LOCK = 14
_SWITCH_INTERVAL_S = 0.0002
_IDLE_PERIOD_S = 0.02
_IDLE_MARGIN_S = 0.03
_COLLECT_AFTER_OBJECTS = 2000
_COLLECTION_MARGIN_S = 0.002


class _Timespec(ctypes.Structure):
    _fields_ = (("seconds", ctypes.c_long), ("nanoseconds", ctypes.c_long))


_libc = ctypes.CDLL(None, use_errno=True)


def sleep_until(deadline: float) -> None:
    """Sleeps to an absolute time on the monotonic clock, or until a signal arrives."""
    seconds, nanoseconds = divmod(math.ceil(deadline * 1e9), 10**9)
    timer_abstime = 1
    _libc.clock_nanosleep(time.CLOCK_MONOTONIC, timer_abstime, ctypes.byref(_Timespec(seconds, nanoseconds)), None)


def probe_permissions() -> dict[str, str | None]:
    """For "scheduling" and "memory lock": None if it is allowed, else what to do about it. Changes nothing."""
    with ThreadPoolExecutor(1) as scratch_thread:
        return {"scheduling": scratch_thread.submit(_use_fifo).result(), "memory lock": _lock_obstacle()}


@contextmanager
def real_time() -> Iterator[list[str]]:
    """Makes the calling thread real-time as far as is permitted. Yields a notice for each thing that is not.

    Start the loop's helper threads first: they get a lower real-time priority, because one that was preempted while
    holding the interpreter's lock would hold up the loop.
    """
    with ExitStack() as undo:
        undo.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(_SWITCH_INTERVAL_S)
        yield [notice for notice in (_schedule(undo), _lock_memory(undo), _pin(undo)) if notice]


def outrank_the_loop() -> None:
    """For a thread that must run even while the loop spins. Its name must not begin with haltere."""
    _use_fifo(priority=TOP_PRIORITY)


class Pacer:
    """Wakes on a fixed grid. After an overrun it skips the deadlines that were missed, and never hurries."""

    def __init__(self, period_s: float, timing: LoopTiming) -> None:
        self._period_s = period_s
        self._timing = timing
        self._deadline: float | None = None
        self._collections = 0

    def wait(self, idle: Callable[[], object] = lambda: None, stop: Callable[[], bool] = lambda: False) -> bool:
        """Sleeps to the next deadline, calling `idle` now and then while it is far off. False if `stop` said so."""
        now = time.monotonic()
        if self._deadline is None:
            self._deadline = now
            return not stop()
        self._deadline += self._period_s
        if now > self._deadline:
            self._timing.overruns += 1
            self._deadline += math.ceil((now - self._deadline) / self._period_s) * self._period_s
        self._collect_garbage(self._deadline - now)
        while not stop():
            now = time.monotonic()
            if now >= self._deadline:
                self._timing.record(now - self._deadline)
                return True
            if self._deadline - now > _IDLE_PERIOD_S + _IDLE_MARGIN_S:
                sleep_until(now + _IDLE_PERIOD_S)
                idle()
            else:
                sleep_until(self._deadline)
        return False

    def _collect_garbage(self, slack_s: float) -> None:
        waiting = gc.get_count()[0] // _COLLECT_AFTER_OBJECTS
        if not gc.isenabled() and waiting and (slack_s > _COLLECTION_MARGIN_S or waiting > 10):
            self._collections += 1
            gc.collect(2 if self._collections % 16 == 0 else 0)


@contextmanager
def collection_between_cycles() -> Iterator[None]:
    """Leaves garbage collection to the `Pacer`. What exists by now is never scanned again, so that it is brief."""
    gc.freeze()
    gc.disable()
    try:
        yield
    finally:
        gc.unfreeze()
        gc.enable()


def _use_fifo(thread: int = 0, priority: int = PRIORITY) -> str | None:
    try:
        os.sched_setscheduler(thread, os.SCHED_FIFO, os.sched_param(priority))
    except OSError:
        return f"SCHED_FIFO is not permitted, so other programs can delay the loop; set LimitRTPRIO={TOP_PRIORITY}"
    return None


def _schedule(undo: ExitStack) -> str | None:
    policy, priority = os.sched_getscheduler(0), os.sched_getparam(0)
    if notice := _use_fifo():
        return notice
    undo.callback(os.sched_setscheduler, 0, policy, priority)
    for thread in threading.enumerate():
        if thread is not threading.current_thread() and thread.name.startswith("haltere") and thread.native_id:
            _use_fifo(thread.native_id, _HELPER_PRIORITY)
    return None


def _lock_obstacle() -> str | None:
    """Under a finite limit, locking could succeed now and make an allocation fail in flight."""
    if resource.getrlimit(resource.RLIMIT_MEMLOCK)[0] == resource.RLIM_INFINITY:
        return None
    try:
        capabilities = int(Path("/proc/self/status").read_text().partition("CapEff:")[2].split()[0], 16)
    except (OSError, IndexError, ValueError):
        capabilities = 0
    if capabilities >> _CAP_IPC_LOCK & 1:
        return None
    return "memory is not locked, so paging can delay the loop; set LimitMEMLOCK=infinity"


def _lock_memory(undo: ExitStack) -> str | None:
    if obstacle := _lock_obstacle():
        return obstacle
    # Without ONFAULT, every unused page of every library and thread stack would become resident.
    if _libc.mlockall(_MCL_CURRENT | _MCL_FUTURE | _MCL_ONFAULT):
        return f"memory is not locked, so paging can delay the loop: {os.strerror(ctypes.get_errno())}"
    undo.callback(_libc.munlockall)
    return None


def _pin(undo: ExitStack) -> str | None:
    """To the last CPU allowed: interrupts favour the first, and systemd's CPUAffinity can choose another."""
    allowed = os.sched_getaffinity(0)
    try:
        os.sched_setaffinity(0, {max(allowed)})
    except OSError as error:
        return f"the loop is not pinned to one CPU: {error.strerror}"
    undo.callback(os.sched_setaffinity, 0, allowed)
    return None
