"""What `haltere yamcs` does."""

import ipaddress
import signal
from collections.abc import Sequence
from contextlib import closing, suppress

from msgspec import Struct

from haltere.tools.common.output import note
from haltere.tools.common.web.server import bind
from haltere.tools.ground.links import Link, RadioLink, SimulatedLink
from haltere.tools.ground.sender import Sender
from haltere.tools.ground.yamcs.bridge import Bridge
from haltere.tools.ground.yamcs.packet_server import PacketServer


class Serving(Struct, frozen=True):
    host: str
    port: int
    poll_s: float | None


def bridge_radio(port: str, baud: int, sender: Sender | None, serving: Serving) -> None:
    with closing(RadioLink(port, baud)) as link:
        _serve(link, sender, serving)


def bridge_simulation(source: str, settings: Sequence[str], seed: int, speed: float, serving: Serving) -> None:
    from haltere.sim.loading import load_scenario
    from haltere.tools.ground.simulated_flight import REHEARSAL, SimulatedFlight, starting_after

    scenario = starting_after(load_scenario(source, [*REHEARSAL, *settings, "link.framing=kiss"]))
    with closing(SimulatedLink(SimulatedFlight(scenario, seed), speed)) as link:
        _serve(link, Sender.simulated(link.flight), serving)


def _serve(link: Link, sender: Sender | None, serving: Serving) -> None:
    listener = bind(serving.host, serving.port)
    address, port = listener.getsockname()[:2]
    if not ipaddress.ip_address(address).is_loopback:
        note(f"Listening on {serving.host}, with no password: anyone who can reach this port can send commands.")
    for ending in (signal.SIGINT, signal.SIGTERM):  # a shell's background job starts with the first one ignored
        signal.signal(ending, signal.default_int_handler)
    with closing(PacketServer(listener)) as server, suppress(KeyboardInterrupt):
        bridge = Bridge(link, server, sender, serving.poll_s)
        note(f"Waiting for Yamcs on port {port} of {address} (Ctrl-C stops it)")
        while True:
            bridge.step()
