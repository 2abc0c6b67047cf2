"""What `haltere fly --world` does: flies with `haltere world` in place of the board's hardware."""

import math
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from haltere import __version__
from haltere.drivers.coils_off import switch_coils_off
from haltere.drivers.linux.devices import MonotonicClock
from haltere.drivers.linux.serial_port import ReopeningPort
from haltere.drivers.linux.watchdog import Watchdog
from haltere.drivers.world.account import account_of
from haltere.drivers.world.host import world_board
from haltere.drivers.world.link import WorldLink
from haltere.drivers.world.messages import Computer, Done, Look, Orders, Tell
from haltere.fsw.computer import FlightComputer
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import HaltereError
from haltere.fsw.link.packets import decode_command
from haltere.fsw.operations.handlers import run_directly
from haltere.fsw.operations.restart import DEFAULT_RESTART
from haltere.fsw.operations.services import Services, new_session
from haltere.fsw.ports import Board
from haltere.tools.common.output import note
from haltere.tools.onboard.fly.flight import Flight
from haltere.tools.onboard.fly.launch import Options, open_telemetry
from haltere.tools.onboard.fly.loop import fly_in_real_time
from haltere.tools.onboard.repair.guarded_files import GuardedFiles


def fly_against_world(config: Path, address: str, options: Options) -> dict[str, object]:
    files = GuardedFiles(options.state)
    spacecraft = files.spacecraft(config, options.overrides)
    key, spare_keys = files.keys(options.key)
    services = Services(
        key,
        on_air=bool(options.link and not os.path.realpath(options.link).startswith("/dev/pts/")),
        spare_keys=spare_keys,
        can_reboot="NOTIFY_SOCKET" in os.environ or options.watchdog is not None,
    )
    with ExitStack() as stack:
        telemetry = open_telemetry(stack, options)
        link = stack.enter_context(closing(WorldLink(address, spacecraft, __version__, note)))
        folder = options.state or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="haltere-")))
        flight = WorldFlight(spacecraft, link, folder, services, options.link, files.notices)
        stack.callback(flight.close)
        watchdog, speed = Watchdog(options.watchdog), link.welcome.speed or 1.0
        summary = fly_in_real_time(flight, watchdog, seconds=options.seconds, speed=speed, telemetry=telemetry)
    if link.gone:
        raise HaltereError(link.gone)
    return summary


def make_world_safe(config: Path, address: str, options: Options) -> None:
    spacecraft = GuardedFiles(options.state).spacecraft(config, options.overrides)
    with closing(WorldLink(address, spacecraft, __version__, note)) as link:
        switch_coils_off(spacecraft, world_board(spacecraft, link))


class WorldFlight(Flight):
    """When the world resets its simulated computer, the program here ends unwarned, and starts again once that is up.

    `radio` is a real radio's port, to be used in place of the world's.
    """

    def __init__(
        self,
        spacecraft: Spacecraft,
        link: WorldLink,
        folder: Path,
        services: Services,
        radio: str | None = None,
        notices: tuple[str, ...] = (),
    ) -> None:
        self._link = link
        self._radio = radio
        self._next_t = 0.0
        self._events_told = self._errors_told = 0
        self._machine: Computer = link.ask(Look(link.t), Computer)
        while self._machine.life is None and not link.ended:
            time.sleep(0.0 if link.in_step else 1.0)
            self._machine = link.ask(Look(link.t + link.in_step), Computer)
        threaded = link.welcome.speed is None
        super().__init__(spacecraft, self._world_board, folder, services, threaded=threaded, notices=notices)

    @property
    def ended(self) -> str | None:
        return "the world has ended" if self._link.ended else None

    def step(self) -> None:
        link = self._link
        link.mend()
        if link.in_step:
            link.sleep(self._next_t - link.t)
        elif link.welcome.speed and link.t < self._next_t:
            return  # the world is lost, and meanwhile time passes no faster than the wall's
        self._look(begins_cycle=True)
        began_t = link.t
        if self.running:
            super().step()
        self._next_t = self._next_cycle_t(began_t)
        with suppress(OSError):
            self._end_cycle(began_t)

    def idle(self, since_cycle_s: float) -> None:
        if self._link.in_step:
            self._link.sleep(self._next_t - self.period_s + min(since_cycle_s, 0.95 * self.period_s) - self._link.t)
        self._look(begins_cycle=False)
        if self.running:
            super().idle(since_cycle_s)

    def restart(self) -> None:
        """The next cycle starts the program, unless a power cycle has by then taken the computer down."""
        self._stop((self.computer.mission.restart or DEFAULT_RESTART).cause)

    def _look(self, begins_cycle: bool) -> None:
        life = self._machine.life
        with suppress(OSError):
            self._machine = self._link.ask(Look(self._link.t, begins_cycle), Computer)
        if self.running and self._machine.life != life:
            note("notice: the world has reset the simulated computer")
            self._release()
        if begins_cycle and not self.running and self._machine.life is not None:
            self._start()

    def _next_cycle_t(self, began_t: float) -> float:
        if self._link.welcome.speed is None:
            return began_t + self.period_s
        rate_hz = self.installation.spacecraft.loop.rate_hz
        return max(round(began_t * rate_hz) + 1, math.ceil(self._link.t * rate_hz)) / rate_hz

    def _end_cycle(self, began_t: float) -> None:
        link, computer = self._link, self.computer
        events, errors = computer.events.since(self._events_told), computer.software_errors - self._errors_told
        knows_time = computer.attitude.utc is not None
        orders = link.ask(Done(link.t, began_t, self._next_t, self.running, knows_time, events, errors), Orders)
        self._events_told, self._errors_told = computer.events.count, computer.software_errors
        for body in orders.commands:
            run_directly(computer.mission, decode_command(body))
        if orders.wants_account:
            link.ask(Tell(link.t, account_of(computer, self.running)))

    def _start(self) -> FlightComputer:
        self._link.boot_t = self._machine.boot_t
        self._events_told = self._errors_told = 0
        return super()._start()

    def _provide(self, services: Services) -> Services:
        machine = self._machine
        return replace(
            services,
            session=new_session(),
            boot_id=machine.boot_id,
            system_offset=machine.system_offset,
            stop_cause=services.stop_cause or machine.stop_cause,
        )

    @contextmanager
    def _world_board(self, spacecraft: Spacecraft) -> Iterator[Board]:
        with ExitStack() as stack:
            port = self._radio and ReopeningPort(self._radio, spacecraft.link.baud, MonotonicClock())
            yield world_board(spacecraft, self._link, stack.enter_context(closing(port)) if port else None)
