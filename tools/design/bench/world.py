"""How long a real-time cycle takes against `haltere world` in another process, on loopback and with added delay."""

import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import Any

from haltere import __version__
from haltere.drivers.world.link import WorldLink
from haltere.drivers.world.messages import Request
from haltere.fsw.errors import HaltereError
from haltere.fsw.operations.services import Services
from haltere.sim.loading import load_scenario
from haltere.tools.common.output import note
from haltere.tools.design.bench.result import Figure, Result
from haltere.tools.onboard.fly.against_world import WorldFlight

_DELAY_S = 0.001
_STARTING_CYCLES = 10
_SETTINGS = ("scenario.gps_first_fix_s=0", "scenario.rate_deg_s=0.3")  # so that the filter and the coils are at work


class _DelayedLink(WorldLink):
    delay_s = 0.0
    round_trips = 0

    def ask(self, request: Request, answer: Any = None) -> Any:
        self.round_trips += 1
        if self.delay_s:
            time.sleep(self.delay_s)
        return super().ask(request, answer)


def measure(cycles: int = 25) -> Result:
    spacecraft = load_scenario("snuglite").spacecraft
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "haltere", "world", "--listen", "127.0.0.1:0", "--out", f"{folder}/out"]
        command += [f"--set={each}" for each in _SETTINGS]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as world:
            try:
                line = next((line for line in world.stderr or () if line.startswith("listening on ")), None)
                if line is None:
                    raise HaltereError("`haltere world` did not start")
                with (
                    closing(_DelayedLink(line.split()[2].rstrip(";"), spacecraft, __version__, note)) as link,
                    closing(WorldFlight(spacecraft, link, Path(folder, "state"), Services())) as flight,
                ):
                    return _time_cycles(flight, link, cycles)
            finally:
                world.kill()


def _time_cycles(flight: WorldFlight, link: _DelayedLink, cycles: int) -> Result:
    times_ms, round_trips = [], []
    for cycle in range(_STARTING_CYCLES + 2 * cycles):
        link.delay_s, link.round_trips = _DELAY_S * (cycle % 2), 0
        began = time.monotonic()
        flight.step()
        times_ms.append(1e3 * (time.monotonic() - began))
        round_trips.append(link.round_trips)
        link.sleep(began + flight.period_s - time.monotonic())
    plain, delayed = times_ms[_STARTING_CYCLES::2], times_ms[_STARTING_CYCLES + 1 :: 2]
    return Result(
        [
            Figure("loopback_ms", "median on loopback", statistics.median(plain), "ms"),
            Figure("loopback_worst_ms", "worst on loopback", max(plain), "ms"),
            Figure("delayed_ms", "median with 1 ms added to each round trip", statistics.median(delayed), "ms"),
            Figure("delayed_worst_ms", "worst with that delay", max(delayed), "ms"),
            Figure("round_trips", "round trips in a cycle", statistics.median(round_trips[_STARTING_CYCLES:])),
        ],
        [f"{cycles} cycles of each, in turn; wall time, with the bus's own time and the converters' waits"],
    )
