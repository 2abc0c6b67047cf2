"""Draws flat panels as a real camera would see them: perspective, lens distortion, blur, gamma and noise."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.pictures import Image
from haltere.tools.lab.truth.cameras.camera import Camera
from haltere.tools.lab.truth.geometry import Pose
from haltere.tools.lab.truth.targets.families import tag_pattern
from haltere.tools.lab.truth.targets.layout import Layout

Radiance = NDArray[np.float32]

INK, PAPER = 0.04, 0.8  # reflectances
NOISE_LEVELS = 3.0  # one sigma, of 255
_TEXEL_M = 0.0005
_FOCUS_BLUR_PX = 0.7
_NOISE_SLACK = 256


@dataclass(frozen=True)
class Panel:
    """A printed rectangle in the x-y plane of its own frame, seen from -z."""

    texture: Radiance
    texel_m: float
    pose_BP: Pose

    @property
    def outline(self) -> Array:
        height, width = self.texture.shape
        across, down = 0.5 * self.texel_m * width, 0.5 * self.texel_m * height
        return np.array([[x * across, y * down, 0.0] for x in (-1, 0, 1) for y in (-1, 0, 1)])


def printed(cells: Image, cell_m: float, pose_BP: Pose) -> Panel:
    texels = max(round(cell_m / _TEXEL_M), 1)
    sharp = np.kron(np.where(cells > 0, PAPER, INK), np.ones((texels, texels))).astype(np.float32)
    # Softened by about half a pixel, or sampling it would alias.
    return Panel(np.asarray(cv2.GaussianBlur(sharp, (0, 0), 1.0), dtype=np.float32), cell_m / texels, pose_BP)


def tag_panels(layout: Layout) -> list[Panel]:
    panels = []
    for tag_id, tag in layout.tags.items():
        cells, square = tag_pattern(layout.family, tag_id)
        panels.append(printed(cells, tag.size_m / square, tag.pose_BT))
    return panels


def board(side_m: float, reflectance: float) -> Panel:
    return Panel(np.full((64, 64), reflectance, dtype=np.float32), side_m / 64, Pose(np.eye(3), np.zeros(3)))


@dataclass(frozen=True)
class Light:
    gain: float = 1.0
    slope: float = 0.0  # how much brighter the right edge is than the middle


@dataclass(frozen=True)
class Obstacle:
    """A bar across the picture, in front of everything."""

    ends_px: tuple[tuple[int, int], tuple[int, int]]
    width_px: int


class Renderer:
    def __init__(self, camera: Camera, random: np.random.Generator) -> None:
        self.camera = camera
        self._random = random
        width, height = camera.size
        pixels = np.stack(np.meshgrid(np.arange(width), np.arange(height)), axis=-1).astype(np.float64)
        self._rays = camera.rays(pixels).reshape(height, width, 2).astype(np.float32)
        self._across = np.linspace(-1.0, 1.0, width, dtype=np.float32)
        self._room = _room(width, height, random)
        # Drawing fresh noise would cost more than the picture, so each frame takes a random cut of a larger field.
        self._noise = NOISE_LEVELS * random.standard_normal((height + _NOISE_SLACK, width + _NOISE_SLACK), np.float32)

    def render(
        self,
        panels: Sequence[Panel],
        poses_CB: Sequence[Pose],
        light: Light | None = None,
        obstacles: Sequence[Obstacle] = (),
    ) -> Image:
        """`panels` go from back to front. `poses_CB` are instants through the exposure, which give the motion blur."""
        light = light or Light()
        scene = self._room.copy()
        boxes = [self._box(panel, poses_CB) for panel in panels]
        for panel, box in zip(panels, boxes, strict=True):
            if scene[box].size:
                scene[box] = sum(self._draw(panel, pose, box, scene[box]) for pose in poses_CB) / len(poses_CB)
        for obstacle in obstacles:
            cv2.line(scene, *obstacle.ends_px, (0.12,), obstacle.width_px)
        cv2.GaussianBlur(scene, (5, 5), _FOCUS_BLUR_PX, dst=scene)
        scene *= 255.0**2 * light.gain * (1.0 + light.slope * self._across)
        cv2.sqrt(scene, dst=scene)  # a gamma of 2
        top, left = self._random.integers(_NOISE_SLACK, size=2)
        noise = self._noise[top : top + scene.shape[0], left : left + scene.shape[1]]
        return np.asarray(cv2.add(scene, noise, dtype=cv2.CV_8U), dtype=np.uint8)

    def _box(self, panel: Panel, poses_CB: Sequence[Pose]) -> tuple[slice, slice]:
        pixels = self.camera.project(np.vstack([(pose @ panel.pose_BP).apply(panel.outline) for pose in poses_CB]))
        left, top = np.clip(pixels.min(axis=0) - 3, 0, self.camera.size).astype(int)
        right, bottom = np.clip(pixels.max(axis=0) + 4, 0, self.camera.size).astype(int)
        return slice(top, bottom), slice(left, right)

    def _draw(self, panel: Panel, pose_CB: Pose, box: tuple[slice, slice], behind: Radiance) -> Radiance:
        pose_CP = pose_CB @ panel.pose_BP
        drawn = behind.copy()
        if pose_CP.rotation[:, 2] @ pose_CP.translation <= 0.0:
            return drawn
        height, width = panel.texture.shape
        first_texel = pose_CP.apply(-0.5 * panel.texel_m * np.array([width - 1.0, height - 1.0, 0.0]))
        texels_to_rays = np.column_stack([pose_CP.rotation[:, :2] * panel.texel_m, first_texel])
        texels = cv2.perspectiveTransform(self._rays[box], np.linalg.inv(texels_to_rays))
        cv2.remap(panel.texture, texels, None, cv2.INTER_LINEAR, dst=drawn, borderMode=cv2.BORDER_TRANSPARENT)
        return drawn


def _room(width: int, height: int, random: np.random.Generator) -> Radiance:
    """A mottled floor with clutter and a coil cage's struts, which give the detector edges to reject."""
    mottle = random.uniform(0.12, 0.3, (9, 16)).astype(np.float32)
    room = np.asarray(cv2.resize(mottle, (width, height), interpolation=cv2.INTER_CUBIC), dtype=np.float32)
    for _ in range(14):
        left, top, wide, tall = (int(each) for each in random.uniform(0.02, 1.0, 4) * (width, height, 120, 120))
        cv2.rectangle(room, (left, top), (left + wide, top + tall), (random.uniform(0.03, 0.6),), -1)
    for share in (0.12, 0.88):
        cv2.line(room, (int(share * width), 0), (int((0.1 + 0.8 * share) * width), height), (0.5,), width // 60)
    return room
