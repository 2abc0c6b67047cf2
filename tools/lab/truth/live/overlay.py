"""Draws the measured pose on a frame."""

import cv2
import numpy as np

from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.pictures import Image
from haltere.tools.lab.truth.tracking.tracker import CameraTracker

_ACCEPTED, _FLAGGED = (80, 220, 60), (200, 60, 220)  # blue, green, red
_AXES = ((60, 60, 255), (60, 220, 60), (255, 140, 40))
_SUBPIXEL_BITS = 4
_FAR_PX = 1e5


def annotated(image: Image, tracker: CameraTracker, flagged: bool) -> Image:
    """A copy with a box standing on each tag that was used, and the body's axes."""
    canvas = np.asarray(cv2.cvtColor(image, cv2.COLOR_GRAY2BGR), dtype=np.uint8) if image.ndim == 2 else image.copy()
    if tracker.solution is None:
        return canvas
    pose_CB, colour = tracker.solution.fits[0].pose_CB, _FLAGGED if flagged else _ACCEPTED

    def draw(points_B: Array, ink: tuple[int, int, int], closed: bool = False) -> None:
        pixels = np.clip(tracker.camera.project(pose_CB.apply(points_B)), -_FAR_PX, _FAR_PX)
        line = np.rint(pixels * (1 << _SUBPIXEL_BITS)).astype(np.int32)
        cv2.polylines(canvas, [line], closed, ink, 2, cv2.LINE_AA, _SUBPIXEL_BITS)

    for sighting in tracker.solution.sightings:
        tag = tracker.layout.tags[sighting.tag_id]
        top = tag.corners_B - 0.6 * tag.size_m * tag.pose_BT.rotation[:, 2]
        draw(tag.corners_B, colour, closed=True)
        draw(top, colour, closed=True)
        for upright in zip(tag.corners_B, top, strict=True):
            draw(np.array(upright), colour)
        x, y = sighting.corners.max(axis=0).astype(int).tolist()
        cv2.putText(canvas, str(sighting.tag_id), (x, y + 14), cv2.FONT_HERSHEY_SIMPLEX, 0.6, colour, 2, cv2.LINE_AA)
    length = 0.7 * max(tag.size_m for tag in tracker.layout.tags.values())
    for axis, ink in zip(np.eye(3), _AXES, strict=True):
        draw(np.array([np.zeros(3), length * axis]), ink)
    return canvas
