"""Frames from a Raspberry Pi camera, a Video4Linux device or a folder, each timed at the middle of its exposure."""

import math
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np

from haltere.fsw.errors import HaltereError, InputError
from haltere.tools.common.output import note
from haltere.tools.common.pictures import Grey, image_files, is_image, read_grey
from haltere.tools.common.webcam import Webcam, is_webcam, posix_now
from haltere.tools.onboard.stars.solver import Solution, UnsolvedError

PI_CAMERA = "picamera2"
_GLOBAL_SHUTTERS = ("imx296", "ov9281")
_SETTLE_S = 0.2  # a file younger than this may still be being written


class Exposure(NamedTuple):
    seconds: float
    gain: float
    period_s: float


class Frame(NamedTuple):
    picture: Grey
    t: float  # on the monotonic clock, for the middle row
    row_s: float = 0.0  # how much later a rolling shutter exposes each row than the one above

    def time_of(self, result: Solution | UnsolvedError) -> float:
        """An attitude holds for the time at which its stars were seen, on average."""
        rows_down = result.view.spots[:, 1].mean() if isinstance(result, Solution) else 0.0
        return self.t + self.row_s * float(rows_down)


def open_frames(source: str, exposure: Exposure, size: tuple[int, int] | None, follow: bool) -> Iterator[Frame]:
    if source == PI_CAMERA:
        return _pi_frames(exposure)
    if is_webcam(source):
        return _video_frames(source, exposure, size)
    if not Path(source).is_dir():
        raise InputError(f"{source}: is not a folder, a video device such as /dev/video0, or the word {PI_CAMERA}")
    files = _new_files(Path(source)) if follow else iter(image_files(Path(source)))
    return _file_frames(files, exposure)


def _pi_frames(exposure: Exposure) -> Iterator[Frame]:
    """The raw stream, since the processed one treats stars as noise."""
    try:
        from picamera2 import Picamera2
    except ImportError:
        raise HaltereError("this needs picamera2, which is python3-picamera2 in Raspberry Pi OS") from None
    if not Picamera2.global_camera_info():
        raise HaltereError("picamera2 finds no camera; check its ribbon, and its overlay in config.txt")
    with closing(Picamera2()) as camera:
        mode = _whole_sensor_mode(camera.sensor_modes)
        frame_us = round(1e6 * max(exposure.seconds, 1.0 / mode["fps"]))
        controls = {
            "AeEnable": False,
            "ExposureTime": round(1e6 * exposure.seconds),
            "AnalogueGain": exposure.gain,
            "FrameDurationLimits": (frame_us, frame_us),
        }
        raw = {"size": mode["size"], "format": mode["unpacked"]}
        camera.configure(camera.create_still_configuration({"size": (64, 64)}, raw=raw, controls=controls))
        camera.start()
        width, height = mode["size"]
        is_colour = str(mode["unpacked"]).startswith("S")
        # At its fastest, a sensor spends nearly all of a frame reading rows.
        readout_s = 0.0 if camera.camera_properties["Model"] in _GLOBAL_SHUTTERS else 1.0 / mode["fps"]
        for _ in _ticks(exposure.period_s):
            with camera.captured_request(flush=True) as request:
                counts, about = request.make_array("raw").view(np.uint16)[:height, :width], request.get_metadata()
            picture = _merge_colours(counts) if is_colour else counts
            # The stamp is the end of the first row's exposure. Settings take some frames to apply, so ask the frame.
            t = 1e-9 * about["SensorTimestamp"] - 0.5e-6 * about["ExposureTime"] + 0.5 * readout_s
            yield Frame(picture, t, readout_s / len(picture))


def _whole_sensor_mode(modes: list[dict[str, Any]]) -> dict[str, Any]:
    """The one with the fewest pixels, of those that see the most sky in more than 8 bits."""
    deep = [mode for mode in modes if mode["bit_depth"] > 8]
    return min(deep, key=lambda mode: (-math.prod(mode["crop_limits"][2:]), math.prod(mode["size"])))


def _merge_colours(counts: Grey) -> Grey:
    """One pixel for each square of four colours."""
    even = counts[: len(counts) // 2 * 2, : counts.shape[1] // 2 * 2]
    return cv2.resize(even, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)


def _video_frames(source: str, exposure: Exposure, size: tuple[int, int] | None) -> Iterator[Frame]:
    with closing(Webcam(source, size, exposure.seconds)) as webcam:
        for _ in _ticks(exposure.period_s):
            end_posix, image = next(webcam.frames())
            end_t = end_posix - posix_now() + time.monotonic()
            yield Frame(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), end_t - 0.5 * exposure.seconds)


def _file_frames(files: Iterator[Path], exposure: Exposure) -> Iterator[Frame]:
    """A file's date is taken for the end of its exposure."""
    for path in files:
        try:
            end_t = path.stat().st_mtime - time.time() + time.monotonic()
            picture = read_grey(path)
        except (InputError, OSError) as error:
            note(str(error))
        else:
            yield Frame(picture, end_t - 0.5 * exposure.seconds)


def _new_files(folder: Path) -> Iterator[Path]:
    """The newest, each time that there is a newer one."""
    latest = None
    for _ in _ticks(_SETTLE_S):
        dated = []
        for path in filter(is_image, folder.iterdir()):
            with suppress(FileNotFoundError):
                dated.append((path.stat().st_mtime, path))
        settled = [(date, path) for date, path in dated if time.time() - date > _SETTLE_S]
        if settled and max(settled) != latest:
            latest = max(settled)
            yield latest[1]


def _ticks(period_s: float) -> Iterator[None]:
    while True:
        due = time.monotonic() + period_s
        yield
        time.sleep(max(0.0, due - time.monotonic()))
