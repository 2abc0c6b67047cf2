"""Luminance along rays. A wall's mean luminance is 1. A scene blurs itself, since that is a formula for it."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from haltere.fsw.geometry.vectors import Array, Vec, dot, scale
from haltere.sim.truth.plant import Plant

_WAVES = 64
_WAVELENGTHS_M = (0.2, 2.5)
_EARTH_RADIUS_M = 6_378_137.0
_SUNLIT_EARTH, _SUN_PEAK, _SUN_HALO = 1e3, 1e8, 1e-7


class Scene(Protocol):
    def luminance(self, origins_N: Array, rays_N: Array, blur_rad: float) -> Array:
        """For origins (frame, 3) and unit rays (frame, pixel, 3), through a Gaussian blur."""


def _spots(rays_N: Array, directions_N: Array, blur_rad: float) -> Array:
    """The sum of point sources with a peak of 1, for directions (frame, 3, source) or (3, source)."""
    exponents = np.maximum((rays_N @ directions_N - 1.0) / blur_rad**2, -50.0)
    return np.asarray(np.exp(exponents).sum(axis=-1))


class EvenLight:
    """A diffuser over the optics."""

    def __init__(self, luminance: float) -> None:
        self._luminance = luminance

    def luminance(self, origins_N: Array, rays_N: Array, blur_rad: float) -> Array:
        return np.full(rays_N.shape[:2], self._luminance)


class Room:
    """A box with lamps. Its texture is a sum of waves with equal power in each octave, as natural scenes have."""

    def __init__(
        self,
        half_size_m: Vec,
        wall_luminance: float,
        contrast: float,
        lamps_N: Sequence[Vec],
        lamp_peak: float,
        random: np.random.Generator,
    ) -> None:
        self._half_size = np.array(half_size_m)
        self._wall_luminance, self._lamp_peak = wall_luminance, lamp_peak
        self._lamps_N = np.array(lamps_N).reshape(-1, 3).T
        numbers = math.tau / np.geomspace(*_WAVELENGTHS_M, _WAVES)
        directions = random.normal(size=(3, _WAVES))
        self._waves = (numbers * directions / np.linalg.norm(directions, axis=0)).astype(np.float32)
        self._phases = random.uniform(0.0, math.tau, _WAVES).astype(np.float32)
        self._amplitude = contrast * math.sqrt(2.0 / _WAVES)
        self._numbers_squared = numbers**2

    def luminance(self, origins_N: Array, rays_N: Array, blur_rad: float) -> Array:
        origins = origins_N[:, None]
        ranges = ((self._half_size - np.sign(rays_N) * origins) / (np.abs(rays_N) + 1e-12)).min(axis=-1)
        hits = (origins + ranges[..., None] * rays_N).astype(np.float32)
        # Only the part of a wave that runs across the line of sight is blurred.
        across_squared = self._numbers_squared - (rays_N.mean(axis=1) @ self._waves) ** 2
        blurs_m = blur_rad * ranges.mean(axis=1, keepdims=True)
        amplitudes = (self._amplitude * np.exp(-0.5 * across_squared * blurs_m**2)).astype(np.float32)
        texture = (np.cos(hits @ self._waves + self._phases) @ amplitudes[..., None])[..., 0]
        to_lamps = self._lamps_N - origins_N[..., None]
        lamps = _spots(rays_N, to_lamps / np.linalg.norm(to_lamps, axis=1, keepdims=True), blur_rad)
        return np.asarray(self._wall_luminance * np.exp(texture) + self._lamp_peak * lamps)


class Sky:
    """Stars, the sun with its halo in the optics, and an Earth that hides both and is dazzling by day."""

    def __init__(self, stars_N: Sequence[Vec], star_peak: float, plant: Plant) -> None:
        self._stars_N = np.array(stars_N).reshape(-1, 3).T
        self._stars_N /= np.linalg.norm(self._stars_N, axis=0)
        self._star_peak, self._plant = star_peak, plant

    def luminance(self, origins_N: Array, rays_N: Array, blur_rad: float) -> Array:
        state = self._plant.state
        radius = math.hypot(*state.position_N)
        limb = math.asin(min(_EARTH_RADIUS_M / radius, 1.0))
        down, toward_sun = rays_N @ scale(state.position_N, -1.0 / radius), rays_N @ state.sun_N
        light = self._star_peak * _spots(rays_N, self._stars_N, blur_rad)
        if down.max() > math.cos(min(limb + 8.0 * blur_rad, math.pi)):
            inside = (limb - np.arccos(0.999999 * down)) / blur_rad
            earth = 0.5 + 0.5 * np.tanh(inside * (0.798 + 0.0357 * inside * inside))  # the normal distribution, nearly
            path = radius * down - np.sqrt(np.maximum(_EARTH_RADIUS_M**2 - radius**2 * (1.0 - down**2), 0.0))
            daylight = np.maximum(dot(state.position_N, state.sun_N) + path * toward_sun, 0.0) / _EARTH_RADIUS_M
            light += earth * (daylight * _SUNLIT_EARTH - light)
        if state.sunlight and toward_sun.max() > 0.0:
            from_sun = (1.0 - toward_sun) / blur_rad**2
            sun = np.exp(-np.minimum(from_sun, 50.0)) + _SUN_HALO / (1.0 + from_sun) ** 2
            light += state.sunlight * _SUN_PEAK * sun
        return light
