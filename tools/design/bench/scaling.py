"""Whether `haltere sim` takes time in proportion to its length, and no more memory."""

import os
import subprocess
import sys
import tempfile

from haltere.fsw.errors import HaltereError
from haltere.tools.design.bench.result import Figure, Result

# The kernel's own peak would count what this process held when it forked.
_RUN_THEN_PEAK = """
import atexit, pathlib, re, sys
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1]))
from haltere.tools.cli import main
main(sys.argv[1:])
"""


def measure(short: float = 10.0, long: float = 100.0) -> Result:
    (short_s, short_mb), (long_s, long_mb) = _cost(short), _cost(long)
    return Result(
        [
            Figure("short_cpu_s", f"{short:g} orbits: time", short_s, "CPU s"),
            Figure("long_cpu_s", f"{long:g} orbits: time", long_s, "CPU s"),
            Figure("time_ratio", "time for each orbit, long over short", (long_s / long) / (short_s / short)),
            Figure("short_peak_mb", f"{short:g} orbits: peak memory", short_mb, "MB"),
            Figure("long_peak_mb", f"{long:g} orbits: peak memory", long_mb, "MB"),
        ],
        ["the whole command, with its history and report, in a process of its own"],
    )


def _cost(orbits: float) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        return command_cost("sim", "--orbits", str(orbits), "--out", folder)


def command_cost(*arguments: str) -> tuple[float, float]:
    """The CPU seconds and peak megabytes of a `haltere` command."""
    before = os.times()
    ran = subprocess.run(
        [sys.executable, "-c", _RUN_THEN_PEAK, *arguments], capture_output=True, text=True, check=False
    )
    after = os.times()
    if ran.returncode:
        raise HaltereError(f"haltere {arguments[0]} failed: {ran.stderr.strip()[-300:]}")
    cpu_s = after.children_user + after.children_system - before.children_user - before.children_system
    return cpu_s, int(ran.stdout.split()[-1]) / 1024
