"""`haltere truth phasespace`."""

import socket
import threading
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Annotated

import typer

from haltere.fsw.errors import HaltereError, InputError
from haltere.tools.common.options import Force, bounded
from haltere.tools.common.output import CsvWriter, note, require_new

Send = Callable[[tuple[float, ...]], object]


def phasespace(
    server: Annotated[str, typer.Argument(help="The PhaseSpace server's address.")],
    owl: Annotated[Path, typer.Option(metavar="FILE", help="Your copy of the vendor's owl.py, which is run.")],
    to: Annotated[str, typer.Option(metavar="udp:PORT|FILE.csv", help="Where the poses go.")],
    marker: Annotated[
        list[str] | None,
        typer.Option(metavar="LED:X,Y,Z", help="An LED's place on the body in mm, unless the server knows the body."),
    ] = None,
    rigid: Annotated[int, typer.Option(help="The rigid body's id.")] = 0,
    rate_hz: Annotated[float, bounded(1, 960, "Poses a second.")] = 120.0,
    seconds: Annotated[float | None, bounded(0.01, 1e7, "Stop after this long.")] = None,
    force: Force = False,
) -> None:
    """Pass a PhaseSpace rigid body's poses on to `haltere truth track`."""
    from haltere.tools.lab.truth.feeds.phasespace import load_owl, parse_marker, stream_poses

    markers = dict(map(parse_marker, marker or ()))
    if marker and not 3 <= len(markers) == len(marker):
        raise InputError("--marker: a rigid body needs at least three LEDs, each given once")
    module, stop, sent = load_owl(owl), threading.Event(), 0
    with ExitStack() as resources, suppress(KeyboardInterrupt):
        send = _open_output(resources, to, force)
        if seconds:
            timer = threading.Timer(seconds, stop.set)
            resources.callback(timer.cancel)
            timer.start()
        for pose in resources.enter_context(closing(stream_poses(module, server, rigid, markers, rate_hz, stop))):
            send(pose)
            sent += 1
    if not sent:
        raise HaltereError(f"{server} never had rigid body {rigid} in view; check --rigid and --marker")
    note(f"{sent} poses went to {to}")


def _open_output(resources: ExitStack, to: str, force: bool) -> Send:
    from haltere.tools.lab.truth.feeds.phasespace import COLUMNS
    from haltere.tools.lab.truth.feeds.udp import is_udp, udp_address

    if is_udp(to):
        address = udp_address(to)
        sender = resources.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        return lambda pose: sender.sendto(",".join(map(str, pose)).encode(), address)
    require_new(Path(to), force)
    writers: list[CsvWriter] = []

    def write(pose: tuple[float, ...]) -> None:
        if not writers:  # only now, so that a failed connection leaves no file in the way of the next try
            file = resources.enter_context(Path(to).open("w", encoding="utf-8", newline="", buffering=1))  # noqa: SIM115
            writers.append(CsvWriter(file, COLUMNS))
        writers[0].write(pose)

    return write
