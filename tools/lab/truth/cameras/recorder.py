"""Saves video that can be tracked again: untouched frames, with their true times in a file beside them."""

from pathlib import Path

import cv2

from haltere.fsw.errors import HaltereError
from haltere.tools.common.pictures import Image
from haltere.tools.lab.truth.cameras.pictures import times_file


class VideoRecorder:
    """Motion JPEG, whose frames stand alone: a file that is cut short stays readable."""

    def __init__(self, path: Path, size: tuple[int, int], frame_rate: float = 30.0) -> None:
        self.path = path
        self._video = cv2.VideoWriter(
            str(path.resolve()), cv2.CAP_OPENCV_MJPEG, cv2.VideoWriter.fourcc(*"MJPG"), frame_rate, size
        )
        if not self._video.isOpened():
            raise HaltereError(f"{path}: cannot be written")
        self._times = times_file(path).open("w", encoding="utf-8", buffering=1)
        self._times.write("t_s\n")

    def write(self, t: float, image: Image) -> None:
        self._times.write(f"{t:.6f}\n")
        self._video.write(image if image.ndim == 3 else cv2.cvtColor(image, cv2.COLOR_GRAY2BGR))

    def close(self) -> None:
        self._video.release()
        self._times.close()
