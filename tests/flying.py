"""A simulated spacecraft to send commands to, and the troubles of a real link."""

import random
from contextlib import contextmanager

from haltere.fsw.link import ax25, kiss, packets
from haltere.fsw.link.command_text import parse_command
from haltere.sim.loading import load_scenario
from haltere.tools.ground.simulated_flight import SimulatedFlight

START_UTC = 1_800_000_000
ORBIT_KNOWN_AT_ONCE = (
    "scenario.gps_first_fix_s=0",
    "scenario.gps_outage=0",
    "scenario.orbit.start=2027-01-15T08:00:00Z",
)
# Without sensors a simulated hour is quick, for tests of operations alone.
BARE = ("gps=none", "gyro=none", "magnetometer=none", "sun=none", "thermometers=none")


@contextmanager
def flying(*overrides, **options):
    """Yields the flight, a few seconds old, and a client that drives it. No software error may occur."""
    scenario = load_scenario("snuglite", ["operations.antenna_attempts=0", *overrides])
    with SimulatedFlight(scenario, **options) as flight:
        flight.sleep(3)
        yield flight, flight.client()
        assert flight.software_errors == 0, events(flight)


def reboot(flight, kind="process"):
    """As after a kill, or with "reboot" a reset: the old computer gets no chance to tidy up."""
    flight.world.machine.end(kind)
    wait_for_start(flight)


def wait_for_start(flight, seconds=120):
    """Until another flight computer runs."""
    old, end = flight.computer, flight.monotonic() + seconds
    while flight.computer is old:
        assert flight.monotonic() < end, events(flight)
        flight.sleep(1)


def fault(**keys):
    """The override that injects one fault."""
    return "scenario.faults=[{" + ", ".join(f"{key}={value!r}" for key, value in keys.items()) + "}]"


def events(flight, source=None):
    return [event.text for event in flight.computer.events.since(0) if source in (None, event.source)]


def output_is_on(flight, load):
    flight.world.hardware.run_timers()
    return flight.world.hardware.chips["power"].outputs[getattr(flight.world.scenario.spacecraft.power.outputs, load)]


def command_frame(key, counter, *words):
    request = packets.Request(counter, packets.NO_SESSION, 0, 1, packets.encode_command(parse_command(words)))
    return ax25.encode_ui("CQ", "N0CALL", packets.seal_request(key, request))


def heard_in(flight, seconds):
    """The frames that reach the ground in that time."""
    flight.sleep(seconds)
    return kiss.Decoder().feed(flight.ground.read())


class LossyPort:
    """Loses whole KISS frames. `lose(direction)` says whether; `sent` keeps all that the ground transmitted."""

    def __init__(self, port, share=0.0, seed=1):
        draw = random.Random(seed).random
        self.lose = lambda direction: draw() < share
        self.sent = []
        self.lost = 0
        self._port = port
        self._decoder = kiss.Decoder()

    def read(self, size):
        frames = self._decoder.feed(self._port.read(size))
        return b"".join(kiss.encode(frame) for frame in frames if self._passes("down"))

    def write(self, data):
        self.sent.append(data)
        return self._port.write(data) if self._passes("up") else None

    def _passes(self, direction):
        lost = self.lose(direction)
        self.lost += lost
        return not lost
