"""Turns one camera's frames into observations of the body's attitude."""

from dataclasses import dataclass

import numpy as np

from haltere.fsw.geometry.rotations import NO_ROTATION, Quat
from haltere.tools.common.pictures import Image
from haltere.tools.lab.truth.cameras.camera import Camera
from haltere.tools.lab.truth.geometry import matrix_of, quaternion_of
from haltere.tools.lab.truth.records import Candidate, Observation
from haltere.tools.lab.truth.targets.layout import Layout, single_tag
from haltere.tools.lab.truth.tracking.detector import Sighting, TagDetector, Window, explain_absence, without_repeats
from haltere.tools.lab.truth.tracking.pose import Fit, PoseSolver, Solution, step_from

_WINDOW_MARGIN = 0.15  # of the body's extent in the picture, and never less than:
_MIN_MARGIN_PX = 40.0


@dataclass(frozen=True)
class Frame:
    t: float
    image: Image
    source: int = 0


class CameraTracker:
    """With no tags in `layout`, it adopts the lowest id that it first sees, and that tag's axes are the body's."""

    def __init__(self, camera: Camera, layout: Layout, name: str = "camera") -> None:
        self.camera = camera
        self.name = name
        self.solution: Solution | None = None  # of the latest frame
        self.adopted: int | None = None
        self.solved_frames = self.ambiguous_frames = 0
        self.total_rms_px = 0.0
        self._detector = TagDetector(layout.family)
        self._solver = PoseSolver(camera, layout)
        self._latest: Image | None = None

    @property
    def layout(self) -> Layout:
        return self._solver.layout

    def observe(self, frame: Frame) -> Observation:
        self.camera.require_size(frame.image, self.name)
        self._latest = frame.image
        window = self._window()
        self.solution = self._solve(self._detector.detect(frame.image, window))
        if self.solution is None and window is not None:
            self.solution = self._solve(self._detector.detect(frame.image))
        if self.solution is None:
            return Observation(frame.t, source=frame.source)
        self.solved_frames += 1
        self.ambiguous_frames += len(self.solution.fits) > 1
        self.total_rms_px += self.solution.fits[0].rms_px
        return observation_of(self.solution, self.camera, frame.t, frame.source)

    def explain_absence(self) -> str:
        if self._latest is None:
            return f"{self.name}: gave no frames"
        return f"{self.name}: {explain_absence(self._latest, self.layout.family, self.layout.tags)}"

    def _solve(self, sightings: list[Sighting]) -> Solution | None:
        if not self.layout.tags and (single := without_repeats(sightings)):
            self.adopted = min(sighting.tag_id for sighting in single)
            self._solver.layout = single_tag(self.layout.family, self.adopted)
        return self._solver.solve(sightings)

    def _window(self) -> Window | None:
        """Around every tag of the body, hidden ones too, as it last lay."""
        if self.solution is None:
            return None
        corners_C = self.solution.fits[0].pose_CB.apply(np.vstack([tag.corners_B for tag in self.layout.tags.values()]))
        pixels = np.vstack([self.camera.project(corners_C), *(each.corners for each in self.solution.sightings)])
        margin = max(_WINDOW_MARGIN * float(np.ptp(pixels, axis=0).max()), _MIN_MARGIN_PX)
        left, top = np.clip(pixels.min(axis=0) - margin, 0, self.camera.size).astype(int)
        right, bottom = np.clip(pixels.max(axis=0) + margin, 0, self.camera.size).astype(int)
        return int(left), int(top), int(right), int(bottom)


def observation_of(solution: Solution, camera: Camera, t: float = 0.0, source: int = 0) -> Observation:
    """Until the camera's rotation is calibrated, the camera itself is the reference frame."""
    rotation_CL = matrix_of(camera.q_CL or NO_ROTATION)
    variance = solution.corner_sigma_px**2

    def candidate(fit: Fit) -> Candidate:
        misfit = (fit.squares - solution.fits[0].squares) / variance
        return Candidate(quaternion_of(fit.pose_CB.rotation.T @ rotation_CL), fit.unit_covariance_B * variance, misfit)

    def about(q_BL: Quat) -> Candidate | None:
        fit = step_from(rotation_CL @ matrix_of(q_BL).T, solution)
        return candidate(fit) if fit else None

    return Observation(t, tuple(map(candidate, solution.fits)), source, len(solution.sightings), about=about)
