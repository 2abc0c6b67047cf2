"""One driver on trial, on a bus or port that can be cut."""

import errno
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from haltere.drivers.parts.guard import Guard
from haltere.drivers.parts.part import Context, wait_out
from haltere.drivers.parts.registry import part_of
from haltere.fsw.config.slots import Slot
from haltere.sim.board.chip import Part
from haltere.sim.truth.bench_signals import BenchSignals

_TRANSFERS = ("read", "write", "i2c_rdwr")


class Tap:
    """Counts a bus's or port's transfers, and fails them while it is cut."""

    def __init__(self) -> None:
        self.transfers = 0
        self.is_cut = False

    def on(self, wire: Any) -> Any:
        return _Tapped(wire, self)


class _Tapped:
    def __init__(self, wire: Any, tap: Tap) -> None:
        self._wire = wire
        self._tap = tap

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._wire, name)
        if not name.startswith(_TRANSFERS):
            return found

        def transfer(*arguments: Any) -> Any:
            self._tap.transfers += 1
            if self._tap.is_cut:
                raise OSError(errno.EIO, "cut by the check")
            return found(*arguments)

        return transfer


class Trial:
    """`chip` and `signals` are those of the driver's model; on a real board there are none."""

    def __init__(
        self, slot: Slot, context: Context[Any], chip: Part | None = None, signals: BenchSignals | None = None
    ) -> None:
        self.slot = slot
        self.chip = chip
        self.signals = signals
        self.clock = context.clock
        self.period_s = 1.0 / context.spacecraft.loop.rate_hz
        self.tap = Tap()
        port = self.tap.on(context.serial()) if getattr(slot.table, "port", None) else None
        self._make: Any = part_of(slot).driver
        self._context = replace(context, bus=self.tap.on(context.bus), given_port=port)
        self.driver = self.new_driver()

    def new_driver(self) -> Any:
        """As after a restart of flight."""
        return Guard(self.slot.kind, self._make, replace(self._context, shared={}))

    def start(self) -> None:
        wait_out(self.driver.start(), self.clock)

    def use(self) -> Any:
        """What flight does each cycle, after a moment's wait. Nothing is moved or switched."""
        self.clock.sleep(1.0 if self.slot.role in ("gps", "rtc") else 0.15)
        return self.use_now()

    def use_now(self) -> Any:
        if self.slot.role == "coil":
            return self.driver.drive(0.0)
        return self.slot.reader(self.driver)()

    def seconds_taken(self, action: Callable[[], object]) -> float:
        """By flight's clock or the wall's, since a driver that calls time.sleep escapes a simulated clock."""
        began_t = self.clock.monotonic()
        began_wall = time.monotonic()
        action()
        return max(self.clock.monotonic() - began_t, time.monotonic() - began_wall)
