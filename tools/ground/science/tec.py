"""Slant total electron content (TEC), in TECU: 1e16 electrons in a column of one square metre along the ray."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from haltere.fsw.config.roles.ranges import LIGHT_M_S
from haltere.fsw.geometry.vectors import Array
from haltere.tools.ground.science.observations import Flags, Track
from haltere.tools.ground.science.slips import find_slips

BIASES = (
    "The content is slant, along each ray, and is not turned into a vertical value. The code biases of the receiver "
    "and of the satellites are left in: together they can shift an arc by tens of TECU, and make it negative. "
    "Levelling also leaves each arc's mean code noise and multipath, which can reach a few TECU. Changes within an "
    "arc, and ROTI, have none of these."
)
_FEWEST_TO_LEVEL = 10
_ROTI_WINDOW_S = 300.0
_DELAY_M_HZ2_PER_TECU = 40.308e16
_LONGEST_GAP_S = 65.0
_FEWEST_RATES = 5


@dataclass(frozen=True)
class Arc:
    """A stretch of one track with no gap and no slip."""

    receiver: str
    satellite: str
    times: Array
    code_tecu: Array
    tecu: Array  # phase, levelled to the code; NaN if the arc is too short to level
    roti_tecu_min: Array
    after_slip: bool


def arcs_of(track: Track) -> list[Arc]:
    first, second = track.first, track.second
    tecu_per_m = 1.0 / (_DELAY_M_HZ2_PER_TECU * (second.frequency_hz**-2 - first.frequency_hz**-2))
    code_tecu = (second.code_m - first.code_m) * tecu_per_m
    phase_m = LIGHT_M_S * (first.phase_cycles / first.frequency_hz - second.phase_cycles / second.frequency_hz)
    phase_tecu = phase_m * tecu_per_m
    intervals = np.diff(track.times)
    longest_gap_s = max(_LONGEST_GAP_S, 1.5 * float(np.median(intervals))) if len(intervals) else 0.0
    after_gap = np.concatenate([[True], intervals > longest_gap_s])
    starts = after_gap | track.lock_lost
    for part in _parts(starts):
        starts[part] |= find_slips(track, part, phase_tecu)
    return [
        Arc(
            track.receiver,
            track.satellite,
            track.times[part],
            code_tecu[part],
            _levelled(phase_tecu[part], code_tecu[part]),
            _rate_index(track.times[part], phase_tecu[part]),
            after_slip=not after_gap[part.start],
        )
        for part in _parts(starts)
    ]


def _parts(starts: Flags) -> list[slice]:
    return [slice(start, end) for start, end in pairwise([*np.flatnonzero(starts).tolist(), len(starts)])]


def _levelled(phase_tecu: Array, code_tecu: Array) -> Array:
    """Phase is precise, but has an unknown constant. Code has none, but is noisy."""
    if len(phase_tecu) < _FEWEST_TO_LEVEL:
        return np.full(len(phase_tecu), np.nan)
    return phase_tecu + float(np.mean(code_tecu - phase_tecu))


def _rate_index(times: Array, phase_tecu: Array) -> Array:
    """ROTI: the standard deviation of the rate of change, over five minutes centred on each time."""
    rates = 60.0 * np.diff(phase_tecu) / np.diff(times)
    middles = (times[:-1] + times[1:]) / 2
    low = np.searchsorted(middles, times - _ROTI_WINDOW_S / 2)
    high = np.searchsorted(middles, times + _ROTI_WINDOW_S / 2)
    count = np.where(high - low >= _FEWEST_RATES, high - low, np.nan)
    sums, squares = (np.concatenate([[0.0], np.cumsum(values)]) for values in (rates, rates**2))
    variance = (squares[high] - squares[low]) / count - ((sums[high] - sums[low]) / count) ** 2
    return np.asarray(np.sqrt(np.maximum(variance, 0.0)))
