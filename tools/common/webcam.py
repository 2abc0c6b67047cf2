"""A live camera, read on its own thread so that every frame is stamped when it was taken."""

import re
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cv2

from haltere.fsw.errors import HaltereError, InputError
from haltere.tools.common.pictures import Image

SILENCE_S = 5.0
_BACKLOG = 3
_V4L2_MANUAL_EXPOSURE = 1
_V4L2_EXPOSURE_UNIT_S = 1e-4
_DEVICE = re.compile(r"\d{1,3}|/dev/(video\d+|v4l/.+)")
_POSIX_OFFSET = time.time() - time.monotonic()  # taken once, so that a clock step cannot bend a run


def posix_now() -> float:
    return time.monotonic() + _POSIX_OFFSET


def is_webcam(source: str) -> bool:
    return bool(_DEVICE.fullmatch(source)) and (source.startswith("/") or not Path(source).exists())


def open_device(source: str) -> Any:
    backend = cv2.CAP_V4L2 if sys.platform == "linux" else cv2.CAP_ANY
    return cv2.VideoCapture(int(source), backend) if source.isdigit() else cv2.VideoCapture(source, backend)


class Webcam:
    """A reader that falls behind loses the oldest frames."""

    def __init__(self, source: str, size: tuple[int, int] | None, exposure_s: float | None = None) -> None:
        self.name = f"camera {source}"
        self._device = open_device(source)
        if not self._device.isOpened():
            raise InputError(
                f"{self.name}: no such camera, or it is in use or not yours to open; on Linux, look for /dev/video* "
                "and join the group `video`. With no camera at hand, try `haltere truth demo`"
            )
        if exposure_s is None:
            # Most USB cameras reach 30 frames/s at 720 lines only as motion JPEG.
            self._device.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter.fourcc(*"MJPG"))
        else:
            self._device.set(cv2.CAP_PROP_AUTO_EXPOSURE, _V4L2_MANUAL_EXPOSURE)
            self._device.set(cv2.CAP_PROP_EXPOSURE, round(exposure_s / _V4L2_EXPOSURE_UNIT_S))
        if size:
            self._device.set(cv2.CAP_PROP_FRAME_WIDTH, size[0])
            self._device.set(cv2.CAP_PROP_FRAME_HEIGHT, size[1])
        self._device.set(cv2.CAP_PROP_AUTOFOCUS, 0)  # refocusing changes the intrinsics
        self._frames: deque[tuple[float, Image]] = deque(maxlen=_BACKLOG)
        self._arrived = threading.Condition()
        self._closing = False
        self._reader = threading.Thread(target=self._read, name=self.name, daemon=True)
        self._reader.start()

    def frames(self) -> Iterator[tuple[float, Image]]:
        """From now on, with POSIX times."""
        with self._arrived:
            self._frames.clear()
        while True:
            with self._arrived:
                if not self._arrived.wait_for(lambda: self._frames, SILENCE_S):
                    raise HaltereError(f"{self.name}: gave no frame for {SILENCE_S:g} s; is it still plugged in?")
                frame = self._frames.popleft()
            yield frame

    def close(self) -> None:
        self._closing = True
        self._reader.join(1.0)

    def _read(self) -> None:
        try:
            while not self._closing:
                got, image = self._device.read()
                if not got:
                    time.sleep(0.05)
                    continue
                # Video4Linux stamps frames on the monotonic clock. Elsewhere the time of arrival must do.
                arrival, stamp = time.monotonic(), self._device.get(cv2.CAP_PROP_POS_MSEC) / 1000.0
                with self._arrived:
                    self._frames.append(((stamp if 0.0 <= arrival - stamp < 1.0 else arrival) + _POSIX_OFFSET, image))
                    self._arrived.notify()
        finally:
            self._device.release()
