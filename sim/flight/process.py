"""The flight program as a process on the simulated computer, looked after as systemd and the unit would."""

import math
from collections.abc import Callable
from contextlib import suppress

from haltere.drivers.coils_off import switch_coils_off
from haltere.fsw.computer import FlightComputer
from haltere.fsw.errors import DeviceError
from haltere.fsw.operations.restart import DEFAULT_RESTART
from haltere.sim.flight.world import World

_WATCHDOG_S = 10.0  # the unit's WatchdogSec


class FlightProcess:
    """`computer` is replaced at each start. While the program is not `running`, it is the one that has ended.

    `start` makes a flight computer from nothing but the disk. `release` closes what that held open.
    """

    def __init__(
        self,
        world: World,
        computer: FlightComputer,
        start: Callable[[], FlightComputer],
        release: Callable[[], None] = lambda: None,
    ) -> None:
        self.world = world
        self.computer = computer
        self.running = True
        self.cycle_t = 0.0  # the world's time of the latest cycle; after a reboot, flight's own differs
        self._start = start
        self._release = release
        self._ends_seen = 0
        self._earlier_errors = 0
        self._starved_s = 0.0
        self._rate_hz = computer.attitude.spacecraft.loop.rate_hz
        self._cycle = 0
        self.next_t = 0.0  # when the next cycle starts

    @property
    def boots(self) -> int:
        return self.world.machine.boots

    @property
    def software_errors(self) -> int:
        """Of every start."""
        return self._earlier_errors + self.computer.software_errors

    def step(self) -> None:
        """One cycle, and any restart that it asks for."""
        self.run_cycle()
        if self.running and self.computer.restart_due:
            self.restart()

    def run_until(self, t: float) -> None:
        while self.next_t <= t:
            self.step()

    def run_cycle(self) -> None:
        """If it overruns, the deadlines that it missed are skipped, as they are in flight."""
        clock = self.world.clock
        clock.sleep(self.next_t - clock.monotonic())
        self.world.catch_up()
        self.follow_the_machine()
        self.cycle_t = clock.monotonic()
        if self.running:
            self.computer.step()
            self._watch(clock.monotonic() - self.cycle_t)
        self._cycle = max(self._cycle + 1, math.ceil(clock.monotonic() * self._rate_hz))
        self.next_t = self._cycle / self._rate_hz

    def follow_the_machine(self) -> None:
        """Ends the program if it has been killed or lost its computer, and starts another when that is due."""
        machine = self.world.machine
        if machine.ends != self._ends_seen:
            self._ends_seen = machine.ends
            if self.running:
                self._end()
        if not self.running and machine.is_up:
            self._begin()

    def restart(self) -> None:
        """In good order, as flight has asked."""
        mission = self.computer.mission
        request = mission.restart or DEFAULT_RESTART
        self.computer.stop(request.cause)
        if request.kind == "power":
            mission.loads.cycle_satellite()
        ends = self.world.machine.ends
        self.world.catch_up()
        if self.world.machine.ends == ends:
            self.world.machine.end("process" if request.kind == "process" else "reboot")
        self.follow_the_machine()

    def stop(self) -> None:
        if self.running:
            self.computer.stop()

    def _watch(self, took_s: float) -> None:
        self._starved_s = 0.0 if self.computer.healthy else self._starved_s + max(took_s, 1.0 / self._rate_hz)
        if max(self._starved_s, took_s) >= _WATCHDOG_S:
            self.world.machine.end("process", "ended by the watchdog")
            self.follow_the_machine()

    def _end(self) -> None:
        self.running = False
        self._release()
        if self.world.machine.stop_cause is not None:  # Linux lives on, and the unit runs `fly --coils-off`
            spacecraft = self.computer.attitude.spacecraft
            with suppress(DeviceError):
                switch_coils_off(spacecraft, self.world.board(spacecraft))

    def _begin(self) -> None:
        self._earlier_errors += self.computer.software_errors
        self.world.hardware.link_port.forget_input()
        self.computer = self._start()
        self.running = True
        self._starved_s = 0.0
        rate_hz = self.computer.attitude.spacecraft.loop.rate_hz  # another file may have come into force
        self._cycle = math.ceil(self._cycle * rate_hz / self._rate_hz)
        self._rate_hz = rate_hz
        self.next_t = self._cycle / rate_hz
