"""The simulated computer beneath the flight program: its power, its boots, its clock and its disk."""

import math
import secrets
from dataclasses import replace
from typing import get_args

from haltere.fsw.operations.restart import RestartKind
from haltere.fsw.operations.services import Services, new_session
from haltere.fsw.ports import Clock
from haltere.sim.board.clock import BootClock
from haltere.sim.board.hardware import SimulatedHardware
from haltere.sim.board.state_disk import StateDisk
from haltere.sim.spec.faults import Fault
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.physics import Physics

KILLED = "ended by signal KILL"

# The power board cuts everything off on an empty battery, and waits for some charge before it starts again.
_EMPTY = 0.002
_RECHARGED = 0.05
_CLEARED_BY = ("restart", "reboot", "power")  # as a scenario spells each `RestartKind`


class Machine:
    """The first flight program starts at the world's time zero. Each later one waits for `is_up`."""

    def __init__(self, scenario: Scenario, clock: Clock, physics: Physics, hardware: SimulatedHardware) -> None:
        self.clock = clock  # flight's own, new at each boot
        self.boots = 1
        self.ends = 0  # of the flight program, for whatever cause
        self.stop_cause: str | None = None  # what systemd saw of the latest end; None if it went down too
        self.powered = True
        self.flat_t = -math.inf  # the latest time at which the battery was flat
        self.disk = StateDisk(clock)
        self._world_clock = clock
        self._truth = scenario.truth
        self._has_battery = scenario.spacecraft.lab is None
        self._physics = physics
        self._hardware = hardware
        self._identity = secrets.token_hex(8)
        self.boot_t = self._up_t = 0.0
        self._dark_until = -math.inf
        self._is_empty = False
        self._power_cycles = hardware.power_cycles
        self._lasting: list[Fault] = []
        self._coming: list[tuple[float, Fault]] = []
        self._next_fault_t = 0.0

    @property
    def is_up(self) -> bool:
        return self.powered and self._world_clock.monotonic() >= self._up_t

    def provide(self, services: Services) -> Services:
        """What a flight program that starts now is given. Linux's own time is right, as from a sound RTC."""
        return replace(
            self.disk.beneath(services),
            session=services.session if self.ends == 0 else new_session(),
            stop_cause=self.stop_cause or services.stop_cause,
            boot_id=f"{self._identity}-{self.boots}",
            system_offset=self._physics.plant.start_utc + self.boot_t,
            can_reboot=True,
        )

    def expect(self, faults: list[Fault]) -> None:
        """Takes the faults that are the computer's own."""
        self._coming += [(fault.at_s, fault) for fault in faults]
        self._next_fault_t = 0.0

    def run(self, t: float) -> None:
        if t >= self._next_fault_t:
            self._start_faults(t)
        if self._hardware.power_cycles != self._power_cycles:
            self._power_cycles = self._hardware.power_cycles
            self.end("power")
        charge = self._physics.power_system.charge
        self._is_empty = self._has_battery and charge < (_RECHARGED if self._is_empty else _EMPTY)
        if self._is_empty:
            self.flat_t = t
        powered = not self._is_empty and t >= self._dark_until
        if powered != self.powered:
            self._set_power(powered)

    def end(self, kind: RestartKind, cause: str | None = None) -> None:
        """Ends the flight program at once; and with it Linux, unless `kind` is process."""
        now = self._world_clock.monotonic()
        self.ends += 1
        self._hardware.process_died()
        self._clear_faults(kind)
        if kind == "process":
            self.stop_cause = cause
            self._up_t = max(self._up_t, now + self._truth.restart_s)
            return
        self.stop_cause = None
        self.boots += 1
        self.clock = BootClock(self._world_clock, now)
        self.boot_t = now
        self._up_t = now + self._truth.boot_s
        self._physics.restart_gps()
        self._delay_the_mount()

    def inject(self, fault: Fault) -> None:
        """Starts one of the computer's faults now."""
        now, seconds = self._world_clock.monotonic(), fault.duration_s or math.inf
        match fault.kind:
            case "restart":
                self.end("process", KILLED)
            case "reboot":
                self.end("reboot")
            case "brownout":
                self._dark_until = max(self._dark_until, now + seconds)
                self._set_power(False)
            case "disk_dead":
                self.disk.dead_until = now + seconds
            case "disk_missing":
                self.disk.missing_until = now + seconds
            case "disk_late":
                self._lasting.append(fault)
                if now == 0.0:
                    self._delay_the_mount()
            case _:
                self._lasting.append(fault)
                self._jam(fault, seconds)

    def _start_faults(self, t: float) -> None:
        due = [(at_s, fault) for at_s, fault in self._coming if at_s <= t]
        self._coming = [(at_s, fault) for at_s, fault in self._coming if at_s > t]
        for at_s, fault in due:
            self.inject(fault)
            # A brown-out's duration is that of each outage. For the others it says how long they go on recurring.
            last_s = math.inf if fault.kind == "brownout" else _end_of(fault)
            if fault.every_s and at_s + fault.every_s < last_s:
                self._coming.append((at_s + fault.every_s, fault))
        self._next_fault_t = min((at_s for at_s, _ in self._coming), default=math.inf)

    def _set_power(self, on: bool) -> None:
        if on == self.powered:
            return
        self.powered = self._physics.power_system.supplied = on
        self._hardware.set_power(on)
        self._power_cycles = self._hardware.power_cycles
        if not on:
            self.boots -= 1  # it boots only when the power is back
        self.end("power")

    def _jam(self, fault: Fault, seconds: float) -> None:
        if fault.kind == "stuck_bus":
            self._hardware.bus.stick(seconds)
        else:
            self._hardware.link_port.hang(seconds)

    def _clear_faults(self, kind: RestartKind) -> None:
        enough = _CLEARED_BY[: get_args(RestartKind).index(kind) + 1]
        for fault in [fault for fault in self._lasting if fault.cleared_by in enough]:
            self._lasting.remove(fault)
            self._jam(fault, 0.0)

    def _delay_the_mount(self) -> None:
        for fault in self._lasting:
            if fault.kind == "disk_late" and self.boot_t < _end_of(fault):
                self.disk.mounted_t = self._up_t + (fault.value or 0.0)


def _end_of(fault: Fault) -> float:
    return fault.at_s + (fault.duration_s or math.inf)
