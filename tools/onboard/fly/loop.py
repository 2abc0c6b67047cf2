"""The real-time loop: the same for a board and for the simulator."""

import math
import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path

from haltere.drivers.linux import realtime
from haltere.drivers.linux.stop_note import StallMonitor
from haltere.drivers.linux.udp_telemetry import UdpTelemetry
from haltere.drivers.linux.watchdog import Watchdog
from haltere.drivers.linux.worker import Worker
from haltere.fsw.computer import FlightComputer
from haltere.fsw.operations.restart import Restart
from haltere.tools.common.output import note, terminal_safe
from haltere.tools.onboard.fly.flight import Flight
from haltere.tools.onboard.launcher.launcher import REBOOT_CODE, RESTART_CODE, STOP_SIGNALS

_STALL_S = 3.0
_UDP_PERIOD_S = 0.095


def fly_in_real_time(
    flight: Flight,
    watchdog: Watchdog,
    *,
    seconds: float = math.inf,
    speed: float = 1.0,
    telemetry: UdpTelemetry | None = None,
) -> dict[str, object]:
    """Flies until a signal or for `seconds`, closes the flight and the watchdog, and returns a summary.

    Flight has no right to reboot. It exits with `REBOOT_CODE`, and the unit, or the armed watchdog, does that.
    """
    causes: list[str] = []
    with signals_noted_in(causes):
        try:
            notices = _run(flight, watchdog, seconds, speed, telemetry, causes)
        except BaseException as error:
            watchdog.allow_time_to_stop()
            flight.close(f"software error: {type(error).__name__}: {error}"[:150])
            watchdog.close(disarm=False)
            raise
        watchdog.allow_time_to_stop()
        restart = None if causes else flight.restart_wanted
        flight.close(restart.cause if restart else next(iter(causes), "stopped after its set time"))
        watchdog.close(disarm=restart is None)
    if restart and _reboots(flight, restart):
        sys.exit(REBOOT_CODE)
    if restart and _ends_the_process(flight, restart, watchdog):
        sys.exit(RESTART_CODE)
    return {
        "cycles": flight.cycles,
        "overruns": flight.timing.overruns,
        "jitter_p99_us": flight.timing.percentile_us(99),
        "jitter_max_us": round(flight.timing.worst_us, 1),
        "resident_mb": resident_mb("VmHWM"),
        "software_errors": flight.computer.software_errors,
        "mode": flight.computer.attitude.mode.name.lower(),
        "notices": notices,
    }


def resident_mb(field: str = "VmRSS") -> float:
    """This process's resident memory now, or at its peak with "VmHWM"."""
    return round(int(Path("/proc/self/status").read_text().partition(f"{field}:")[2].split()[0]) * 1024 / 1e6, 1)


def _run(
    flight: Flight, watchdog: Watchdog, seconds: float, speed: float, telemetry: UdpTelemetry | None, causes: list[str]
) -> list[str]:
    with ExitStack() as stack:
        printer = stack.enter_context(closing(_EventPrinter()))
        monitor = stack.enter_context(closing(StallMonitor(flight.folder, max(_STALL_S, 2 * flight.period_s / speed))))
        stack.enter_context(realtime.collection_between_cycles())
        # Run faster than life, the loop might never sleep, and at real-time priority it would starve the machine.
        notices = stack.enter_context(realtime.real_time()) if speed == 1 else []
        for notice in notices:
            note(f"notice: {notice}")
        period_s = flight.period_s
        pacer = realtime.Pacer(period_s / speed, flight.timing)
        cycle_began = telemetry_due = time.monotonic()
        end = cycle_began + seconds

        def idle() -> None:
            flight.idle((time.monotonic() - cycle_began) * speed)
            printer.print_new(flight.computer)

        watchdog.ready()
        while pacer.wait(idle, stop=lambda: bool(causes) or time.monotonic() >= end):
            cycle_began = time.monotonic()
            flight.step()
            monitor.beat()
            if flight.computer.healthy or not flight.running:  # a simulated computer may be booting
                watchdog.feed()
            if telemetry and flight.running and cycle_began >= telemetry_due:
                telemetry_due = cycle_began + _UDP_PERIOD_S
                telemetry.send(flight.computer.status())
            printer.print_new(flight.computer)
            if restart := flight.restart_wanted:
                if _ends_the_process(flight, restart, watchdog):
                    break
                flight.restart()
            if flight.ended:
                causes.append(flight.ended)
            if flight.period_s != period_s:  # another spacecraft file has come into force
                period_s = flight.period_s
                pacer = realtime.Pacer(period_s / speed, flight.timing)
    return notices


def _reboots(flight: Flight, restart: Restart) -> bool:
    return restart.kind != "process" and not flight.is_simulated and flight.computer.mission.services.can_reboot


def _ends_the_process(flight: Flight, restart: Restart, watchdog: Watchdog) -> bool:
    """The launcher then starts a new one. A simulated reboot happens inside the simulated world."""
    if flight.installation.needs_new_process or _reboots(flight, restart):
        return True
    return watchdog.is_supervised and (restart.kind == "process" or not flight.is_simulated)


@contextmanager
def signals_noted_in(causes: list[str]) -> Iterator[None]:
    """The cycle under way finishes, so that no transfer is cut in half."""
    with ExitStack() as undo:
        for number in STOP_SIGNALS:
            if number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN:
                continue  # nohup
            before = signal.signal(number, lambda got, _: causes.append(f"stopped by {signal.Signals(got).name}"))
            undo.callback(signal.signal, number, before)
        yield


class _EventPrinter:
    """Writes events to standard error from another thread, since a terminal or the journal can block."""

    def __init__(self) -> None:
        self._worker = Worker("events", 200)
        self._computer: FlightComputer | None = None
        self._seen = 0

    def print_new(self, computer: FlightComputer) -> None:
        if computer is not self._computer:
            self._computer, self._seen = computer, 0
        for event in computer.events.since(self._seen):
            line = f"{event.t - computer.mission.started_t:9.1f} s  {event.source}: {event.text}"
            self._worker.submit(partial(os.write, 2, f"{terminal_safe(line)}\n".encode()))
        self._seen = computer.events.count

    def close(self) -> None:
        self._worker.close(0.2)
