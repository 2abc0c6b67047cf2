"""The flight program flown in a simulated world, and looked after as systemd and the unit would."""

import math
from collections import deque
from contextlib import suppress

from msgspec.structs import replace

from haltere.drivers.coils_off import switch_coils_off
from haltere.fsw.computer import FlightComputer
from haltere.fsw.errors import DeviceError
from haltere.fsw.events import Event
from haltere.fsw.operations.restart import DEFAULT_RESTART
from haltere.fsw.operations.services import Services
from haltere.sim.board.clock import SimClock
from haltere.sim.board.serial_port import GroundPort
from haltere.sim.flight.world import World
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.plant import Plant

_WATCHDOG_S = 10.0  # the unit's WatchdogSec
_MOST_UNTAKEN_EVENTS = 1000


class Simulation:
    """`computer` is replaced at each start. While the program is not `running`, it is the one that has ended.

    Only what `services` stores is carried from one start to the next. A subclass that stores more overrides `_start`
    and `_release`. A simulation is also a `Clock`, whose `sleep` flies on, so whoever waits on it needs no wall time.
    """

    def __init__(
        self,
        scenario: Scenario,
        seed: int = 1,
        plant: Plant | None = None,
        services: Services | None = None,
        clock: SimClock | None = None,
    ) -> None:
        self._clock = clock or SimClock()
        self.world = World(scenario, seed, plant, self._clock)
        self.ground = GroundPort(self.world.hardware.link_port)
        self.computer = self._first_start(services or Services())
        self.running = True
        self.cycle_t = 0.0  # the world's time of the latest cycle; after a reboot, flight's own differs
        self._events: deque[Event] = deque(maxlen=_MOST_UNTAKEN_EVENTS)
        self._events_gathered = 0  # of this start
        self._boot_t = 0.0
        self._ends_seen = 0
        self._earlier_errors = 0
        self._starved_s = 0.0
        self._rate_hz = self.computer.attitude.spacecraft.loop.rate_hz
        self._cycle = 0
        self.next_t = 0.0  # when the next cycle starts

    @property
    def boots(self) -> int:
        return self.world.machine.boots

    @property
    def software_errors(self) -> int:
        """Of every start."""
        return self._earlier_errors + self.computer.software_errors

    def monotonic(self) -> float:
        """The world's time, which no reboot resets."""
        return self._clock.now

    def utc(self) -> float:
        """The simulated ground's clock, which is right."""
        return self.world.physics.true_utc(self.monotonic())

    def sleep(self, seconds: float) -> None:
        """Flies on for that long."""
        end = self.monotonic() + seconds
        self.run_until(end)
        self._serve_link_at(end)

    def step(self) -> None:
        """One cycle, and any restart that it asks for."""
        self.run_until(self.next_t)

    def run_until(self, t: float) -> None:
        while self.next_t <= t:
            self.run_cycle()
            if self.running and self.computer.restart_due:
                self.restart()

    def run_cycle(self) -> None:
        """If it overruns, the deadlines that it missed are skipped, as they are in flight."""
        clock = self._clock
        clock.sleep(self.next_t - clock.monotonic())
        self.world.catch_up()
        self._follow_the_machine()
        self.cycle_t = clock.monotonic()
        if self.running:
            self.computer.step()
            self._keep_watchdog(clock.monotonic() - self.cycle_t)
        self._cycle = max(self._cycle + 1, math.ceil(clock.monotonic() * self._rate_hz))
        self.next_t = self._cycle / self._rate_hz

    def restart(self) -> None:
        """In good order, as flight has asked. It is away for a while, as on a board."""
        mission = self.computer.mission
        request = mission.restart or DEFAULT_RESTART
        self.computer.stop(request.cause)
        if request.kind == "power":
            mission.loads.cycle_satellite()
        ends = self.world.machine.ends
        self.world.catch_up()
        if self.world.machine.ends == ends:
            self.world.machine.end("process" if request.kind == "process" else "reboot")
        self._follow_the_machine()

    def stop(self) -> None:
        if self.running:
            self.computer.stop()

    def take_events(self) -> list[Event]:
        """Those of every start since the last call, at the world's time."""
        self._gather_events()
        taken = list(self._events)
        self._events.clear()
        return taken

    def _gather_events(self) -> None:
        log = self.computer.events
        self._events.extend(replace(event, t=self._boot_t + event.t) for event in log.since(self._events_gathered))
        self._events_gathered = log.count

    def _first_start(self, services: Services) -> FlightComputer:
        self._services = services
        return self._start()

    def _start(self) -> FlightComputer:
        world = self.world
        return FlightComputer(world.scenario.spacecraft, world.board(), world.machine.provide(self._services))

    def _release(self) -> None:
        """Closes what `_start` opened."""

    def _serve_link_at(self, t: float) -> None:
        self._clock.now = max(self._clock.now, t)
        self._follow_the_machine()
        if self.running:
            self.computer.serve_link()

    def _follow_the_machine(self) -> None:
        """Ends the program if it has been killed or lost its computer, and starts another when that is due."""
        machine = self.world.machine
        if machine.ends != self._ends_seen:
            self._ends_seen = machine.ends
            if self.running:
                self._end()
        if not self.running and machine.is_up:
            self._begin()

    def _keep_watchdog(self, took_s: float) -> None:
        self._starved_s = 0.0 if self.computer.healthy else self._starved_s + max(took_s, 1.0 / self._rate_hz)
        if max(self._starved_s, took_s) >= _WATCHDOG_S:
            self.world.machine.end("process", "ended by the watchdog")
            self._follow_the_machine()

    def _end(self) -> None:
        self.running = False
        self._release()
        if self.world.machine.stop_cause is not None:  # Linux lives on, and the unit runs `fly --coils-off`
            spacecraft = self.computer.attitude.spacecraft
            with suppress(DeviceError):
                switch_coils_off(spacecraft, self.world.board(spacecraft))

    def _begin(self) -> None:
        self._earlier_errors += self.computer.software_errors
        self._gather_events()
        self._events_gathered, self._boot_t = 0, self.world.machine.boot_t
        self.world.hardware.link_port.forget_input()
        self.computer = self._start()
        self.running = True
        self._starved_s = 0.0
        rate_hz = self.computer.attitude.spacecraft.loop.rate_hz  # another file may have come into force
        self._cycle = math.ceil(self._cycle * rate_hz / self._rate_hz)
        self._rate_hz = rate_hz
        self.next_t = self._cycle / rate_hz
