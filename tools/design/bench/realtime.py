"""How late the flight loop wakes, beside cyclictest on the same CPU and at the same priority."""

import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
from typing import Any

from haltere.drivers.linux.realtime import PRIORITY, probe_permissions
from haltere.fsw.errors import HaltereError

_HISTOGRAM_US = 20_000


def measure_wakeups(seconds: float, rates_hz: tuple[int, ...] = (10, 100)) -> list[dict[str, Any]]:
    """A row for each rate. Each takes twice `seconds`. The peer's figures are None where it cannot run."""
    rows = []
    for rate_hz in rates_hz:
        load = os.getloadavg()[0]
        flight = _fly(rate_hz, seconds)
        peer_p99_us, peer_max_us = _cyclictest(rate_hz, seconds)
        figures = {key: flight[key] for key in ("cycles", "overruns", "jitter_p99_us", "jitter_max_us", "resident_mb")}
        peer = {"cyclictest_p99_us": peer_p99_us, "cyclictest_max_us": peer_max_us}
        rows.append({"rate_hz": rate_hz, **figures, **peer, "notices": flight["notices"], "load_average": load})
    return rows


def measure_week() -> list[float]:
    """This process's resident megabytes after each day of simulated flight, with the log on and hourly commands."""
    from haltere.sim.loading import load_scenario
    from haltere.tools.ground.simulated_flight import SimulatedFlight
    from haltere.tools.onboard.fly.loop import resident_mb

    daily_mb = []
    with SimulatedFlight(load_scenario("snuglite", ["operations.log_mb=16"])) as flight:
        client = flight.client()
        for hour in range(1, 7 * 24 + 1):
            flight.sleep(3600 * hour - flight.monotonic())
            client.run("status")
            client.run("schedule", "+600", "set", "link.simple_beacon_s", 10 + hour % 2)
            if hour % 24 == 0:
                daily_mb.append(resident_mb())
    return daily_mb


def _fly(rate_hz: int, seconds: float) -> dict[str, Any]:
    """The whole flight program, with its log and state on disk, and the simulator in the same process."""
    with tempfile.TemporaryDirectory() as folder:
        options = ["--sim", "--set", f"loop.rate_hz={rate_hz}", "--seconds", str(seconds), "--state", folder, "--json"]
        run = subprocess.run([sys.executable, "-m", "haltere", "fly", *options], capture_output=True, text=True)
    if run.returncode:
        raise HaltereError(f"haltere fly failed: {run.stderr.strip()[-300:]}")
    summary: dict[str, Any] = json.loads(run.stdout)
    return summary


def _cyclictest(rate_hz: int, seconds: float) -> tuple[int | None, int | None]:
    program = shutil.which("cyclictest")
    if program is None:
        return None, None
    options = [f"--interval={10**6 // rate_hz}", f"--loops={math.ceil(seconds * rate_hz)}", "--quiet"]
    # It would otherwise keep the CPU out of its idle states, which flight does not do.
    options += ["--default-system", f"--histogram={_HISTOGRAM_US}", f"--affinity={max(os.sched_getaffinity(0))}"]
    permissions = probe_permissions()
    options += [f"--priority={PRIORITY}"] * (permissions["scheduling"] is None)
    options += ["--mlockall"] * (permissions["memory lock"] is None)
    run = subprocess.run([program, *options], capture_output=True, text=True)
    return (None, None) if run.returncode else read_histogram(run.stdout)


def read_histogram(text: str) -> tuple[int | None, int | None]:
    """The 99th percentile and the maximum, in microseconds, from cyclictest's output."""
    lines = text.splitlines()
    remarks = {name.strip("# "): value for name, _, value in (line.partition(":") for line in lines) if value}
    if "Max Latencies" not in remarks:
        return None, None
    counts = [tuple(map(int, line.split())) for line in lines if line[:1].isdigit()]
    worst = int(remarks["Max Latencies"])
    left = math.ceil(0.99 * (sum(count for _, count in counts) + int(remarks["Histogram Overflows"])))
    for microseconds, count in counts:
        left -= count
        if left <= 0:
            return microseconds, worst
    return worst, worst
