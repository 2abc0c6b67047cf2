"""A scored run whose flight program is elsewhere, and asks for everything by message. Its caller keeps time."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from msgspec.structs import replace

from haltere.drivers.coils_off import switch_coils_off
from haltere.drivers.world.account import Account
from haltere.drivers.world.messages import AnyRequest, Call, Computer, Done, Look, Orders, Reply, Tell
from haltere.fsw.errors import DeviceError
from haltere.fsw.events import Event
from haltere.fsw.link.packets import encode_command
from haltere.fsw.operations.services import Services
from haltere.sim.board.clock import SimClock
from haltere.sim.board.remote_calls import RemoteCalls
from haltere.sim.flight.ground import Ground
from haltere.sim.flight.history import Moment, row_of
from haltere.sim.flight.scored_run import Scoresheet, duration_s
from haltere.sim.flight.scoring import Summary
from haltere.sim.flight.world import World
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.plant import Plant

_LATE_S = 3.0  # a flight that is this late for its cycle counts as off
_MOST_EVENTS = 1000
_MOST_REMARKS = 20


class ServedRun:
    """`remarks` are what a reader of the report should know about the run."""

    def __init__(self, scenario: Scenario, seed: int, plant: Plant | None, record: Callable[[Moment], None]) -> None:
        self._started_cpu_s = time.process_time()
        self._clock = SimClock()
        self.world = World(scenario, seed, plant, self._clock)
        self.started = self.finished = False
        self.remarks: list[str] = []
        self._record = record
        self._calls = RemoteCalls(scenario.spacecraft, self.world.hardware)
        self._ground = Ground(scenario, seed)
        self._sheet = Scoresheet(self.world, seed)
        self._end_t = duration_s(scenario)
        self._period_s = 1.0 / scenario.spacecraft.loop.rate_hz
        self._cycle_t = self._next_t = self._late_s = 0.0
        self._account = Account()
        self._events: list[Event] = []
        self._sent = bytearray()
        self._software_errors = self._ends_seen = 0

    @property
    def t(self) -> float:
        return self._clock.now

    def answer(self, request: AnyRequest) -> Reply:
        self.pass_to(request.t)
        value: Any = None
        failure = None
        match request:
            case Call():
                value, failure = self._calls.carry_out(request)
            case Look():
                if request.begins_cycle:
                    self.started = True
                    self._begin_cycle()
                value = self._computer()
            case Done():
                value = self._end_cycle(request)
            case Tell():
                try:
                    self._add_row(request.account)
                except (ValueError, ArithmeticError, LookupError) as error:
                    raise ConnectionError(f"its account of itself makes no sense: {error}") from None
        return Reply(self.t, value, failure, self.finished)

    def pass_to(self, t: float) -> None:
        """Where flight has missed its cycles, the world takes them alone."""
        while self.started and not self.finished and t > self._next_t + self._late_s:
            self._clock.now = max(self.t, self._next_t)
            self._begin_cycle()
            if self._sheet.wants_row(self._next_t):
                self._add_row(self._account.switched_off())
        self._clock.now = max(self.t, min(t, self._end_t + _LATE_S + self._period_s))

    def listen(self) -> bytes:
        """What has newly reached the ground by radio."""
        sent = self.world.hardware.link_port.take_written()
        self._sent += sent
        return sent

    def flight_joined(self) -> None:
        self._late_s = _LATE_S
        self.world.hardware.link_port.forget_input()

    def flight_left(self, cause: str) -> None:
        """Its GPIO lines drop, as they do when a process ends. Coils and wheels stay as they were."""
        self._late_s = 0.0
        self.world.hardware.process_died()
        if self.started:
            self._keep([Event(0, self.t, "world", f"lost flight: {cause}")])
            self.remark("flight was away for part of the run, which counts as time without an estimate")

    def remark(self, text: str) -> None:
        if text not in self.remarks and len(self.remarks) < _MOST_REMARKS:
            self.remarks.append(text)

    def finish(self) -> None:
        """Ends the run now, if it is not over."""
        if not self.finished:
            self.remark(f"the run was stopped early, and only what follows 70% of its {self._end_t:,.0f} s is scored")
            self._add_row(self._account)
            self.finished = True

    def summary(self) -> Summary:
        return self._sheet.summary(time.process_time() - self._started_cpu_s, self._software_errors)

    def _begin_cycle(self) -> None:
        world = self.world
        world.catch_up()
        if world.machine.ends != self._ends_seen:
            self._ends_seen = world.machine.ends
            if world.machine.stop_cause is not None:  # the scenario killed the program, and the launcher cleans up
                with suppress(DeviceError):
                    switch_coils_off(world.scenario.spacecraft, world.board())
        if not world.machine.is_up:
            world.hardware.link_port.forget_input()
        self._cycle_t, self._next_t = self.t, self.t + self._period_s

    def _computer(self) -> Computer:
        machine = self.world.machine
        given = machine.provide(Services())
        life = machine.ends if machine.is_up else None
        return Computer(life, given.boot_id, machine.boot_t, given.system_offset, given.stop_cause)

    def _end_cycle(self, done: Done) -> Orders:
        self._cycle_t, self._next_t = min(max(self._cycle_t, done.began_t), self.t), done.next_t
        self._software_errors += done.new_errors
        self._keep([replace(event, t=self.world.machine.boot_t + event.t) for event in done.new_events])
        commands = self._ground.due(self.world.plant, self._cycle_t, done.next_t, done.knows_time)
        bodies = list(map(encode_command, commands)) if done.running else []
        return Orders(bodies, self._sheet.wants_row(done.next_t))

    def _keep(self, events: list[Event]) -> None:
        self._events += events[: _MOST_EVENTS - len(self._events)]

    def _add_row(self, account: Account) -> None:
        if self.finished:
            return
        row = row_of(self.world, self._cycle_t, account)
        self._sheet.add(row)
        self.listen()
        self._record(Moment(row, account, self._events, bytes(self._sent), self.world))
        self._account, self._events, self._sent = account, [], bytearray()
        self.finished = self._sheet.is_last(self._next_t)
