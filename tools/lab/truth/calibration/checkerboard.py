"""Lens calibration from pictures of a checkerboard."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import cv2
import numpy as np

from haltere.fsw.errors import InputError
from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.pictures import Image
from haltere.tools.lab.truth.cameras.camera import Camera, grey

DEFAULT_CORNERS = (9, 6)
MIN_VIEWS = 6
MAX_VIEWS = 40
MAX_RMS_PX = 2.0
MIN_LEAN_SPREAD = math.radians(15.0)
_NEW_VIEW = 0.03  # of the picture's width: how far the corners must be from every earlier view's
_SEARCH = cv2.CALIB_CB_ADAPTIVE_THRESH | cv2.CALIB_CB_NORMALIZE_IMAGE | cv2.CALIB_CB_FAST_CHECK
_REFINE_UNTIL = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 30, 1e-3)


@dataclass(frozen=True)
class LensCalibration:
    camera: Camera
    views: int
    rms_px: float
    focal_sigma_px: float


def calibrate_lens(images: Iterable[Image], corners: tuple[int, int], source: str) -> LensCalibration:
    """`corners` counts the inner corners across and down. The squares' size does not affect a lens model."""
    views, size = _collect_views(images, corners, source)
    board = np.zeros((corners[0] * corners[1], 3), dtype=np.float32)
    board[:, :2] = np.mgrid[: corners[0], : corners[1]].T.reshape(-1, 2)
    rms_px, matrix, distortion, turns, _, sigmas, _, _ = cv2.calibrateCameraExtended(
        [board] * len(views),
        [view.astype(np.float32) for view in views],
        size,
        np.eye(3),
        np.zeros(5),
        flags=cv2.CALIB_FIX_K3,  # a sixth-order term runs wild wherever the board did not reach
    )
    normals = np.array([cv2.Rodrigues(turn)[0][:, 2] for turn in turns])
    if np.abs(normals @ normals.T).min() > math.cos(MIN_LEAN_SPREAD):
        raise InputError(
            f"{source}: the board faces the same way in every view, which leaves the focal length unknown; "
            "lean it about 30 degrees in several directions"
        )
    if not rms_px <= MAX_RMS_PX:
        raise InputError(f"{source}: the corners fit only to {rms_px:.1f} px; keep the board flat, still and in focus")
    camera = Camera(size, np.asarray(matrix, dtype=np.float64), np.asarray(distortion, dtype=np.float64).ravel())
    return LensCalibration(camera, len(views), float(rms_px), float(np.ravel(sigmas)[0]))


def _collect_views(
    images: Iterable[Image], corners: tuple[int, int], source: str
) -> tuple[list[Array], tuple[int, int]]:
    views: list[Array] = []
    size = (0, 0)
    for image in images:
        if views and size != (image.shape[1], image.shape[0]):
            sizes = f"{size[0]}x{size[1]} and {image.shape[1]}x{image.shape[0]}"
            raise InputError(f"{source}: the pictures differ in resolution: {sizes}")
        size = (image.shape[1], image.shape[0])
        view = _find_corners(grey(image), corners)
        if view is not None and all(np.abs(view - other).max() > _NEW_VIEW * size[0] for other in views):
            views.append(view)
        if len(views) == MAX_VIEWS:
            break
    if len(views) < MIN_VIEWS:
        raise InputError(
            f"{source}: found {len(views)} different views of a checkerboard with {corners[0]}x{corners[1]} inner "
            f"corners, and {MIN_VIEWS} are needed; check --corners, and keep the whole board in the picture"
        )
    return views, size


def _find_corners(image: Image, corners: tuple[int, int]) -> Array | None:
    if min(image.shape) < 32:
        return None
    calm = cv2.GaussianBlur(image, (5, 5), 1.0)
    found, rough = cv2.findChessboardCorners(calm, corners, flags=_SEARCH)
    if not found:
        return None
    grid = rough.reshape(corners[1], corners[0], 2)
    spacing = min(float(np.linalg.norm(np.diff(grid, axis=axis), axis=2).min()) for axis in (0, 1))
    reach = int(np.clip(0.35 * spacing, 2, 11))
    return np.asarray(cv2.cornerSubPix(calm, rough, (reach, reach), (-1, -1), _REFINE_UNTIL), np.float64).reshape(-1, 2)
