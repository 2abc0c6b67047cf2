"""The same flight in a simulated world: stepped from Python as fast as it will go, or paced by `fly_in_real_time`."""

import math
import secrets
import tempfile
import time
from contextlib import nullcontext
from pathlib import Path
from typing import Self

from haltere.fsw.operations.services import Services
from haltere.fsw.ports import SerialPort
from haltere.sim.board.clock import SimClock
from haltere.sim.board.serial_port import LinkPort
from haltere.sim.flight.process import FlightProcess
from haltere.sim.flight.world import World
from haltere.sim.spec.scenario import Scenario
from haltere.tools.onboard.fly.flight import Flight

_LONG_WAIT_S = 0.2
_LINK_OUTAGE_S = 0.5


class _Clock(SimClock):
    """A device that blocks for long blocks in wall time too, so that a watchdog sees it."""

    speed = math.inf

    def sleep(self, seconds: float) -> None:
        if seconds > 0.0:
            self.now += seconds
            if seconds >= _LONG_WAIT_S:
                time.sleep(seconds / self.speed)


class GroundPort:
    """The ground's end of the simulated radio."""

    def __init__(self, radio: LinkPort) -> None:
        self._radio = radio
        self._arrived = b""

    def read(self, size: int = 1 << 20, /) -> bytes:
        arrived = self._arrived or self._radio.take_written()
        self._arrived = arrived[size:]
        return arrived[:size]

    def write(self, data: bytes, /) -> None:
        self._radio.send_up(data)


class FlightInWorld(Flight):
    """It is also a `Clock`, whose `sleep` flies on, so whoever waits on it needs no wall time.

    Without `folder`, state and log last until `close`. With `link`, the radio's far end is that port, not `ground`.
    """

    is_simulated = True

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
        self._clock = _Clock()
        self._clock.speed = speed
        self.world = World(scenario, seed, clock=self._clock)
        self.ground = GroundPort(self.world.hardware.link_port)
        self._link = link
        self._scratch = None
        if folder is None:
            self._scratch = tempfile.TemporaryDirectory(prefix="haltere-")
            folder = Path(self._scratch.name)
        super().__init__(
            scenario.spacecraft,
            lambda spacecraft: nullcontext(self.world.board(spacecraft)),
            folder,
            Services(self.key, spare_keys=spare_keys),
            threaded=speed == 1,
            notices=notices,
        )
        self.process = FlightProcess(self.world, self.computer, self._start, self._release)
        if self.computer.attitude.boom_out:  # in an earlier run on this folder
            self.world.plant.release_boom()

    def monotonic(self) -> float:
        """The world's time, which no reboot resets."""
        return self._clock.now

    def sleep(self, seconds: float) -> None:
        """Flies on for that long."""
        end = self._clock.now + seconds
        while self.process.next_t <= end:
            self.step()
            if self.restart_wanted:
                self.restart()
        self._serve_at(end)

    def step(self) -> None:
        self._carry_frames()
        self.process.run_cycle()
        self.cycles += 1

    def idle(self, since_cycle_s: float) -> None:
        self._serve_at(self.process.next_t - self.period_s + min(since_cycle_s, 0.95 * self.period_s))

    def restart(self) -> None:
        """Stops flight in good order. It is away for a while, as on a board, and `sleep` brings it back."""
        self.process.restart()

    def close(self, cause: str = "stopped") -> None:
        try:
            super().close(cause)
        finally:
            if self._scratch:
                self._scratch.cleanup()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _provide(self, services: Services) -> Services:
        return self.world.machine.provide(services)

    def _serve_at(self, t: float) -> None:
        self._clock.now = max(self._clock.now, t)
        self._carry_frames()
        self.process.follow_the_machine()
        if self.running:
            self.computer.serve_link()

    def _carry_frames(self) -> None:
        if self._link is None:
            return
        try:
            self.ground.write(self._link.read(4096))
            if sent := self.ground.read():
                self._link.write(sent)  # what nobody takes is lost, as on the air
        except OSError:
            self.world.hardware.link_port.vanish(_LINK_OUTAGE_S)
