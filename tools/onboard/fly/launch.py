"""What `haltere fly` does: opens a board, and hands it to the loop."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from functools import partial
from pathlib import Path

from msgspec import Struct, structs

from haltere.drivers.coils_off import switch_coils_off
from haltere.drivers.linux.devices import open_board
from haltere.drivers.linux.mounts import volatile_reason
from haltere.drivers.linux.stop_note import note_service_result
from haltere.drivers.linux.udp_telemetry import UdpTelemetry
from haltere.drivers.linux.watchdog import Watchdog
from haltere.fsw.config.operations import OperationsConfig
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.operations.services import Services
from haltere.fsw.ports import Board
from haltere.tools.common.output import note
from haltere.tools.onboard.fly.flight import Flight
from haltere.tools.onboard.fly.loop import fly_in_real_time
from haltere.tools.onboard.launcher import disk
from haltere.tools.onboard.launcher.launcher import BOARD_STATE, RESTART_CODE
from haltere.tools.onboard.repair import changes
from haltere.tools.onboard.repair.guarded_files import GuardedFiles
from haltere.tools.onboard.repair.installation import slots_in, spacecraft_last_flown
from haltere.tools.onboard.repair.launched import launched_on


class Options(Struct, frozen=True):
    overrides: list[str]
    link: str | None = None
    key: Path | None = None
    state: Path | None = None
    seconds: float = math.inf
    udp: str | None = None
    watchdog: Path | None = None


def fly_board(config: Path, options: Options) -> dict[str, object]:
    folder = options.state or BOARD_STATE
    files = GuardedFiles(folder)
    spacecraft = files.spacecraft(config, options.overrides)
    key, spare_keys = files.keys(options.key)
    can_reboot = "NOTIFY_SOCKET" in os.environ or options.watchdog is not None
    volatile = None
    with suppress(TimeoutError):
        volatile = disk.reading(partial(volatile_reason, folder))
    services = Services(key, on_air=True, spare_keys=spare_keys, can_reboot=can_reboot, volatile=volatile)
    with ExitStack() as stack:
        telemetry = open_telemetry(stack, options)
        flight = Flight(spacecraft, partial(_open_board, options.link), folder, services, notices=files.notices)
        stack.callback(flight.close)
        watchdog = Watchdog(options.watchdog)
        if not watchdog.present:
            note("notice: no watchdog will restart a stuck loop; run under the systemd unit, or give --watchdog")
        if quiet_s := flight.computer.mission.deployment.quiet_left_s:
            note(f"notice: quiet for {quiet_s:.0f} s more; then the radio transmits, and any antenna release is burnt")
        if spacecraft.operations.quiet_s < OperationsConfig().quiet_s and spacecraft.lab is None:
            note(f"notice: operations.quiet_s is {spacecraft.operations.quiet_s:g}; launch rules usually ask for 1800")
        return fly_in_real_time(flight, watchdog, seconds=options.seconds, telemetry=telemetry)


def make_safe(config: Path, options: Options) -> None:
    folder = options.state or BOARD_STATE
    spacecraft = spacecraft_last_flown(folder, GuardedFiles(folder).spacecraft(config, options.overrides))
    try:
        with open_board(spacecraft, exclusive=False) as board:
            switch_coils_off(spacecraft, board)
    finally:
        with suppress(TimeoutError):
            disk.writing(partial(note_service_result, folder, os.environ))


@contextmanager
def blaming_the_file_on_trial(folder: Path | None) -> Iterator[None]:
    """An error ends the trial of a spacecraft file, and the launcher starts flight again without it."""
    try:
        yield
    except Exception as error:
        launched = launched_on(folder) if folder else None
        slot = slots_in(folder, launched)["spacecraft"] if folder and launched else None
        if slot is None or not ((record := slot.read()).trial and record.trial_begun):
            raise
        note(f"notice: spacecraft {changes.end_trial(slot, str(error)[:200])}")
        sys.exit(RESTART_CODE)


def _open_board(link: str | None, spacecraft: Spacecraft) -> AbstractContextManager[Board]:
    if link:
        spacecraft = structs.replace(spacecraft, link=structs.replace(spacecraft.link, port=link))
    return open_board(spacecraft, unattended="NOTIFY_SOCKET" in os.environ)


def open_telemetry(stack: ExitStack, options: Options) -> UdpTelemetry | None:
    return stack.enter_context(closing(UdpTelemetry(options.udp))) if options.udp else None
