"""A CYE8's optics and vision chip: logarithmic pixels with fixed-pattern and temporal noise, binned and converted."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from haltere.fsw.config.optical import Cye8Config
from haltere.fsw.geometry.rotations import Quat, compose, from_rotation_vector, invert, to_matrix, to_rotation_vector
from haltere.fsw.geometry.vectors import Array, norm, scale, vec
from haltere.fsw.ports import Clock
from haltere.sim.board.chips.cye8 import View
from haltere.sim.board.chips.cye8_flow import Image
from haltere.sim.spec.optical import OpticalTruth
from haltere.sim.truth.scenes import Scene

_STEPS_PER_E_FOLD = 3.0  # so the chip's 64 steps span nine decades
_WALL_LEVEL = 32.0
_PINHOLE_RADIUS_PX = 11.5  # lights a square of 16
# The real sensor takes thousands of frames a second. Flow against a held reference needs only that they be close.
_FRAME_SPACING_PX = 0.12
_MOST_FRAMES = 48
_SHORTEST_FRAME_S = 0.004


def luminance_at(level: float) -> float:
    return math.exp((level - _WALL_LEVEL) / _STEPS_PER_E_FOLD)


class Optics:
    """One sensor as it really is, with its own errors."""

    def __init__(self, config: Cye8Config, truth: OpticalTruth, random: np.random.Generator) -> None:
        self._truth, self._random = truth, random
        focal = config.focal_length_px * (1.0 + random.normal(0.0, truth.focal_sigma))
        askew = to_matrix(from_rotation_vector(vec(random.normal(0.0, math.radians(truth.mounting_sigma_deg), 3))))
        y, x = np.mgrid[:64, :64] - np.array(config.centre_px[::-1])[:, None, None]
        radii = np.hypot(x, y)
        stretch = (1.0 + config.distortion * (radii / focal) ** 2) / focal
        rays_S = np.stack((x * stretch, y * stretch, np.ones_like(x)), axis=-1)
        rays_S /= np.linalg.norm(rays_S, axis=-1, keepdims=True)
        self._rays_B = rays_S @ (np.array(askew) @ np.array(config.mounting)).T
        self._position_B = np.array(config.position_m)
        self.pixel_rad = 1.0 / focal
        pinhole = config.optics == "pinhole"
        self._blur_rad = truth.blur_px * self.pixel_rad * (1 if pinhole else config.bin_side)  # a lens is defocused
        rim = np.clip(_PINHOLE_RADIUS_PX + 0.5 - radii, 0.0, 1.0)
        self._transmission = rim * rays_S[..., 2] ** 4 if pinhole else np.ones((64, 64))
        self._gains = _STEPS_PER_E_FOLD * (1.0 + random.normal(0.0, truth.pixel_gain_sigma, (64, 64)))
        self._offsets = _WALL_LEVEL + random.normal(0.0, truth.fixed_pattern, (64, 64))

    def drift(self) -> None:
        self._offsets += self._random.normal(0.0, self._truth.pattern_drift, (64, 64))

    def levels(self, scene: Scene, attitudes_BN: Sequence[Quat], pixels: tuple[slice, slice]) -> Array:
        """Voltages (frame, row, column) of those chip pixels."""
        dcms_BN = np.array([to_matrix(q_BN) for q_BN in attitudes_BN])
        rays_B = self._rays_B[pixels]
        light = scene.luminance(self._position_B @ dcms_BN, rays_B.reshape(-1, 3) @ dcms_BN, self._blur_rad)
        light = light.reshape(-1, *rays_B.shape[:2]) * self._transmission[pixels] + self._truth.dark_luminance
        noise = self._random.normal(0.0, self._truth.temporal_noise, light.shape)
        return np.asarray(np.log(light) * self._gains[pixels] + self._offsets[pixels] + noise)

    def images(self, scene: Scene, attitudes_BN: Sequence[Quat], view: View) -> list[Image]:
        stride, reach = view.step // view.binning, view.side * view.step
        pixels = slice(view.row, view.row + reach, stride), slice(view.column, view.column + reach, stride)
        levels = self.levels(scene, attitudes_BN, pixels)
        if view.binning > 1:
            levels = levels.reshape(-1, view.side, view.binning, view.side, view.binning).mean(axis=(2, 4))
        counts = (levels - view.low_limit) * (256 / (view.high_limit - view.low_limit))
        return list(np.minimum(np.maximum(counts, 0.0), 255.0).astype(np.int64))


class MovingImager:
    """Renders frames when the sensor is next spoken to, along the shortest turn since the time before."""

    def __init__(self, optics: Optics, scene: Scene, attitude: Callable[[], Quat], clock: Clock) -> None:
        self.optics, self.scene = optics, scene
        self.cover: Scene | None = None
        self._attitude, self._clock = attitude, clock
        self._last_t = -math.inf
        self._last_q_BN: Quat | None = None

    def frame_due(self) -> bool:
        return self._clock.monotonic() - self._last_t >= _SHORTEST_FRAME_S

    def frames(self, view: View) -> list[Image]:
        q_BN = self._attitude()
        start_BN = self._last_q_BN or q_BN
        self._last_t, self._last_q_BN = self._clock.monotonic(), q_BN
        turn_B = to_rotation_vector(compose(q_BN, invert(start_BN)))
        count = min(int(norm(turn_B) / (_FRAME_SPACING_PX * self.optics.pixel_rad * view.binning)) + 1, _MOST_FRAMES)
        path = [compose(from_rotation_vector(scale(turn_B, n / count)), start_BN) for n in range(1, count + 1)]
        return self.optics.images(self.cover or self.scene, path, view)

    def capture(self, view: View) -> Image:
        return self.optics.images(self.cover or self.scene, [self._attitude()], view)[0]
