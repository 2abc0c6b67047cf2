"""A simulated satellite with a state folder, and a ground station to command it."""

import math
import secrets
import subprocess
import tempfile
import time
from collections.abc import Sequence
from contextlib import ExitStack, closing, nullcontext
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, BinaryIO, Self

from msgspec import structs

from haltere.drivers.linux.payload_socket import SOCKET_VARIABLE
from haltere.fsw.computer import FlightComputer
from haltere.fsw.errors import InputError
from haltere.fsw.operations.activities.payloads import Payloads
from haltere.fsw.operations.services import Services
from haltere.fsw.ports import SerialPort
from haltere.sim.board.clock import SimClock
from haltere.sim.board.science.transmitter import BulkTransmitter
from haltere.sim.flight.simulation import Simulation
from haltere.sim.spec.scenario import Scenario
from haltere.tools.common.output import note
from haltere.tools.ground.client import Client
from haltere.tools.ground.passes.coasting import CoastingOrbit
from haltere.tools.ground.payload_programs import PayloadProgram
from haltere.tools.onboard.fly.flight import Flight

_LONG_WAIT_S = 0.2
_LINK_OUTAGE_S = 0.5
_PAYLOAD_TURN_S = 0.02  # as often as the real-time loop serves the sockets
# Someone who rehearses should not wait ten minutes for the first position.
REHEARSAL = ("scenario.gps_first_fix_s=0", "scenario.gps_outage=0")


class _Clock(SimClock):
    """A device that blocks for long blocks in wall time too, so that a watchdog sees it."""

    def __init__(self, speed: float) -> None:
        super().__init__()
        self._speed = speed

    def sleep(self, seconds: float) -> None:
        if seconds > 0.0:
            self.now += seconds
            if seconds >= _LONG_WAIT_S:
                time.sleep(seconds / self._speed)


class SimulatedFlight(Flight, Simulation):
    """A `Simulation` whose program starts from a state folder, as a `Flight` does, so `fly_in_real_time` can pace it.

    Without `folder`, state and log last until `close`. With `link`, the radio's far end is that port, not `ground`.
    """

    is_simulated = True
    bulk_capture: BinaryIO | None = None  # if set, it gets what `take_bulk` would

    def __init__(
        self,
        scenario: Scenario,
        seed: int = 1,
        *,
        key: bytes | None = None,
        folder: Path | None = None,
        link: SerialPort | None = None,
        speed: float = math.inf,
        spare_keys: tuple[bytes, ...] = (),
        notices: tuple[str, ...] = (),
    ) -> None:
        self.key = key or secrets.token_bytes(32)
        self._link = link
        self._programs: list[PayloadProgram] = []
        self._scratch = ExitStack()
        self.folder = folder or Path(self._scratch.enter_context(tempfile.TemporaryDirectory(prefix="haltere-")))
        self._threaded = speed == 1
        self._notices = notices
        Simulation.__init__(self, scenario, seed, None, Services(self.key, spare_keys=spare_keys), _Clock(speed))
        if self.computer.attitude.boom_out:  # in an earlier run on this folder
            self.world.plant.release_boom()

    def client(self, **options: Any) -> Client:
        """It waits on the simulated clock, so the flight goes on while a command is under way."""
        return Client(options.pop("port", self.ground), self.key, clock=self, **{"utc": self.utc, **options})

    def start_payload(
        self, name: str, command: Sequence[str | Path], patience_s: float = 30.0
    ) -> subprocess.Popen[bytes]:
        """Runs its program until `close`. Simulated time waits for it, for `patience_s` of wall time at most."""
        if name not in self._sockets:
            raise InputError(f"there is no payload {name!r}; this flight has {', '.join(self._sockets) or 'none'}")
        program = PayloadProgram(name, command, self.socket_of(name), patience_s)
        self._programs.append(self._scratch.enter_context(closing(program)))
        self._serve_link_at(self.monotonic())
        return program.process

    def print_sockets(self) -> None:
        for name in self._sockets:
            note(f"payload {name}: {SOCKET_VARIABLE}={self.socket_of(name).absolute()}")

    def take_bulk(self) -> bytes:
        """What the bulk link's receiver has heard since the last call, as KISS. It keeps the newest 16 MB."""
        transmitter = self.world.hardware.chips.get("downlink")
        return transmitter.take_written() if isinstance(transmitter, BulkTransmitter) else b""

    def orbit(self) -> CoastingOrbit:
        """What the simulated ground predicts its passes from."""
        plant = self.world.plant
        return CoastingOrbit(plant.start_utc + plant.state.t, plant.state.position_N, plant.state.velocity_N)

    def run_cycle(self) -> None:
        self._serve_payloads_before(self.next_t)
        self._carry_frames()
        super().run_cycle()
        self.cycles += 1
        if self.bulk_capture:
            self.bulk_capture.write(self.take_bulk())

    def step(self) -> None:
        """The real-time loop carries out restarts itself, since some need a new process."""
        self.run_cycle()

    def idle(self, since_cycle_s: float) -> None:
        self._serve_link_at(self.next_t - self.period_s + min(since_cycle_s, 0.95 * self.period_s))

    def restart(self) -> None:
        Simulation.restart(self)

    def close(self, cause: str = "stopped") -> None:
        with self._scratch:
            super().close(cause)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _first_start(self, services: Services) -> FlightComputer:
        world = self.world
        Flight.__init__(
            self,
            world.scenario.spacecraft,
            lambda spacecraft: nullcontext(world.board(spacecraft)),
            self.folder,
            services,
            threaded=self._threaded,
            notices=self._notices,
        )
        return self.computer

    def _provide(self, services: Services) -> Services:
        return self.world.machine.provide(services)

    def _serve_payloads_before(self, end_t: float) -> None:
        """Each request has its turn at the same simulated time, however long the program takes over it."""
        while self._programs and self.running:
            servers = self.computer.mission.activity(Payloads).servers
            ready = [
                each for each in self._programs if each.name in servers and each.await_turn(self._sockets[each.name])
            ]
            idle_until_t = min((servers[each.name].idle_until_t for each in ready), default=math.inf)
            t = max(self.monotonic() + _PAYLOAD_TURN_S, self.world.machine.boot_t + idle_until_t)
            if t >= end_t:
                return
            super()._serve_link_at(t)

    def _serve_link_at(self, t: float) -> None:
        self._serve_payloads_before(t)
        self._clock.now = max(self._clock.now, t)
        self._carry_frames()
        super()._serve_link_at(t)

    def _carry_frames(self) -> None:
        if self._link is None:
            return
        try:
            self.ground.write(self._link.read(4096))
            if sent := self.ground.read():
                self._link.write(sent)  # what nobody takes is lost, as on the air
        except OSError:
            self.world.hardware.link_port.vanish(_LINK_OUTAGE_S)


def starting_after(scenario: Scenario, last_utc: float = 0.0) -> Scenario:
    """Unless it has a date, it starts now, or just after an earlier flight that ran ahead of the wall's clock."""
    if scenario.truth.orbit.start is not None:
        return scenario
    start = datetime.fromtimestamp(round(max(time.time(), last_utc + 10.0)), UTC)
    orbit = structs.replace(scenario.truth.orbit, start=start)
    return structs.replace(scenario, truth=structs.replace(scenario.truth, orbit=orbit))
