"""What a photodiode should read in sunlight and in earthshine."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from haltere.fsw.environment.frames import EARTH_RADIUS_M
from haltere.fsw.geometry.vectors import Array, Vec, unit, vec

_STEPS = 200
_ALTITUDE_STEP_M = 25e3


def index_of(cosine: float) -> int:
    """The nearest row of a table that runs over cosines from -1 to 1."""
    return int((cosine + 1.0) * _STEPS + 0.5)


_COSINES = np.linspace(-1.0, 1.0, 2 * _STEPS + 1)


def response_at(curve: Sequence[float], cosines: Array) -> Array:
    at = np.cos(np.linspace(math.pi / 2, 0.0, len(curve)))
    return np.interp(cosines, at, curve[::-1], left=0.0)


def look_up(table: Array, cosine: float) -> tuple[float, float]:
    row = index_of(cosine)
    return float(table[row, 0]), float(table[row, 1])


def sunlight_table(curve: Sequence[float]) -> Array:
    """The response as offset + slope x cosine, near each cosine of the sun's angle from the normal."""
    response = response_at(curve, _COSINES)
    slopes = np.gradient(response, _COSINES)
    return np.column_stack((response - slopes * _COSINES, slopes))


def cosine_for(curve: Sequence[float], level: float) -> float:
    """The inverse of the response, whose points run evenly from 0 to 90 degrees."""
    step = math.pi / 2 / (len(curve) - 1)
    if level >= curve[0]:
        return 1.0
    for point in range(1, len(curve)):
        if level > curve[point]:
            share = (level - curve[point]) / (curve[point - 1] - curve[point])
            return share * math.cos((point - 1) * step) + (1.0 - share) * math.cos(point * step)
    return 0.0


def rough_sun_B(normals_B: Sequence[Vec], levels: Sequence[float | None], curve: Sequence[float]) -> Vec | None:
    """On a blind side, the sun vector's last component follows from its unit length."""
    normals = np.array([normal for normal, level in zip(normals_B, levels, strict=True) if level is not None])
    cosines = np.array([cosine_for(curve, level) for level in levels if level is not None])
    sun_B = np.linalg.lstsq(normals, cosines, rcond=None)[0]
    for _ in range(2):
        # Of two opposite diodes only the brighter sees the sun; the other shows earthshine.
        lit = normals @ sun_B > 0.0
        if not lit.any():
            return None
        sun_B = np.linalg.lstsq(normals[lit], cosines[lit], rcond=None)[0]
    blind_side = -normals.sum(axis=0)
    if np.linalg.norm(sun_B) < 0.85 and np.linalg.norm(blind_side) > 0.5:
        blind_side /= np.linalg.norm(blind_side)
        sun_B -= (sun_B @ blind_side) * blind_side
        sun_B += math.sqrt(1.0 - sun_B @ sun_B) * blind_side
    return unit(vec(sun_B))


def earthshine_table(curve: tuple[float, ...], radius_m: float) -> Array:
    """For each cosine of the normal's angle from nadir: (view, lean).

    A matte Earth of albedo A gives A x view x the sun's height over the ground that the diode sees. That ground's
    vertical is the satellite's own, leaning toward the diode's normal by `lean` times the normal's level part.
    """
    return _earthshine_table(curve, max(round((radius_m - EARTH_RADIUS_M) / _ALTITUDE_STEP_M), 4))


@lru_cache(maxsize=16)
def _earthshine_table(curve: tuple[float, ...], altitude_steps: int) -> Array:
    limb = math.asin(EARTH_RADIUS_M / (EARTH_RADIUS_M + altitude_steps * _ALTITUDE_STEP_M))
    rings, spokes = 12, 12
    off_nadir = ((np.arange(rings) + 0.5) * limb / rings)[:, None, None]
    ahead = np.cos((np.arange(spokes) + 0.5) * math.pi / spokes)[None, :, None]
    solid_angle = np.sin(off_nadir) * (limb / rings) * (math.tau / spokes)
    arc = np.arcsin(np.sin(off_nadir) / math.sin(limb)) - off_nadir
    down = np.linspace(-1.0, 1.0, 41)
    level = np.sqrt(1.0 - down**2)
    seen = response_at(curve, np.cos(off_nadir) * down + np.sin(off_nadir) * ahead * level) * solid_angle / math.pi
    view = (seen * np.cos(arc)).sum(axis=(0, 1))
    lean = (seen * np.sin(arc) * ahead).sum(axis=(0, 1)) / np.maximum(view * level, 1e-3)
    return np.column_stack((np.interp(_COSINES, down, view), np.interp(_COSINES, down, lean)))
