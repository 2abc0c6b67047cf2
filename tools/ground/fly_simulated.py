"""What `haltere fly --sim` does: opens a simulated satellite and its radio, and hands it to the loop."""

import os
from contextlib import ExitStack, closing
from pathlib import Path

from haltere.drivers.linux.devices import MonotonicClock
from haltere.drivers.linux.serial_port import ReopeningPort
from haltere.drivers.linux.watchdog import Watchdog
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError
from haltere.fsw.ports import SerialPort
from haltere.sim.loading import load_scenario
from haltere.tools.common.output import note
from haltere.tools.ground.simulated_flight import SimulatedFlight
from haltere.tools.onboard.fly.launch import Options, open_telemetry
from haltere.tools.onboard.fly.loop import fly_in_real_time
from haltere.tools.onboard.fly.pty_link import PtyLink
from haltere.tools.onboard.repair.guarded_files import GuardedFiles


def fly_simulated(
    source: str, seed: int, speed: float, options: Options, bulk: Path | None = None
) -> dict[str, object]:
    scenario = load_scenario(source, options.overrides)
    has_bulk_link = scenario.spacecraft.science and scenario.spacecraft.science.downlink
    if bulk and not has_bulk_link:
        raise InputError(f"--bulk: {source} has no science.downlink")
    files = GuardedFiles(options.state)
    key, spare_keys = files.keys(options.key)
    with ExitStack() as stack:
        telemetry = open_telemetry(stack, options)
        link, name = simulated_link(stack, options.link, scenario.spacecraft)
        flight = stack.enter_context(
            SimulatedFlight(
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
        if has_bulk_link:
            bulk = bulk or flight.folder / "bulk.kiss"
            flight.bulk_capture = stack.enter_context(bulk.open("ab", buffering=0))
            note(f"bulk: {bulk}")
        flight.print_sockets()
        note(f"link: {name}")
        watchdog = Watchdog(options.watchdog)
        return fly_in_real_time(flight, watchdog, seconds=options.seconds, speed=speed, telemetry=telemetry)


def simulated_link(stack: ExitStack, path: str | None, spacecraft: Spacecraft) -> tuple[SerialPort, str]:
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
