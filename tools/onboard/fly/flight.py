"""A flight computer with its state folder, through any number of restarts."""

import os
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from haltere.drivers.linux import stop_note
from haltere.drivers.linux.flight_log import FlightLog
from haltere.drivers.linux.folders import FolderDisk
from haltere.drivers.linux.payload_socket import BOARD_SOCKETS, PayloadSocket, socket_path
from haltere.drivers.linux.state_store import FileStore
from haltere.fsw.computer import FlightComputer
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.operations.restart import DEFAULT_RESTART, Restart
from haltere.fsw.operations.services import Services, new_session
from haltere.fsw.operations.timing import LoopTiming
from haltere.fsw.ports import Board
from haltere.tools.onboard.launcher import disk, launcher
from haltere.tools.onboard.repair.installation import Installation

OpenBoard = Callable[[Spacecraft], AbstractContextManager[Board]]

_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")


class Flight:
    """Each start opens the folder and the board anew, with the spacecraft file that is then in force.

    `services` gives the keys, and what is known of the machine. With `threaded` false the disk is written inside the
    cycle, which suits a clock that is not the wall's.
    """

    is_simulated = False

    def __init__(
        self,
        spacecraft: Spacecraft,
        open_board: OpenBoard,
        folder: Path,
        services: Services,
        *,
        threaded: bool = True,
        notices: tuple[str, ...] = (),
    ) -> None:
        self.folder = folder
        self.timing = LoopTiming()
        self.cycles = 0
        self.running = False
        self._spacecraft = spacecraft
        self._open_board = open_board
        self._services = services
        self._threaded = threaded
        self._notices = notices
        self._storage = ExitStack()
        self._hardware = ExitStack()
        self._start()

    @property
    def period_s(self) -> float:
        return 1.0 / self.installation.spacecraft.loop.rate_hz

    @property
    def restart_wanted(self) -> Restart | None:
        """What flight asks for, once it is due."""
        return self.computer.mission.restart if self.running and self.computer.restart_due else None

    @property
    def ended(self) -> str | None:
        """Why there is nothing more to fly. On a board there always is."""
        return None

    def socket_of(self, payload: str) -> Path:
        """An installed board has its sockets in memory, so that they outlast the disk."""
        is_installed = self.folder == launcher.BOARD_STATE and BOARD_SOCKETS.is_dir()
        return socket_path(BOARD_SOCKETS if is_installed else self.folder / "sockets", payload)

    def step(self) -> None:
        self.computer.step()
        self.cycles += 1

    def idle(self, since_cycle_s: float) -> None:
        """Between cycles."""
        self.computer.serve_link()

    def restart(self) -> None:
        """A new flight computer in this process."""
        self._stop((self.computer.mission.restart or DEFAULT_RESTART).cause)
        self._start()

    def close(self, cause: str = "stopped") -> None:
        self._stop(cause)

    def _start(self) -> FlightComputer:
        try:
            self._store = self._storage.enter_context(closing(FileStore(self.folder, self._threaded)))
            self.installation = Installation(self.folder, self._spacecraft, self._notices)
            spacecraft = self.installation.spacecraft
            board = self._hardware.enter_context(self._open_board(spacecraft))
            failures = self._open_sockets(spacecraft)
            self.computer = FlightComputer(spacecraft, board, self._provide(self._open_storage(spacecraft)))
        except BaseException:
            self._release()
            raise
        self.computer.mission.timing = self.timing
        for name, error in failures.items():
            self.computer.events.report(board.clock.monotonic(), f"payload {name}", f"has no socket: {error}")
        self.running = True
        with suppress(TimeoutError):
            disk.writing(partial(stop_note.clear_note, self.folder))
        return self.computer

    def _open_sockets(self, spacecraft: Spacecraft) -> dict[str, OSError]:
        """Returns why some could not be opened. Flight goes on without those."""
        self._sockets: dict[str, PayloadSocket] = {}
        failures = {}
        for payload in spacecraft.payloads:
            path = self.socket_of(payload.name)
            opening = partial(PayloadSocket, path)
            try:
                opened = disk.writing(opening) if path.is_relative_to(self.folder) else opening()
                self._sockets[payload.name] = self._storage.enter_context(closing(opened))
            except OSError as error:
                failures[payload.name] = error
        return failures

    def _open_storage(self, spacecraft: Spacecraft) -> Services:
        log = FlightLog(self.folder / "log", int(spacecraft.operations.log_mb * 1e6), threaded=self._threaded)
        return replace(
            self._services,
            store=self._store,
            log=self._storage.enter_context(closing(log)),
            disk=self._storage.enter_context(closing(FolderDisk(self.folder, self._threaded))),
            stop_cause=self._stop_cause(),
            versions=self.installation,
            payloads=self._sockets,
        )

    def _stop_cause(self) -> str | None:
        """What the launcher saw of the latest end, and where flight itself noted that it was stuck."""
        causes = [os.environ.pop(launcher.LAST_END, None)]
        with suppress(TimeoutError):
            causes.append(disk.reading(partial(stop_note.read_note, self.folder)))
        return "; ".join(filter(None, causes)) or None

    def _provide(self, services: Services) -> Services:
        """Adds what Linux knows."""
        try:
            boot_id = _BOOT_ID.read_text().strip()
        except OSError:
            boot_id = ""
        system_offset = time.time() - time.monotonic()
        return replace(services, session=new_session(), boot_id=boot_id, system_offset=system_offset)

    def _stop(self, cause: str) -> None:
        """A power cycle comes last, when everything is on the disk."""
        if not self.running:
            return
        wanted = self.restart_wanted
        try:
            self.computer.stop(cause)
            self._storage.close()
            if wanted and wanted.kind == "power" and not self.is_simulated:
                self.computer.mission.loads.cycle_satellite()
        finally:
            self._release()

    def _release(self) -> None:
        self.running = False
        with self._hardware:
            self._storage.close()
