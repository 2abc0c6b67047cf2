"""Finds tags in a picture."""

from collections.abc import Iterable
from dataclasses import dataclass

import cv2
import numpy as np

from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.pictures import Image
from haltere.tools.lab.truth.cameras.camera import grey
from haltere.tools.lab.truth.targets.families import FAMILIES, new_detector

Window = tuple[int, int, int, int]  # left, top, right, bottom

MIN_SIDE_PX = 32  # the library is not safe on smaller pictures
# Short codes turn up by chance in any texture, so they must match exactly and with good contrast.
_SHORT_CODES = ("tag16h5", "tagCircle21h7")
_SHORT_CODE_MARGIN = 35.0


@dataclass(frozen=True)
class Sighting:
    tag_id: int
    corners: Array  # pixels: bottom left, bottom right, top right, top left of the print


class TagDetector:
    """With `fast`, outlines are sought at half resolution: tags must then be about 30 pixels wide."""

    def __init__(self, family: str, fast: bool = True) -> None:
        self.family = family
        self._fast = fast
        self._detector = new_detector(family, 2.0 if fast else 1.0)

    def detect(self, image: Image, window: Window | None = None) -> list[Sighting]:
        left, top, right, bottom = window or (0, 0, image.shape[1], image.shape[0])
        if min(right - left, bottom - top) < MIN_SIDE_PX:
            return []
        pixels = grey(image[top:bottom, left:right])
        if self._fast:
            # Sensor noise makes the library trace thousands of specks, which takes ten times as long as the tags.
            pixels = np.asarray(cv2.GaussianBlur(pixels, (5, 5), 1.0), dtype=np.uint8)
        origin = np.array([left - 0.5, top - 0.5])  # the library counts from a pixel's corner, OpenCV from its centre
        return [
            Sighting(int(found.tag_id), found.corners + origin)
            for found in self._detector.detect(pixels)
            if self.family not in _SHORT_CODES or (found.hamming == 0 and found.decision_margin > _SHORT_CODE_MARGIN)
        ]


def without_repeats(sightings: list[Sighting]) -> list[Sighting]:
    """An id seen twice, say on a spare print, cannot be placed."""
    ids = [sighting.tag_id for sighting in sightings]
    return [sighting for sighting in sightings if ids.count(sighting.tag_id) == 1]


def list_ids(ids: Iterable[int]) -> str:
    return ", ".join(map(str, sorted(set(ids))))


def explain_absence(image: Image, family: str, wanted: Iterable[int] = ()) -> str:
    """Why this picture gave no usable tag. Slow: it tries every family at full resolution."""
    wanted = set(wanted)
    if sightings := TagDetector(family, fast=False).detect(image):
        seen = {sighting.tag_id for sighting in sightings}
        if wanted and not wanted & seen:
            return f"the tags in view ({list_ids(seen)}) are not the expected ones ({list_ids(wanted)})"
        if not any(not wanted or sighting.tag_id in wanted for sighting in without_repeats(sightings)):
            return f"the same tag ({list_ids(seen & wanted or seen)}) is in view more than once; cover the spares"
        return f"the tags in view ({list_ids(seen)}) are too small or too oblique to track; bring the camera closer"
    for other in FAMILIES:
        if other != family and TagDetector(other, fast=False).detect(image):
            return f"wrong tag family: the tags in view are {other}, not {family}; set the family to {other}"
    return "no tag in view; check the aim, the focus and the light, and that each tag has its white margin"
