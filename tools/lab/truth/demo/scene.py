"""The rendered laboratory: a webcam over an air bearing, and what is held in front of it."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from haltere.fsw.geometry.rotations import Quat, invert
from haltere.tools.common.pictures import Image
from haltere.tools.lab.truth.calibration.checkerboard import DEFAULT_CORNERS
from haltere.tools.lab.truth.cameras.camera import Camera
from haltere.tools.lab.truth.demo.renderer import Light, Obstacle, Renderer, board, printed, tag_panels
from haltere.tools.lab.truth.geometry import Pose, from_euler, matrix_of
from haltere.tools.lab.truth.targets.families import DEFAULT_FAMILY
from haltere.tools.lab.truth.targets.layout import Layout, PlacedTag, plate_layout

Attitude = Callable[[float], Quat]

FRAME_RATE = 30.0
EXPOSURE_S = 1.0 / 60.0
TAG_SIZE_M = 0.08
TAG_IDS = (10, 11, 12, 13)
RANGE_M = 1.0
OCCLUSION_PERIOD_S = 10.0
BLACKOUT_S = (7.0, 7.5)  # within each period
_ARM_S = (2.0, 5.0)
_PLATE_TAG_M = 0.12
_DECK_ABOVE_PIVOT_M = 0.08
_SEATING_ERROR = math.radians(0.05)


def webcam(width: int = 1280) -> Camera:
    """About 70 degrees across, with barrel distortion, and turned in the room as the G-NAT paper's is."""
    matrix = np.array([[935.0, 0.0, 648.0], [0.0, 933.0, 352.0], [0.0, 0.0, 1.0]])
    matrix[:2] *= width / 1280
    q_CL = from_euler(np.radians([25.0, 0.0, 90.0]))
    return Camera((width, width * 9 // 16), matrix, np.array([-0.16, 0.06, 0.001, -0.0008, 0.0]), q_CL=q_CL)


class Laboratory:
    """The tags are stuck on a deck by hand, so each is a little out of place. The first one defines the deck's axes."""

    def __init__(self, seed: int, camera: Camera | None = None) -> None:
        self._random = np.random.default_rng(seed)
        self.camera = camera or webcam()
        self._renderer = Renderer(self.camera, self._random)
        self._pose_CL = Pose(matrix_of(self.camera.q_CL or from_euler((0, 0, 0))), np.array([0.02, 0.03, RANGE_M]))
        tags = {}
        for index, (tag_id, x, y) in enumerate(zip(TAG_IDS, (-1, 1, -1, 1), (-1, -1, 1, 1), strict=True)):
            askew = np.radians(self._random.normal(0.0, (0.5, 0.5, 3.0)) + np.array([0.0, 0.0, 90.0 * index]))
            place = np.array([0.085 * x, 0.085 * y, 0.0]) + self._random.normal(0.0, (0.003, 0.003, 0.0005))
            rotation = matrix_of(from_euler(askew)).T if index else np.eye(3)
            tags[tag_id] = PlacedTag(TAG_SIZE_M, Pose(rotation, place))
        self.layout = Layout(DEFAULT_FAMILY, tags)
        self._deck = [board(0.3, 0.35), *tag_panels(self.layout)]

    def checkerboard_pictures(self, count: int = 15) -> Iterator[Image]:
        across, down = DEFAULT_CORNERS
        squares = (np.indices((down + 1, across + 1)).sum(axis=0) % 2 * 255).astype(np.uint8)
        sheet = printed(np.pad(squares, 1, constant_values=255), 0.025, Pose(np.eye(3), np.zeros(3)))
        for index in range(count):
            around = 2.0 * math.pi * index / count
            lean = 0.55 * np.array([math.cos(3 * around), math.sin(3 * around), self._random.uniform(-0.5, 0.5)])
            place = np.array([0.19 * math.cos(around), 0.07 * math.sin(around), 0.55])
            place[:2] *= 1.0 if index % 3 else 0.3
            yield self._renderer.render([sheet], [Pose(matrix_of(from_euler(lean)), place)])

    def plate_picture(self, yaw_deg: float) -> Image:
        panels = [board(3.0 * _PLATE_TAG_M, 0.5), *tag_panels(plate_layout(DEFAULT_FAMILY, _PLATE_TAG_M))]
        angles = self._random.normal(0.0, _SEATING_ERROR, 3) + np.radians([0.0, 0.0, yaw_deg])
        return self._renderer.render(panels, [self._on_bearing(from_euler(angles))])

    def frame(self, attitude: Attitude, t: float) -> Image:
        """The deck with its exposure centred on `t`, under drifting light and now and then behind someone."""
        poses = [self._on_bearing(attitude(t + share * EXPOSURE_S)) for share in (-1 / 3, 0.0, 1 / 3)]
        dimmed = 0.45 if 4.0 < t % 12.0 < 8.0 else 1.0
        light = Light(dimmed * (0.85 + 0.3 * math.sin(0.9 * t)), 0.5 * math.sin(0.5 * t))
        return self._renderer.render(self._deck, poses, light, self._obstacles(t % OCCLUSION_PERIOD_S))

    def _on_bearing(self, q_BL: Quat) -> Pose:
        rotation_LB = matrix_of(invert(q_BL))
        return self._pose_CL @ Pose(rotation_LB, rotation_LB @ np.array([0.0, 0.0, -_DECK_ABOVE_PIVOT_M]))

    def _obstacles(self, phase: float) -> list[Obstacle]:
        width, height = self.camera.size
        if BLACKOUT_S[0] <= phase < BLACKOUT_S[1]:
            return [Obstacle(((width // 2, 0), (width // 2, height)), width // 2)]
        if _ARM_S[0] <= phase < _ARM_S[1]:
            x = int(width * np.interp(phase, _ARM_S, (0.25, 0.75)))
            return [Obstacle(((x - width // 16, 0), (x + width // 16, height)), width // 18)]
        return []
