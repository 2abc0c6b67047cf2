"""A TNC on a loopback port with a simulated spacecraft behind it, and a program's view of the console."""

import json
import socket
import threading
import time
import urllib.error
import urllib.request
from contextlib import closing, contextmanager, suppress

from haltere.fsw.link import kiss
from haltere.fsw.link.command_text import parse_command, split_line
from haltere.tools.ground.console.archive import Archive
from haltere.tools.ground.console.journal import Journal
from haltere.tools.ground.console.station import Station
from haltere.tools.ground.links import SimulatedLink
from haltere.tools.ground.passes.forecast import Forecast
from haltere.tools.ground.sender import Sender
from tests.browser import PATIENCE_S
from tests.flying import ORBIT_KNOWN_AT_ONCE, flying

# The pole sees every orbit. Its first pass begins some three minutes into the flight.
OVER_THE_POLE = (
    'stations=[{name="Pole", latitude_deg=90, longitude_deg=0, min_elevation_deg=20}]',
    "scenario.follow_passes=true",
    "scenario.orbit.phase_deg=70",
)


class Tnc:
    """Keeps all that the console transmitted. With a `flight`, that flies in steps of 50 ms, about as fast as life."""

    def __init__(self, flight=None, port=0):
        self.transmitted = b""
        self._flight = flight
        self._listener = socket.create_server(("127.0.0.1", port))
        self._listener.settimeout(0.02)
        self._connection = None
        self._closing = False
        self.port = self._listener.getsockname()[1]
        self.url = f"tcp://127.0.0.1:{self.port}"
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def receive(self, *frames):
        wait_for(lambda: self._connection)
        self._connection.sendall(b"".join(map(kiss.encode, frames)))

    def close(self):
        self._closing = True
        self._thread.join()
        self._listener.close()

    def _run(self):
        while not self._closing:
            with suppress(OSError):
                connection = self._listener.accept()[0]
                with connection:
                    connection.settimeout(0.02)
                    self._connection = connection
                    self._carry(connection)
            self._connection = None

    def _carry(self, connection):
        while not self._closing:
            data = None
            with suppress(TimeoutError):
                data = connection.recv(4096)
            if data == b"":
                return
            self.transmitted += data or b""
            if self._flight:
                self._flight.ground.write(data or b"")
                self._flight.sleep(0.05)
                connection.sendall(self._flight.ground.read())


class Bench:
    """A simulated spacecraft, and a station with no thread and no waiting, which does nothing unasked."""

    def __init__(self, flight, archive, folder):
        self.flight = flight
        self.link = SimulatedLink(flight, speed=1.0)
        self.link.sleep = flight.sleep
        self._archive, self._folder = archive, folder
        self.start_console()

    def start_console(self):
        """Again, too: it is then left with its archive alone, as after a crash."""
        flight, spacecraft = self.flight, self.flight.world.scenario.spacecraft
        forecast = Forecast(lambda utc: flight.orbit(), spacecraft.stations) if spacecraft.stations else None
        self.journal = Journal(self._archive, simulated=False)
        self.station = Station(self.link, self.journal, self._folder, Sender.simulated(flight), forecast, spacecraft)
        self.station.poll_rest_s = 0.0
        return self.station

    def run_until(self, condition, within_s=600):
        deadline = self.flight.monotonic() + within_s
        while not condition():
            assert self.flight.monotonic() < deadline
            self.station.take_turn()
            self.station.listen(0.5)

    def run_for(self, seconds):
        end = self.flight.monotonic() + seconds
        self.run_until(lambda: self.flight.monotonic() >= end, seconds + 60)

    def send(self, line):
        """As from the form. Returns what the page shows of it."""
        key = self.station.submit(parse_command(split_line(line)))["key"]
        self.station.take_turn()
        return self.journal.find("command", key)

    def stack(self):
        stack = self.journal.last("stack")
        return stack["state"], [step["state"] for step in stack["steps"]]

    def run_stack(self, within_s=60):
        self.station.release_stack(at_rise=False)
        self.run_until(lambda: self.stack()[0] != "released", within_s)
        return self.stack()


@contextmanager
def on_bench(folder, *overrides):
    with flying(*ORBIT_KNOWN_AT_ONCE, *overrides) as (flight, _), closing(Archive(folder / "a.db", False)) as archive:
        yield Bench(flight, archive, folder)


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


def post(url, body, **headers):
    """The status and the reply."""
    request = urllib.request.Request(url, json.dumps(body).encode(), headers)
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as response:
            return response.status, json.load(response)
    except urllib.error.HTTPError as error:
        with error:
            return error.code, json.load(error)
