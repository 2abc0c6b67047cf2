"""A layered ionosphere: Chapman E and F layers that follow the sun, equatorial crests, a plasmasphere, and waves."""

import math

import numpy as np

from haltere.fsw.geometry.vectors import Array
from haltere.sim.spec.science import ScienceTruth, Wave
from haltere.sim.truth.science.places import GROUND_RADIUS_M, direction_N, fading

_NIGHT_SHARE = 0.2
_CREST_LATITUDE, _CREST_WIDTH, _CREST_GAIN = math.radians(15.0), math.radians(9.0), 0.7
_MAGNETIC_POLE_DEG = (80.8, -72.7)
_PLASMASPHERE_TECU, _PLASMASPHERE_SCALE_M = 3.0, 3000e3
# Distances along a ray: fine near the spacecraft and through the limb, coarse in the plasmasphere.
_STEPS_M = np.concatenate([np.arange(0, 1000e3, 40e3), np.arange(1000e3, 6000e3, 100e3), np.arange(6e6, 2.1e7, 2e6)])
_HEIGHTS_M = np.arange(0.0, 3000e3, 10e3)


def _chapman(height_m: Array, peak_m: float, scale_m: float) -> Array:
    """Per metre, with a whole column of one."""
    reduced = np.maximum((height_m - peak_m) / scale_m, -6.0)
    return np.exp(0.5 * (1.0 - reduced - np.exp(-reduced))) / (scale_m * math.sqrt(math.tau * math.e))


def _layers(height_m: Array) -> Array:
    return 0.97 * _chapman(height_m, 350e3, 70e3) + 0.03 * _chapman(height_m, 110e3, 10e3)


class Ionosphere:
    def __init__(self, truth: ScienceTruth) -> None:
        self._truth = truth

    def slant_tecu(self, position_N: Array, rays_N: Array, sun_N: Array, utc: float) -> Array:
        """The content along each ray, which is a unit vector in a row."""
        points_N = position_N + rays_N[:, None, :] * _STEPS_M[:, None]
        radii_m = np.linalg.norm(points_N, axis=2)
        up_N = points_N / radii_m[..., None]
        heights_m = radii_m - GROUND_RADIUS_M
        column_tecu = self._truth.vertical_tecu * self._share_of_noon(up_N, sun_N, utc)
        if self._truth.waves:
            above_m = float(np.linalg.norm(position_N)) - GROUND_RADIUS_M + _HEIGHTS_M
            share_above = _integral(_layers(above_m), above_m)
            waves_tecu = sum(_wave_tecu(wave, up_N, utc) for wave in self._truth.waves)
            column_tecu = np.maximum(column_tecu + waves_tecu / share_above, 0.0)
        plasmasphere = _PLASMASPHERE_TECU / _PLASMASPHERE_SCALE_M * np.exp(-heights_m / _PLASMASPHERE_SCALE_M)
        return _integral(column_tecu * _layers(heights_m) + plasmasphere, _STEPS_M)

    @staticmethod
    def _share_of_noon(up_N: Array, sun_N: Array, utc: float) -> Array:
        daylight = 0.5 * (1.0 + np.tanh(2.0 * (up_N @ sun_N)))
        magnetic_latitude = np.arcsin(np.clip(up_N @ direction_N(*_MAGNETIC_POLE_DEG, utc), -1.0, 1.0))
        crests = sum(
            np.exp(-0.5 * ((magnetic_latitude + side * _CREST_LATITUDE) / _CREST_WIDTH) ** 2) for side in (-1, 1)
        )
        share: Array = _NIGHT_SHARE + (1.0 - _NIGHT_SHARE) * daylight * (1.0 + _CREST_GAIN * crests)
        return share


def _wave_tecu(wave: Wave, up_N: Array, utc: float) -> Array:
    centre_N = direction_N(wave.latitude_deg, wave.longitude_deg, utc)
    east_N = np.cross((0.0, 0.0, 1.0), centre_N)
    east_N /= np.linalg.norm(east_N)
    azimuth = math.radians(wave.azimuth_deg)
    heading_N = math.cos(azimuth) * np.cross(centre_N, east_N) + math.sin(azimuth) * east_N
    cycles = GROUND_RADIUS_M * (up_N @ heading_N) / (1e3 * wave.wavelength_km) - utc / wave.period_s % 1.0
    return np.asarray(wave.amplitude_tecu * fading(up_N, centre_N, wave.radius_km) * np.sin(math.tau * cycles))


def _integral(values: Array, along: Array) -> Array:
    return 0.5 * (values[..., 1:] + values[..., :-1]) @ np.diff(along)
