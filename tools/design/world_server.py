"""Serves a simulated satellite to one flight program at a time, and keeps its time with the wall's."""

import secrets
import select
import socket
import time
from collections.abc import Callable
from contextlib import suppress

from haltere import __version__
from haltere.drivers.world.messages import PATIENCE_S, PROTOCOL, AnyRequest, Failure, Join, Look, Reply, Welcome
from haltere.drivers.world.wire import Wire, address_text, cause_of
from haltere.sim.flight.served_run import ServedRun
from haltere.tools.common.output import note, terminal_safe
from haltere.tools.design.world_match import differences

_TURN_S = 0.02
_MOST_LAG_S = 0.005  # behind the wall within a cycle, so that a round trip can overlap a transfer's time on the bus
_MOST_CALLERS = 8
_MOST_S_IN_A_TURN = 60.0  # of the world's time, so that a world that is catching up still listens


class WorldServer:
    """Time starts with the first cycle. With `speed` it is in step with flight, and without it follows the wall."""

    def __init__(self, run: ServedRun, listener: socket.socket, speed: float | None) -> None:
        self._run = run
        self._listener = listener
        self._speed = speed
        host = run.world.hardware.host
        generic = {name: getattr(part, "may_wait_s", 0.0) for name, part in host.stand_ins.items()}
        self._welcome = Welcome(secrets.token_hex(8), speed, run.world.hardware.bus.funcs, generic)
        self._callers: dict[Wire, str] = {}  # that have yet to join, with their addresses
        self._flight: Wire | None = None
        self._heard_at = self._began_at = time.monotonic()
        self._heard_t = 0.0

    def serve(self, serve_radio: Callable[[], None], is_stopped: Callable[[], bool]) -> None:
        """Until the run is over, and flight has learnt of that and switched its coils off."""
        try:
            radio_at = 0.0
            while not self._run.finished and not is_stopped():
                self._turn()
                if time.monotonic() >= radio_at:
                    radio_at = time.monotonic() + _TURN_S
                    serve_radio()
            self._run.finish()
            leave_at = time.monotonic() + PATIENCE_S
            while self._flight and time.monotonic() < leave_at:
                self._turn()
        finally:
            for wire in filter(None, (self._flight, *self._callers)):
                wire.close()

    def _turn(self) -> None:
        wires = {wire.socket: wire for wire in (self._flight, *self._callers) if wire}
        is_behind = self._flight is None and self._due_t() > self._run.t + _MOST_S_IN_A_TURN
        ready, _, _ = select.select([*wires, self._listener], [], [], 0.0 if is_behind else _TURN_S)
        if self._flight and self._flight.socket not in ready and time.monotonic() > self._heard_at + PATIENCE_S:
            self._lose_flight(f"it has been silent for {PATIENCE_S:g} s")
        self._run.pass_to(min(self._due_t() - _MOST_LAG_S, self._run.t + _MOST_S_IN_A_TURN))
        for each in ready:
            if each is self._listener:
                self._accept()
            elif wires[each] is self._flight:
                self._answer(wires[each])
            else:
                self._greet(wires[each])

    def _due_t(self) -> float:
        """In step, a flight that restarts is first given the time that a restart really takes."""
        now = time.monotonic()
        if not self._run.started:
            self._began_at = now - self._run.t
            return 0.0
        if self._speed is None:
            return now - self._began_at
        if self._flight:
            return 0.0
        away_s = now - self._heard_at
        return self._heard_t + min(away_s, PATIENCE_S) + max(0.0, away_s - PATIENCE_S) * self._speed

    def _accept(self) -> None:
        with suppress(OSError):
            connection, address = self._listener.accept()
            connection.settimeout(PATIENCE_S)
            self._callers[Wire(connection)] = address_text(address)
        if len(self._callers) > _MOST_CALLERS:
            self._dismiss(next(iter(self._callers)))

    def _dismiss(self, wire: Wire) -> None:
        del self._callers[wire]
        wire.close()

    def _greet(self, wire: Wire) -> None:
        try:
            wire.fill()
            if (join := wire.take(Join)) is None:
                return
            failure = self._objection(join)
            wire.send(Reply(self._run.t, None if failure else self._welcome, failure))
        except OSError as error:
            failure = Failure("refused", cause_of(error))
        if failure:
            _say(f"turned away {self._callers[wire]}: {failure.text}")
            self._dismiss(wire)
            return
        _say(f"flight joined from {self._callers.pop(wire)}, at {self._run.t:.0f} s")
        self._flight = wire
        self._run.flight_joined()
        self._hear()

    def _objection(self, join: Join) -> Failure | None:
        """Once the run has begun, another version is an update, which only has to speak the same protocol."""
        if join.protocol != PROTOCOL or (join.version != __version__ and not self._run.started):
            return Failure(
                "refused",
                f"flight is Haltere {join.version} (protocol {join.protocol}), and the world is {__version__} "
                f"(protocol {PROTOCOL}); install the same version on both computers",
            )
        hardware, settings = differences(self._run.world.scenario.spacecraft, join.spacecraft)
        if hardware:
            advice = "give both commands the same file"
            return Failure("refused", f"it simulates a different spacecraft: {hardware[0]}; {advice}")
        if self._flight:
            return Failure("busy", "another flight is connected to it")
        for difference in settings[:5]:
            self._run.remark(difference)
        return None

    def _answer(self, wire: Wire) -> None:
        try:
            wire.fill()
            while (request := wire.take(AnyRequest)) is not None:
                if isinstance(request, Look):
                    self._run.pass_to(self._due_t())
                reply = self._run.answer(request)
                if self._speed is None and self._run.started and (early_s := reply.t - self._due_t()) > 0.0:
                    time.sleep(min(early_s, PATIENCE_S))  # a transfer takes its time on the bus
                wire.send(reply)
                self._hear()
        except OSError as error:
            self._lose_flight(cause_of(error))

    def _hear(self) -> None:
        self._heard_at, self._heard_t = time.monotonic(), self._run.t

    def _lose_flight(self, cause: str) -> None:
        if self._flight:
            self._flight.close()
        self._flight = None
        if not self._run.finished:
            _say(f"lost flight at {self._run.t:.0f} s: {cause}. The world goes on")
            self._run.flight_left(cause)


def _say(text: str) -> None:
    note(terminal_safe(text))
