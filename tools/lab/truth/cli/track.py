"""`haltere truth track`."""

import math
import threading
import time
from contextlib import ExitStack
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from haltere.fsw.errors import InputError
from haltere.tools.common.options import Columns, Force, Json, bounded
from haltere.tools.common.output import note, require_new_in, show
from haltere.tools.lab.truth.cli.options import Body, numbers

if TYPE_CHECKING:
    from haltere.tools.lab.truth.records import FilterSettings
    from haltere.tools.lab.truth.run import Run
    from haltere.tools.lab.truth.targets.layout import Layout


class Method(StrEnum):
    LIVE = "live"
    SMOOTH = "smooth"
    PAPER = "paper"


class Up(StrEnum):
    MINUS_Z = "-z"
    Z = "z"
    Y = "y"


def track(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="SOURCE...", help="Cameras (0, /dev/video2), videos or folders of pictures; or one CSV or udp:PORT."
        ),
    ],
    camera: Annotated[list[Path] | None, typer.Option(metavar="FILE", help="The camera file of each source.")] = None,
    layout: Annotated[Path | None, typer.Option(metavar="FILE", help="Where the tags sit on the body.")] = None,
    tag: Annotated[int | None, typer.Option(metavar="ID", help="With no layout, the one tag to follow.")] = None,
    family: Annotated[str | None, typer.Option(metavar="NAME", help="With no layout. [default: tag36h11]")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="[default: truth-DATE-TIME]")] = None,
    method: Annotated[
        Method,
        typer.Option("--filter", case_sensitive=False, help="smooth also uses later samples; paper is the baseline."),
    ] = Method.LIVE,
    view: Annotated[bool, typer.Option("--view", help="Serve the live view.")] = False,
    host: Annotated[str, typer.Option(help="The live view's address.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(help="The live view's port; 0 takes a free one.")] = 8052,
    seconds: Annotated[float | None, bounded(0.01, 1e7, "Stop after this long.")] = None,
    fps: Annotated[float | None, bounded(0.05, 1e4, "Frames a second of a recording that has no times.")] = None,
    inertia: Annotated[str, typer.Option(metavar="X,Y,Z", help="Principal moments; only ratios matter.")] = "1,1,1",
    max_tilt_deg: Annotated[float | None, bounded(0.1, 180, "Flag poses beyond the air bearing's reach.")] = None,
    gate_sigma: Annotated[float, bounded(1, 1000, "Flag residuals longer than this.")] = 4.0,
    rate_walk_deg_s: Annotated[
        float | None, bounded(0.001, 1000, "How far torques change the rate in a second. [default: from the poses]")
    ] = None,
    sigma_deg: Annotated[
        float | None, bounded(0.001, 45, "Noise of CSV or UDP poses. [default: measured, or 0.1 for UDP]")
    ] = None,
    up: Annotated[Up, typer.Option(case_sensitive=False, help="The upward axis of CSV or UDP poses.")] = Up.MINUS_Z,
    body: Body = None,
    columns: Columns = None,
    gyro: Annotated[Path | None, typer.Option(metavar="FILE", help="Gyro rates: a CSV or a flight log.")] = None,
    gyro_offset_s: Annotated[float, bounded(-1e11, 1e11, "The gyro's clock minus the source's.")] = 0.0,
    gyro_mounting_deg: Annotated[str, typer.Option(metavar="R,P,Y", help="The gyro's axes from the body's.")] = "0,0,0",
    json: Json = False,
    force: Force = False,
) -> None:
    """Measure attitude and rates, and write truth.csv and report.html."""
    from haltere.tools.lab.truth.cameras.camera_file import read_camera
    from haltere.tools.lab.truth.feeds.attitude_table import Picks
    from haltere.tools.lab.truth.feeds.gyro import gyro_record
    from haltere.tools.lab.truth.feeds.sources import open_feed
    from haltere.tools.lab.truth.geometry import from_euler
    from haltere.tools.lab.truth.grading.histories import read_gyro
    from haltere.tools.lab.truth.run import Run
    from haltere.tools.lab.truth.truth_log import LOG_NAME

    folder = out or Path(time.strftime("truth-%Y%m%d-%H%M%S"))
    require_new_in(folder, (LOG_NAME, "report.html"), force)
    if any(Path(source).resolve() == (folder / LOG_NAME).resolve() for source in sources):
        raise InputError(f"{folder / LOG_NAME}: is the source, and would be overwritten; give another --out")
    settings = _settings(inertia, max_tilt_deg, gate_sigma, rate_walk_deg_s)
    cameras, sigma = [read_camera(file) for file in camera or ()], sigma_deg and math.radians(sigma_deg)
    with ExitStack() as resources:
        picks = Picks(tuple(columns or ()), body)
        feed = open_feed(resources, sources, cameras, _layout(layout, tag, family), fps, sigma, up.value, picks)
        run = Run(feed, folder, settings, method.value, seconds=seconds)
        if feed.live and (gyro or method is Method.SMOOTH):
            raise InputError("--gyro and --filter smooth need a recorded run; track its video or truth.csv afterwards")
        if gyro and method is Method.PAPER:
            raise InputError("--gyro: the paper's filter takes no gyro")
        if gyro:
            q_FB = from_euler([math.radians(each) for each in numbers("--gyro-mounting-deg", gyro_mounting_deg, 3)])
            run.gyro = gyro_record(str(gyro), *read_gyro(gyro), gyro_offset_s, q_FB)
        if feed.live and seconds:  # the source's own clock stands still while it is silent
            timer = threading.Timer(seconds + 1.0, run.stop.set)
            resources.callback(timer.cancel)
            timer.start()
        _execute(run, (host, port) if view else None)
    show(run.summary(), run.as_text(), json, run.warnings)


def _settings(
    inertia: str, max_tilt_deg: float | None, gate_sigma: float, rate_walk_deg_s: float | None
) -> "FilterSettings":
    from haltere.tools.lab.truth.records import FilterSettings

    x, y, z = numbers("--inertia", inertia, 3)
    if min(x, y, z) <= 0.0 or 2.0 * max(x, y, z) > (x + y + z) * 1.001:
        raise InputError("--inertia: each moment must be positive, and no more than the other two together")
    max_tilt = math.radians(max_tilt_deg) if max_tilt_deg else None
    settings = FilterSettings((x, y, z), gate_sigma=gate_sigma, max_tilt=max_tilt)
    if rate_walk_deg_s is None:
        return settings
    return replace(settings, rate_walk=math.radians(rate_walk_deg_s), follows_motion=False)


def _layout(file: Path | None, tag: int | None, family: str | None) -> "Layout":
    from haltere.tools.lab.truth.targets.families import DEFAULT_FAMILY, family_named
    from haltere.tools.lab.truth.targets.layout import Layout, single_tag
    from haltere.tools.lab.truth.targets.layout_file import read_layout

    if file and (tag is not None or family):
        raise InputError(f"--tag and --family cannot go with --layout: {file} names the tags and their family")
    if file:
        return read_layout(file)
    family = family_named(family or DEFAULT_FAMILY)
    return Layout(family, {}) if tag is None else single_tag(family, tag)


def _execute(run: "Run", address: tuple[str, int] | None) -> None:
    from haltere.tools.lab.truth.reports import tracking_report
    from haltere.tools.lab.truth.run import Watcher

    def track(watch: Watcher | None) -> None:
        try:
            run.execute(watch)
        finally:
            if run.history.estimates:  # also when a camera is pulled out half way
                tracking_report(run).write(run.folder / "report.html")
                note(f"wrote truth.csv and report.html in {run.folder}")

    if address:
        from haltere.tools.lab.truth.live.view import run_with_view

        run_with_view(run, track, *address)
    else:
        note(f"tracking {', '.join(run.feed.names)}{' (Ctrl-C stops it)' * run.feed.live}")
        track(None)
