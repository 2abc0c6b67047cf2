"""Opens what the user named as a source."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from itertools import takewhile
from pathlib import Path

from haltere.drivers.linux.text_file import HEAD_BYTES, text_encoding
from haltere.fsw.errors import InputError
from haltere.tools.common.output import note
from haltere.tools.common.pictures import Image, is_image
from haltere.tools.common.webcam import Webcam, is_webcam, posix_now
from haltere.tools.lab.truth.cameras.camera import Camera
from haltere.tools.lab.truth.cameras.pictures import images, timed_images
from haltere.tools.lab.truth.feeds.attitude_table import Picks
from haltere.tools.lab.truth.feeds.feeds import CameraFeed, Feed, TableFeed, UdpFeed
from haltere.tools.lab.truth.feeds.udp import PoseListener, is_udp
from haltere.tools.lab.truth.targets.layout import Layout
from haltere.tools.lab.truth.tracking.tracker import CameraTracker

MAX_CAMERAS = 8
_STILL_INTERVAL_S = 0.5


def open_feed(
    resources: ExitStack,
    sources: Sequence[str],
    cameras: Sequence[Camera],
    layout: Layout,
    frame_rate: float | None = None,
    sigma: float | None = None,
    up: str = "-z",
    picks: Picks | None = None,
) -> Feed:
    """Whatever must be closed afterwards joins `resources`."""
    if not any(is_udp(source) or _is_table(source) for source in sources):
        return _open_cameras(resources, sources, cameras, layout, frame_rate)
    if len(sources) > 1:
        raise InputError("a table or a UDP stream must be the only source; only cameras can be combined")
    if not is_udp(sources[0]):
        return TableFeed(Path(sources[0]), sigma, up, picks)
    listener = resources.enter_context(closing(PoseListener(sources[0])))
    note(f"listening for poses on UDP port {listener.port}")
    return UdpFeed(listener, sigma, up)


def stills(resources: ExitStack, source: str, size: tuple[int, int] | None, seconds: float) -> Iterator[Image]:
    """Every picture of a recording, or two a second from a camera for `seconds`."""
    if not is_webcam(source):
        yield from images(Path(source))
        return
    webcam = resources.enter_context(closing(Webcam(source, size)))
    note(f"{webcam.name}: taking pictures for up to {seconds:g} s")
    end, due = posix_now() + seconds, 0.0
    for t, image in takewhile(lambda frame: frame[0] < end, webcam.frames()):
        if t >= due:
            due = t + _STILL_INTERVAL_S
            yield image


def _is_table(source: str) -> bool:
    path = Path(source)
    if is_webcam(source) or path.is_dir() or is_image(path):
        return False
    if not path.exists():
        raise InputError(f"{source}: no such file or folder; a camera is a number such as 0, a stream udp:PORT")
    if path.suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods") or not path.is_file():
        return True
    with path.open("rb") as file:
        return text_encoding(file.read(HEAD_BYTES)) is not None


def _open_cameras(
    resources: ExitStack, sources: Sequence[str], cameras: Sequence[Camera], layout: Layout, frame_rate: float | None
) -> CameraFeed:
    if len(sources) > MAX_CAMERAS:
        raise InputError(f"at most {MAX_CAMERAS} cameras can be combined; for single pictures, give their folder")
    if len(cameras) != len(sources):
        raise InputError(
            f"give --camera once for each source ({len(sources)}, not {len(cameras)}): "
            "OpenCV YAML, ROS camera_info, or a file from `haltere truth intrinsics`"
        )
    live = [is_webcam(source) for source in sources]
    if len(sources) > 1:
        _require_combinable(cameras, layout, live)
    trackers, videos = [], []
    for source, camera in zip(sources, cameras, strict=True):
        if all(live):
            webcam = resources.enter_context(closing(Webcam(source, camera.size)))
            videos.append(webcam.frames())
        else:
            videos.append(timed_images(Path(source), frame_rate))
        trackers.append(CameraTracker(camera, layout, f"camera {source}" if all(live) else source))
    return CameraFeed(trackers, videos, all(live))


def _require_combinable(cameras: Sequence[Camera], layout: Layout, live: list[bool]) -> None:
    if any(live) != all(live):
        raise InputError("live cameras and recordings cannot be combined")
    if not layout.tags:
        raise InputError("several cameras must agree on the body: give --layout or --tag")
    for camera in cameras:
        if camera.q_CL is None:
            raise InputError(f"{camera.name}: needs its room rotation to be combined; run `haltere truth calibrate`")
