"""Finds short disturbances of the ionosphere and of the field's strength, against the data's own quiet background."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import convolve1d, uniform_filter1d
from scipy.signal import savgol_filter

from haltere.fsw.geometry.vectors import Array
from haltere.tools.ground.science.boom_field import BoomField
from haltere.tools.ground.science.slips import SIGMA_PER_MEDIAN
from haltere.tools.ground.science.tec import Arc

Kind = Literal["ionosphere", "field"]

ORBIT_WINDOW_S = 150.0  # 1100 km of the track
GROUND_WINDOW_S = 3600.0
_TIMES_BACKGROUND = 5.0
_LEAST_TECU = 0.15
_LEAST_NT = 50.0
_FEWEST_RAYS = 3
_FEWEST_IN_WINDOW = 7
_FIELD_WIDTH_S = 16.0  # one sigma of the bump that is looked for: 120 km of the track
_FIELD_GAP_S = 40.0
_FEWEST_WINDOWS = 5  # of data, to know the background


@dataclass(frozen=True)
class Disturbance:
    kind: Kind
    start: float
    end: float
    time: float  # of its middle, weighted by its size
    size: float  # TECU or nanotesla


@dataclass(frozen=True)
class Search:
    """`threshold` is None if the data were too short to search."""

    times: Array
    index: Array
    threshold: float | None
    found: list[Disturbance]


def detrended(arc: Arc, window_s: float) -> Array:
    """The content less a running parabola. NaN if the arc is shorter than the window."""
    if np.isnan(arc.tecu[0]) or arc.times[-1] - arc.times[0] < window_s:
        return np.full(len(arc.times), np.nan)
    grid, step_s = _even_times(arc.times)
    length = min(int(window_s / step_s) | 1, (len(grid) - 1) | 1)
    if length < _FEWEST_IN_WINDOW:
        return np.full(len(arc.times), np.nan)
    trend = savgol_filter(CubicSpline(arc.times, arc.tecu)(grid), length, 2)
    return arc.tecu - np.interp(arc.times, grid, trend)


def search_ionosphere(arcs: Sequence[Arc], ripples: Sequence[Array], window_s: float) -> Search:
    """The index is the median, over the rays, of their ripple's amplitude. So one odd ray is ignored."""
    amplitudes: dict[float, list[float]] = defaultdict(list)
    epochs = np.unique(np.round(np.concatenate([arc.times for arc in arcs]), 1))
    for arc, ripple in zip(arcs, ripples, strict=True):
        if not np.isnan(ripple[0]):
            length = max(3, round(window_s / 2 / _even_times(arc.times)[1]))
            amplitude = np.sqrt(2.0 * np.maximum(uniform_filter1d(ripple**2, length), 0.0))
            # A ray counts through its lost samples too, or a lost frame could leave the odd rays in the majority.
            first, last = np.searchsorted(epochs, np.round(arc.times[[0, -1]], 1))
            spanned = epochs[first : last + 1]
            for time, value in zip(spanned.tolist(), np.interp(spanned, arc.times, amplitude).tolist(), strict=True):
                amplitudes[time].append(value)
    times = np.array([time for time in sorted(amplitudes) if len(amplitudes[time]) >= _FEWEST_RAYS])
    index = np.array([np.median(amplitudes[time]) for time in times])
    if not _is_long_enough(times, window_s):
        return Search(times, index, None, [])
    threshold = max(_TIMES_BACKGROUND * float(np.median(index)), _LEAST_TECU)
    return Search(times, index, threshold, list(_groups("ionosphere", times, index, threshold, window_s)))


def search_field(field: BoomField) -> Search:
    """The index is the height of a bump in the strength's residual. Its slow wander, and any offset, drop out."""
    index = np.full(len(field.times), np.nan)
    for part in np.split(np.arange(len(index)), np.flatnonzero(np.diff(field.times) > _FIELD_GAP_S) + 1):
        if len(part) > _FEWEST_IN_WINDOW:
            index[part] = _bump_height(field.times[part], field.strength_residual[part])
    times, index = field.times[np.isfinite(index)], index[np.isfinite(index)]
    if not _is_long_enough(times, ORBIT_WINDOW_S):
        return Search(times, index, None, [])
    threshold = max(_TIMES_BACKGROUND * SIGMA_PER_MEDIAN * float(np.median(np.abs(index))), _LEAST_NT)
    return Search(times, index, threshold, list(_groups("field", times, index, threshold, 4 * _FIELD_WIDTH_S)))


def _bump_height(times: Array, residual: Array) -> Array:
    """A Ricker wavelet is the best filter for a Gaussian bump in noise that wanders."""
    grid, step_s = _even_times(times)
    reach = max(2, round(4 * _FIELD_WIDTH_S / step_s))
    widths = np.arange(-reach, reach + 1) * step_s / _FIELD_WIDTH_S
    bump = np.exp(-(widths**2) / 2)
    wavelet = (1.0 - widths**2) * bump
    wavelet -= wavelet.mean()
    height = convolve1d(np.interp(grid, times, residual), wavelet / (wavelet @ bump), mode="constant", cval=np.nan)
    return np.interp(times, grid, height)


def _even_times(times: Array) -> tuple[Array, float]:
    step_s = float(np.median(np.diff(times)))
    return np.arange(times[0], times[-1] + step_s / 2, step_s), step_s


def _is_long_enough(times: Array, window_s: float) -> bool:
    return len(times) > 1 and len(times) * float(np.median(np.diff(times))) >= _FEWEST_WINDOWS * window_s


def _groups(kind: Kind, times: Array, index: Array, threshold: float, apart_s: float) -> Iterator[Disturbance]:
    above = np.flatnonzero(np.abs(index) > threshold)
    for group in np.split(above, np.flatnonzero(np.diff(times[above]) > apart_s) + 1) if len(above) else ():
        size = float(index[group][np.argmax(np.abs(index[group]))])
        # A bump's flanks have the other sign, and must not pull its middle aside.
        middle = float(np.average(times[group], weights=np.maximum(index[group] / size, 0.0) ** 2))
        yield Disturbance(kind, float(times[group[0]]), float(times[group[-1]]), middle, size)
