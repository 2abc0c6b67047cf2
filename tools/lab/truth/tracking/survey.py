"""Each tag in a still picture, on its own."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.pictures import read_image
from haltere.tools.lab.truth.cameras.camera import Camera
from haltere.tools.lab.truth.geometry import to_euler
from haltere.tools.lab.truth.targets.layout import single_tag
from haltere.tools.lab.truth.tracking.detector import Sighting, TagDetector, explain_absence
from haltere.tools.lab.truth.tracking.pose import PoseSolver
from haltere.tools.lab.truth.tracking.tracker import observation_of


@dataclass(frozen=True)
class FoundTag:
    file: Path
    id: int
    corners_px: Array
    roll_pitch_yaw_deg: Array | None = None
    range_m: float | None = None
    ambiguous: bool | None = None  # the mirrored pose fits about as well

    def line(self) -> str:
        x, y = self.corners_px.mean(axis=0)
        text = f"{self.file}: tag {self.id} at ({x:.0f}, {y:.0f})"
        if self.roll_pitch_yaw_deg is not None:
            roll, pitch, yaw = self.roll_pitch_yaw_deg
            text += f", roll {roll:.1f}, pitch {pitch:.1f}, yaw {yaw:.1f} deg, range {self.range_m:.3f} m"
        return text + (", or its mirror image" if self.ambiguous else "")


class Survey:
    def __init__(self, family: str, camera: Camera | None, size_m: float) -> None:
        self.misses: list[str] = []
        self._detector = TagDetector(family, fast=False)
        self._camera, self._size_m = camera, size_m

    def tags_in(self, file: Path) -> list[FoundTag]:
        image = read_image(file)
        if self._camera:
            self._camera.require_size(image, str(file))
        sightings = self._detector.detect(image)
        if not sightings:
            self.misses.append(f"{file}: {explain_absence(image, self._detector.family)}")
        return [self._describe(file, sighting) for sighting in sightings]

    def _describe(self, file: Path, sighting: Sighting) -> FoundTag:
        camera, layout = self._camera, single_tag(self._detector.family, sighting.tag_id, self._size_m)
        solution = PoseSolver(camera, layout).solve([sighting]) if camera else None
        if camera is None or solution is None:
            return FoundTag(file, sighting.tag_id, sighting.corners)
        angles = np.degrees(to_euler(observation_of(solution, camera).candidates[0].q_BL))
        range_m = float(np.linalg.norm(solution.fits[0].pose_CB.translation))
        return FoundTag(file, sighting.tag_id, sighting.corners, angles, range_m, len(solution.fits) > 1)
