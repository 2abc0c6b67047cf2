"""A camera's lens model, and its rotation in the room once that is calibrated."""

from dataclasses import dataclass

import cv2
import numpy as np

from haltere.fsw.errors import InputError
from haltere.fsw.geometry.rotations import Quat
from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.pictures import Image

_UNDISTORT_UNTIL = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 40, 1e-4)
# OpenCV 5 folded undistortPointsIter into undistortPoints.
_undistort_points = getattr(cv2, "undistortPointsIter", cv2.undistortPoints)


@dataclass(frozen=True)
class Camera:
    """Pixel coordinates are OpenCV's: (0, 0) is the centre of the top left pixel."""

    size: tuple[int, int]  # width, height
    matrix: Array
    distortion: Array
    fisheye: bool = False
    q_CL: Quat | None = None
    name: str = "the camera file"

    @property
    def focal_px(self) -> float:
        return float(self.matrix[0, 0] + self.matrix[1, 1]) / 2.0

    def project(self, points_C: Array) -> Array:
        project = cv2.fisheye.projectPoints if self.fisheye else cv2.projectPoints
        still = np.zeros((3, 1))
        pixels = project(points_C.reshape(-1, 1, 3), still, still, self.matrix, self.distortion)[0]
        return np.asarray(pixels, dtype=np.float64).reshape(-1, 2)

    def rays(self, pixels: Array) -> Array:
        """x/z and y/z of the line of sight through each pixel."""
        points = np.ascontiguousarray(pixels, dtype=np.float64).reshape(-1, 1, 2)
        if self.fisheye:
            rays = cv2.fisheye.undistortPoints(points, self.matrix, self.distortion)
        else:
            rays = _undistort_points(points, self.matrix, self.distortion, R=None, P=None, criteria=_UNDISTORT_UNTIL)
        return np.asarray(rays, dtype=np.float64).reshape(-1, 2)

    def require_size(self, image: Image, source: str) -> None:
        """Intrinsics are never rescaled: another video mode may crop the sensor, which no file reveals."""
        height, width = image.shape[:2]
        if (width, height) != self.size:
            raise InputError(
                f"{source}: the picture is {width}x{height}, but the intrinsics in {self.name} are for another "
                f"resolution, {self.size[0]}x{self.size[1]}; record at that size, or calibrate at this one "
                "with `haltere truth intrinsics`"
            )


def grey(image: Image) -> Image:
    return image if image.ndim == 2 else np.asarray(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), dtype=np.uint8)
