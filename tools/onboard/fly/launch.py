"""What `haltere fly` does: opens a board or a simulated world, and hands it to the loop."""

import math
import os
from contextlib import AbstractContextManager, ExitStack, closing
from functools import partial
from pathlib import Path

from msgspec import Struct, structs

from haltere.drivers.coils_off import switch_coils_off
from haltere.drivers.linux.devices import MonotonicClock, open_board
from haltere.drivers.linux.mounts import volatile_reason
from haltere.drivers.linux.repair.installation import spacecraft_last_flown
from haltere.drivers.linux.serial_port import ReopeningPort
from haltere.drivers.linux.stop_note import note_service_result
from haltere.drivers.linux.udp_telemetry import UdpTelemetry
from haltere.drivers.linux.watchdog import Watchdog
from haltere.fsw.config.operations import OperationsConfig
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError
from haltere.fsw.operations.services import Services
from haltere.fsw.ports import Board, SerialPort
from haltere.tools.common.output import note
from haltere.tools.onboard.fly.flight import Flight
from haltere.tools.onboard.fly.loop import fly_in_real_time
from haltere.tools.onboard.fly.pty_link import PtyLink
from haltere.tools.onboard.launcher.guarded_files import GuardedFiles

BOARD_STATE = Path("/var/lib/haltere")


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
    services = Services(
        key, on_air=True, spare_keys=spare_keys, can_reboot=can_reboot, volatile=volatile_reason(folder)
    )
    with ExitStack() as stack:
        telemetry = _telemetry(stack, options)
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


def fly_simulated(source: str, seed: int, speed: float, options: Options) -> dict[str, object]:
    from haltere.sim.loading import load_scenario
    from haltere.tools.onboard.fly.simulated import FlightInWorld

    scenario = load_scenario(source, options.overrides)
    files = GuardedFiles(options.state)
    key, spare_keys = files.keys(options.key)
    with ExitStack() as stack:
        telemetry = _telemetry(stack, options)
        link, name = _simulated_link(stack, options.link, scenario.spacecraft)
        flight = stack.enter_context(
            FlightInWorld(
                scenario,
                seed,
                key=key,
                folder=options.state,
                link=link,
                speed=speed,
                spare_keys=spare_keys,
                notices=files.notices,
            )
        )
        note(f"link: {name}")
        watchdog = Watchdog(options.watchdog)
        return fly_in_real_time(flight, watchdog, seconds=options.seconds, speed=speed, telemetry=telemetry)


def make_safe(config: Path, options: Options) -> None:
    folder = options.state or BOARD_STATE
    spacecraft = spacecraft_last_flown(folder, GuardedFiles(folder).spacecraft(config, options.overrides))
    try:
        with open_board(spacecraft, exclusive=False) as board:
            switch_coils_off(spacecraft, board)
    finally:
        note_service_result(folder, os.environ)


def _open_board(link: str | None, spacecraft: Spacecraft) -> AbstractContextManager[Board]:
    if link:
        spacecraft = structs.replace(spacecraft, link=structs.replace(spacecraft.link, port=link))
    return open_board(spacecraft, unattended="NOTIFY_SOCKET" in os.environ)


def _telemetry(stack: ExitStack, options: Options) -> UdpTelemetry | None:
    return stack.enter_context(closing(UdpTelemetry(options.udp))) if options.udp else None


def _simulated_link(stack: ExitStack, path: str | None, spacecraft: Spacecraft) -> tuple[SerialPort, str]:
    if path is None:
        pty = stack.enter_context(closing(PtyLink()))
        return pty, pty.name
    port = stack.enter_context(closing(ReopeningPort(path, spacecraft.link.baud, MonotonicClock())))
    try:
        port.write(b"")
    except OSError as error:
        raise InputError(str(error)) from None
    if not (spacecraft.link.has_own_callsign or os.path.realpath(path).startswith("/dev/pts/")):
        note(f"notice: frames go out as {spacecraft.link.callsign}; if {path} is a radio, set link.callsign first")
    return port, path
