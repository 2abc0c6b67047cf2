"""Poses from a PhaseSpace server, through the vendor's owl.py, which the user supplies."""

import importlib.util
import math
import re
import sys
import threading
from collections.abc import Generator, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from haltere.fsw.errors import HaltereError, InputError
from haltere.fsw.geometry.vectors import Vec, vec
from haltere.tools.common.webcam import posix_now

COLUMNS = ("t_s", "x_m", "y_m", "z_m", "qw", "qx", "qy", "qz")
_CONNECT = "timeout=5000000"  # microseconds, as are owl's other waits
_POLL_US = 200_000


def load_owl(path: Path) -> Any:
    spec = importlib.util.spec_from_file_location("owl", path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise InputError(f"{path}: no such Python file; give --owl the owl.py that came with your PhaseSpace system")
    module = sys.modules["owl"] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        raise InputError(f"{path}: cannot be imported: {error}") from None
    if not (hasattr(module, "Context") and hasattr(module, "Type")):
        raise InputError(f"{path}: has no Context; this needs PhaseSpace's owl.py for protocol 2")
    return module


def parse_marker(text: str) -> tuple[int, Vec]:
    with suppress(ValueError):
        led, *place = re.split("[:=,]", text)
        if all(math.isfinite(each) for each in vec([float(each) for each in place])):
            return int(led), vec([float(each) for each in place])
    raise InputError(f"--marker {text}: expected LED:X,Y,Z in millimetres, such as 3:50,0,-20")


def stream_poses(
    owl: Any, server: str, rigid_id: int, markers_mm: Mapping[int, Vec], rate_hz: float, stop: threading.Event
) -> Generator[tuple[float, ...], None, None]:
    """Rows of COLUMNS in the server's axes, stamped on arrival. With no markers, the server must know the body."""
    context = owl.Context()
    try:
        context.open(server, _CONNECT)
        context.initialize(f"{_CONNECT} event.rigids=1")
        if markers_mm:
            context.createTracker(rigid_id, "rigid", "haltere")
        for led, (x, y, z) in markers_mm.items():
            context.assignMarker(rigid_id, led, str(led), f"pos={x},{y},{z}")
        context.frequency(rate_hz)
        context.streaming(1)
        while not stop.is_set():
            if not (context.isOpen() and context.property("initialized")):
                raise HaltereError("it closed the connection")
            yield from _poses_in(context.nextEvent(_POLL_US), owl, rigid_id)
    except Exception as error:  # owl.py raises errors of its own, and plain Exception
        raise HaltereError(f"PhaseSpace server {server}: {error}") from None
    finally:
        for finish in (context.done, context.close):
            with suppress(Exception):
                finish()


def _poses_in(event: Any, owl: Any, rigid_id: int) -> Iterator[tuple[float, ...]]:
    if not event:
        return
    if event.type_id == owl.Type.ERROR:
        raise HaltereError(f"it reports: {getattr(event, 'data', 'an error')}")
    if event.type_id == owl.Type.FRAME and "rigids" in event:
        for rigid in event.rigids:
            if rigid.id == rigid_id and rigid.cond > 0:
                yield (round(posix_now(), 6), *(mm / 1000.0 for mm in rigid.pose[:3]), *rigid.pose[3:7])
