"""Whether the devices fit into a cycle, and whether this computer wakes on time."""

import statistics
import time
from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import Any

from haltere.drivers.linux.realtime import probe_permissions, real_time, sleep_until
from haltere.fsw.config.roles.role import Pace
from haltere.fsw.config.slots import slots
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import DeviceError
from haltere.fsw.ports import Board
from haltere.tools.onboard.doctor.check import Check

_READ_OFTEN = ("magnetometer", "power", "monitor", "optical", "wheel")  # besides those whose pace is each cycle
_CYCLES = 21
_WAKE_UPS = 200
_WAKE_PERIOD_S = 0.002
_LATE_US = 500.0


def check_bus_time(spacecraft: Spacecraft, board: Board, working: Collection[str]) -> Check:
    transfers = [call for name, call in _cycle(spacecraft, board) if name in working]
    if not transfers:
        return Check("bus time", "warn", "not measured, for want of a working device")
    durations = []
    try:
        for _ in range(_CYCLES):
            board.clock.sleep(0.02)
            began = board.clock.monotonic()
            for transfer in transfers:
                transfer()
            durations.append(board.clock.monotonic() - began)
    except DeviceError as error:
        return Check("bus time", "fail", str(error))
    busy_ms, period_ms = 1e3 * statistics.median(durations), 1e3 / spacecraft.loop.rate_hz
    detail = f"the devices take {busy_ms:.1f} ms of a {period_ms:.4g} ms cycle"
    measured: dict[str, object] = {"busy_ms": busy_ms, "period_ms": period_ms}
    if busy_ms <= period_ms / 2:
        return Check("bus time", "pass", detail, measured)
    advice = "lower loop.rate_hz, or run the bus faster"
    return Check("bus time", "fail" if busy_ms > period_ms else "warn", f"{detail}; {advice}", measured)


def _cycle(spacecraft: Spacecraft, board: Board) -> Iterator[tuple[str, Callable[[], object]]]:
    for slot in slots(spacecraft):
        device: Any = board.devices.get(slot.name)
        if slot.kind.pace in (Pace.EACH_CYCLE, Pace.COILS_OFF) or slot.role in _READ_OFTEN:
            yield slot.name, slot.reader(device)
        elif slot.role == "coil":
            yield slot.name, partial(device.drive, 0.0)


def check_computer() -> Iterator[Check]:
    """Only warnings: the loop runs without these, but less punctually."""
    for name, obstacle in probe_permissions().items():
        yield Check(name, "warn", obstacle) if obstacle else Check(name, "pass", "permitted")
    lateness = []
    with real_time():
        for _ in range(_WAKE_UPS):
            deadline = time.monotonic() + _WAKE_PERIOD_S
            sleep_until(deadline)
            lateness.append(time.monotonic() - deadline)
    p99_us = 1e6 * statistics.quantiles(lateness, n=100, method="inclusive")[-1]
    detail = f"99% of {_WAKE_UPS} wake-ups came within {p99_us:.0f} us"
    if p99_us <= _LATE_US:
        yield Check("wake-up", "pass", detail, {"p99_us": p99_us})
    else:
        yield Check("wake-up", "warn", f"{detail}; allow SCHED_FIFO, or use a PREEMPT_RT kernel", {"p99_us": p99_us})
