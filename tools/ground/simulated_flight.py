"""A simulated satellite with a state folder, and a ground station to command it."""

import math
import secrets
import tempfile
import time
from contextlib import ExitStack, nullcontext
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, BinaryIO, Self

from msgspec import structs

from haltere.fsw.computer import FlightComputer
from haltere.fsw.operations.services import Services
from haltere.fsw.ports import SerialPort
from haltere.sim.board.clock import SimClock
from haltere.sim.board.science.transmitter import BulkTransmitter
from haltere.sim.flight.simulation import Simulation
from haltere.sim.spec.scenario import Scenario
from haltere.tools.ground.client import Client
from haltere.tools.ground.passes.coasting import CoastingOrbit
from haltere.tools.onboard.fly.flight import Flight

_LONG_WAIT_S = 0.2
_LINK_OUTAGE_S = 0.5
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

    def take_bulk(self) -> bytes:
        """What the bulk link's receiver has heard since the last call, as KISS. It keeps the newest 16 MB."""
        transmitter = self.world.hardware.chips.get("downlink")
        return transmitter.take_written() if isinstance(transmitter, BulkTransmitter) else b""

    def orbit(self) -> CoastingOrbit:
        """What the simulated ground predicts its passes from."""
        plant = self.world.plant
        return CoastingOrbit(plant.start_utc + plant.state.t, plant.state.position_N, plant.state.velocity_N)

    def run_cycle(self) -> None:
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

    def _serve_link_at(self, t: float) -> None:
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
