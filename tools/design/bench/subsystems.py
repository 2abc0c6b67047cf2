"""The benchmarks that live with their subsystems, as results like the rest."""

import re
import tempfile
from pathlib import Path

from haltere.tools.design.bench.result import Figure, Result

_WAKEUP_FIGURES = {
    "jitter_p99_us": ("haltere fly, 99th percentile", "us"),
    "cyclictest_p99_us": ("cyclictest, 99th percentile", "us"),
    "jitter_max_us": ("haltere fly, worst", "us"),
    "cyclictest_max_us": ("cyclictest, worst", "us"),
    "overruns": ("haltere fly, overruns", ""),
    "load_average": ("the machine's load average", ""),
}


def wakeups(seconds: float = 15.0) -> Result:
    from haltere.tools.design.bench.realtime import measure_wakeups

    rows = measure_wakeups(seconds)
    figures = [
        Figure(f"at_{row['rate_hz']}_hz_{key}", f"{row['rate_hz']} Hz: {label}", row[key], unit)
        for row in rows
        for key, (label, unit) in _WAKEUP_FIGURES.items()
    ]
    notes = [f"{seconds:g} s each, in wall time, so a busy machine shows"]
    notes += dict.fromkeys(notice for row in rows for notice in row["notices"])
    if any(row["cyclictest_max_us"] is None for row in rows):
        notes.append("cyclictest is missing or may not run here; it is in Debian's rt-tests")
    return Result(figures, notes)


def week() -> Result:
    from haltere.tools.design.bench.realtime import measure_week

    return Result([Figure(f"day_{n}_mb", f"after day {n}", mb, "MB") for n, mb in enumerate(measure_week(), start=1)])


def stars() -> Result:
    from haltere.tools.design.bench.stars import measure

    return measure()


def tracking() -> Result:
    from haltere.tools.lab.truth.benchmark import benchmark_tracking

    speed, unit = benchmark_tracking(), "frames per CPU s"
    return Result(
        [
            Figure("haltere_hz", "Haltere: detection, pose and filter", speed.frames_per_s, unit),
            Figure("whole_picture_hz", "Haltere, searching the whole picture", speed.whole_picture_frames_per_s, unit),
            Figure("pyapriltags_hz", "pyapriltags: detection alone", speed.bare_detector_frames_per_s, unit),
        ],
        [f"{speed.frames} rendered frames, {speed.frames_with_estimate} with an estimate"],
    )


def firmware() -> Result:
    from haltere.tools.lab.cye8.frame_rate import CASES, PAPER_HZ, measure
    from haltere.tools.lab.cye8.simavr import build

    figures = []
    with tempfile.TemporaryDirectory() as folder:
        build(Path(folder))
        for case in CASES:
            rate, key = measure(Path(folder), case), re.sub(r"\W+", "_", case.name)
            figures.append(Figure(f"{key}_hz", case.name, rate.with_capture_hz, "frames/s"))
            figures.append(
                Figure(f"{key}_without_capture_hz", "  without capture", rate.without_capture_hz, "frames/s")
            )
    paper = " and ".join(f"{hz:,} for {mode}" for mode, hz in PAPER_HZ.items())
    return Result(figures, [f"counted in simavr at 20 MHz; the paper's {paper} are of hardware, not like for like"])
