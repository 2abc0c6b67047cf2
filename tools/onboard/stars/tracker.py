"""From a picture to an attitude, with whatever is known of the camera."""

from collections.abc import Mapping

import numpy as np

from haltere.fsw.errors import InputError
from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.output import note
from haltere.tools.common.pictures import Grey
from haltere.tools.onboard.stars.calibration import Calibration, find_hot_pixels, without_hot_pixels
from haltere.tools.onboard.stars.catalogue import Catalogue
from haltere.tools.onboard.stars.detection import centre_of, find_spots
from haltere.tools.onboard.stars.fit import UNCALIBRATED, Fit, fit_views
from haltere.tools.onboard.stars.lens import Lens
from haltere.tools.onboard.stars.solver import Solution, UnsolvedError, solve

MOST_CALIBRATION_PICTURES = 50
_SMALLEST_SIDE_PX = 32
_TURN_THE_CAMERA = "Turn the camera between them, since what stays put is taken for hot pixels"


class Tracker:
    def __init__(self, camera: Calibration | float) -> None:
        """`camera` is a calibration, or else about how wide the view is, in degrees."""
        self._calibration = camera if isinstance(camera, Calibration) else None
        self._fov_deg = camera.lens.fov_deg if isinstance(camera, Calibration) else camera
        self._hot_pixels = np.array(self._calibration.hot_pixels if self._calibration else ())
        self._catalogue = Catalogue(self._fov_deg)

    def attempt(self, picture: Grey) -> Solution | UnsolvedError:
        height, width = picture.shape
        if min(height, width) < _SMALLEST_SIDE_PX:
            return UnsolvedError(f"a picture of {width} by {height} pixels is too small")
        lens = self._calibration.lens if self._calibration else Lens.pinhole(width, height, self._fov_deg)
        if (lens.width, lens.height) != (width, height):
            raise InputError(f"is {width} by {height} pixels, but the calibration is for {lens.width} by {lens.height}")
        spots = find_spots(without_hot_pixels(picture, self._hot_pixels))
        try:
            return solve(spots, lens, self._catalogue, is_calibrated=self._calibration is not None)
        except UnsolvedError as error:
            return error


def calibrate(pictures: Mapping[str, Grey], fov_deg: float) -> tuple[Fit, Grey]:
    """The lens that fits all those that solve, and the hot pixels. The pictures are keyed by name."""
    if len(pictures) < 2:
        raise InputError("give at least two pictures, of different parts of the sky")
    first, shape = next((name, picture.shape) for name, picture in pictures.items())
    for name, picture in pictures.items():
        if picture.shape != shape:
            raise InputError(f"{name}: is not the same size as {first}")
    hot_pixels = find_hot_pixels(list(pictures.values()))
    tracker = Tracker(fov_deg)
    solutions = []
    for name, picture in pictures.items():
        result = tracker.attempt(without_hot_pixels(picture, hot_pixels))
        if isinstance(result, UnsolvedError):
            note(f"{name}: left out: {result}")
        else:
            solutions.append(result)
    if not solutions:
        raise InputError(f"none of the pictures solved. {_TURN_THE_CAMERA}")
    if _share_on(solutions[0].view.spots, hot_pixels - centre_of(pictures[first])) > 0.5:
        raise InputError(f"the pictures all show the same sky. {_TURN_THE_CAMERA}")
    pinhole = Lens(shape[1], shape[0], solutions[0].lens.focal_px)
    return fit_views([solution.view for solution in solutions], pinhole, UNCALIBRATED), hot_pixels


def _share_on(spots: Array, pixels: Array) -> float:
    return float((np.linalg.norm(spots[:, None] - pixels, axis=2) < 1.5).any(axis=1).mean())
