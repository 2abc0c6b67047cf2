"""What a star camera sees: smeared stars, a rolling shutter, hot pixels, noise and the Earth's limb."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haltere.fsw.geometry.vectors import Array

_PATCH_PX = 5  # around a star's centre, out to which its light is drawn
_SMEAR_STEP_PX = 0.5
_MOST_SMEAR_STEPS = 200
_AIRGLOW_RAD = math.radians(0.5)


class Optics(NamedTuple):
    """By default, about a Raspberry Pi High Quality camera, binned, behind a 16 mm lens at f/1.4."""

    width: int = 1014
    height: int = 760
    fov_deg: float = 22.0
    barrel: float = 0.01  # the share by which the corners are drawn in
    blur_px: float = 0.9
    exposure_s: float = 0.1
    readout_s: float = 0.025  # from the first row to the last
    electrons_per_s: float = 3e5  # from a star of magnitude 0
    read_noise: float = 4.0  # electrons, of which each is one count
    black: int = 256
    full: int = 4095
    hot_pixels: int = 200


class Earth(NamedTuple):
    direction_I: Array
    radius_rad: float
    electrons_per_s: float  # in each pixel


class StarCamera:
    """Frame I is the catalogue's. Frame C has +x along a row, +y down the picture and +z out of the lens."""

    def __init__(self, optics: Optics, stars_I: Array, magnitudes: Array, seed: int) -> None:
        self.optics = optics
        self._stars_I = stars_I
        self._electrons = optics.electrons_per_s * optics.exposure_s * 10.0 ** (-0.4 * magnitudes)
        self._focal_px = optics.width / 2 / math.tan(math.radians(optics.fov_deg) / 2)
        self._centre = np.array([optics.width - 1, optics.height - 1]) / 2
        self._corner_px = math.hypot(optics.width, optics.height) / 2
        self._rng = np.random.default_rng(seed)
        self._dark = np.zeros((optics.height, optics.width), np.float32)
        self.hot_pixels = self._rng.integers(0, (optics.width, optics.height), (optics.hot_pixels, 2))
        columns, rows = self.hot_pixels.T
        self._dark[rows, columns] = self._rng.lognormal(math.log(2000.0), 1.0, optics.hot_pixels) * optics.exposure_s

    def expose(self, matrix_CI: Array, rate_C: Array, earth: Earth | None = None) -> NDArray[np.uint16]:
        """The attitude is that at the middle of the middle row's exposure. The rate is in rad/s."""
        optics = self.optics
        stars_C = self._stars_I @ matrix_CI.T
        seen = stars_C[:, 2] > math.cos(1.1 * math.atan(self._corner_px / self._focal_px))
        light = self._dark.copy()
        if earth:
            seen &= self._stars_I @ earth.direction_I < math.cos(earth.radius_rad)
            light += self._earthshine(matrix_CI @ earth.direction_I, earth)
        self._draw_stars(light, stars_C[seen], self._electrons[seen], rate_C)
        noise = np.sqrt(light + optics.read_noise**2) * self._rng.standard_normal(light.shape, np.float32)
        return np.asarray(np.clip(np.rint(light + noise + optics.black), 0, optics.full), np.uint16)

    def _pixels(self, directions_C: Array) -> Array:
        ideal = self._focal_px * directions_C[:, :2] / directions_C[:, 2:]
        drawn_in = self.optics.barrel * np.sum(ideal**2, axis=1, keepdims=True) / self._corner_px**2
        return np.asarray(self._centre + ideal * (1.0 - drawn_in))

    def _draw_stars(self, light: NDArray[np.float32], stars_C: Array, electrons: Array, rate_C: Array) -> None:
        optics = self.optics
        drift_C = np.cross(stars_C, rate_C)
        row_delay_s = (self._pixels(stars_C)[:, 1:] / optics.height - 0.5) * optics.readout_s
        smear_px = float(np.linalg.norm(rate_C)) * optics.exposure_s * self._focal_px
        steps = min(_MOST_SMEAR_STEPS, 1 + int(smear_px / _SMEAR_STEP_PX))
        around = np.arange(-_PATCH_PX, _PATCH_PX + 1)
        for when in (np.arange(steps) + 0.5) / steps - 0.5:
            centres = self._pixels(stars_C + drift_C * (row_delay_s + when * optics.exposure_s))
            places = np.rint(centres).astype(int)[:, :, None] + around  # by star, then columns and rows
            shares = np.exp(-0.5 * ((places - centres[:, :, None]) / optics.blur_px) ** 2)
            shares /= shares.sum(axis=2, keepdims=True)
            columns, rows = np.broadcast_arrays(places[:, 0, None, :], places[:, 1, :, None])
            patches = electrons[:, None, None] / steps * shares[:, 0, None, :] * shares[:, 1, :, None]
            inside = (columns >= 0) & (columns < optics.width) & (rows >= 0) & (rows < optics.height)
            np.add.at(light, (rows[inside], columns[inside]), patches[inside])

    def _earthshine(self, earth_C: Array, earth: Earth) -> Array:
        """Full on the disc, and fading through the air above it."""
        x = (np.arange(self.optics.width) - self._centre[0])[None, :] / self._focal_px
        y = (np.arange(self.optics.height) - self._centre[1])[:, None] / self._focal_px
        cosine = (x * earth_C[0] + y * earth_C[1] + earth_C[2]) / np.sqrt(1.0 + x * x + y * y)
        above_rad = np.maximum(0.0, np.arccos(np.clip(cosine, -1.0, 1.0)) - earth.radius_rad)
        return np.asarray(earth.electrons_per_s * self.optics.exposure_s * np.exp(-above_rad / _AIRGLOW_RAD))
