"""What `haltere world` does: opens its port and its radio, serves the satellite, and writes the run's files."""

import socket
from contextlib import ExitStack, suppress
from functools import partial
from ipaddress import ip_address
from pathlib import Path

from haltere.drivers.world.wire import address_text, cause_of
from haltere.fsw.errors import HaltereError, InputError
from haltere.fsw.ports import SerialPort
from haltere.sim.flight.scoring import Summary
from haltere.sim.flight.served_run import ServedRun
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.plant import Plant
from haltere.tools.common.output import note
from haltere.tools.design.sim_results import Record, record_run
from haltere.tools.design.world_server import WorldServer
from haltere.tools.ground.fly_simulated import simulated_link
from haltere.tools.onboard.fly.loop import signals_noted_in


def serve_and_record(
    scenario: Scenario,
    seed: int,
    folder: Path,
    plant: Plant,
    file_text: str,
    *,
    address: tuple[str, int],
    speed: float | None,
    link: str | None,
) -> tuple[Summary, str]:
    """As `fly_and_record`. `link` is the port for the ground's end of the radio; without it, that is a new pty."""
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(address))
        port, port_name = simulated_link(stack, link, scenario.spacecraft)

        def fly(record: Record) -> tuple[Summary, list[str]]:
            run = ServedRun(scenario, seed, plant, record)
            for kind in sorted({fault.kind for fault in scenario.truth.faults if fault.kind.startswith("disk_")}):
                run.remark(f"the disk is flight's own, so the fault {kind} has no effect")
            stops: list[str] = []
            with signals_noted_in(stops):
                note(f"link: {port_name}")
                note(f"listening on {address_text(listener.getsockname())}; time starts when flight does")
                WorldServer(run, listener, speed).serve(partial(_carry_frames, run, port), lambda: bool(stops))
            if not run.started:
                raise HaltereError(f"{stops[0]} before any flight had begun, so there is no report")
            return run.summary(), run.remarks

        return record_run(scenario, seed, folder, file_text, fly)


def _listen(address: tuple[str, int]) -> socket.socket:
    try:
        found = socket.getaddrinfo(*address, type=socket.SOCK_STREAM)
        family, _, _, _, place = min(found, key=lambda each: each[0] != socket.AF_INET)
        listener = socket.create_server(place, family=family)
    except OSError as error:
        cause = cause_of(error).partition(" (while")[0]
        raise InputError(f"--listen {address_text(address)}: {cause}") from None
    listener.setblocking(False)
    if not ip_address(place[0]).is_loopback:
        note("warning: the connection has no password, so whoever can reach this port can drive the simulation")
    return listener


def _carry_frames(run: ServedRun, port: SerialPort) -> None:
    """What nobody takes is lost, as on the air."""
    with suppress(OSError):
        if sent := run.listen():
            port.write(sent)
        run.world.hardware.link_port.send_up(port.read(4096))
