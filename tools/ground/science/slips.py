"""Finds cycle slips: whole cycles that a receiver's carrier count gained or lost, whether or not it said so."""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from haltere.fsw.config.roles.ranges import LIGHT_M_S
from haltere.fsw.geometry.vectors import Array
from haltere.tools.ground.science.observations import Flags, Track

_LEAST_STEP_TECU = 0.35  # one cycle on both of GPS's frequencies, the smallest likely step, is 0.51
_LEAST_WIDE_LANE_CYCLES = 1.5
_SIGMAS = 6.0
_NOISE_SAMPLES = 21
_WIDE_LANE_SAMPLES = 8
SIGMA_PER_MEDIAN = 1.4826  # for the absolute value of Gaussian noise


def find_slips(track: Track, part: slice, phase_tecu: Array) -> Flags:
    """True at each sample of `part` that follows a slip. `part` must have no long gap."""
    slips = np.zeros(len(track.times[part]), dtype=bool)
    if len(slips) >= 5:
        slips[1:] = _steps_in_content(track.times[part], phase_tecu[part]) | _steps_in_wide_lane(track, part)
    return slips


def _steps_in_content(times: Array, tecu: Array) -> Flags:
    """The ionosphere changes smoothly, so each change is compared with the rates just before and after it."""
    intervals = np.diff(times)
    middles = times[:-1] + intervals / 2
    rates = np.diff(tecu) / intervals
    expected = np.empty_like(rates)
    share = (middles[1:-1] - middles[:-2]) / (middles[2:] - middles[:-2])
    expected[1:-1] = rates[:-2] + share * (rates[2:] - rates[:-2])
    expected[0] = _expected_at_end(rates[:4])
    expected[-1] = _expected_at_end(rates[:-5:-1])
    surprise = np.abs(rates - expected) * intervals
    noise = SIGMA_PER_MEDIAN * median_filter(surprise, _NOISE_SAMPLES, mode="mirror")
    # Over a gap the ionosphere has had longer to stray from the expected rate.
    allowance = np.maximum(intervals / np.median(intervals), 1.0)
    return _peaks(surprise / (np.maximum(_SIGMAS * noise, _LEAST_STEP_TECU) * allowance), 3)


def _expected_at_end(rates: Array) -> float:
    """For `rates[0]`, the nearer of two guesses: one follows a trend, and the other ignores a slip beside it."""
    guesses = (2.0 * rates[1] - rates[2], np.median(rates[1:]))
    return float(min(guesses, key=lambda guess: abs(guess - rates[0])))


def _steps_in_wide_lane(track: Track, part: slice) -> Flags:
    """The Melbourne-Wübbena combination holds no ionosphere, so it shows slips that leave the content nearly alone."""
    first, second = track.first, track.second
    weights = np.array([first.frequency_hz, second.frequency_hz]) / (first.frequency_hz + second.frequency_hz)
    narrow_code_m = weights[0] * first.code_m[part] + weights[1] * second.code_m[part]
    wide_cycles = first.phase_cycles[part] - second.phase_cycles[part]
    cycles = wide_cycles - narrow_code_m * (first.frequency_hz - second.frequency_hz) / LIGHT_M_S
    sums = np.concatenate([[0.0], np.cumsum(cycles - cycles[0])])
    at = np.arange(1, len(cycles))
    before = np.minimum(at, _WIDE_LANE_SAMPLES)
    after = np.minimum(len(cycles) - at, _WIDE_LANE_SAMPLES)
    step = (sums[at + after] - sums[at]) / after - (sums[at] - sums[at - before]) / before
    noise = SIGMA_PER_MEDIAN * median_filter(np.abs(np.diff(cycles)), _NOISE_SAMPLES, mode="mirror") / np.sqrt(2.0)
    limit = np.maximum(_SIGMAS * noise * np.sqrt(1.0 / before + 1.0 / after), _LEAST_WIDE_LANE_CYCLES)
    # The limit varies along the track, so the place is taken from the step alone.
    return np.asarray(
        (np.abs(step) > limit) & (np.abs(step) == maximum_filter1d(np.abs(step), 2 * _WIDE_LANE_SAMPLES - 1))
    )


def _peaks(ratio: Array, width: int) -> Flags:
    peaks: Flags = (ratio > 1.0) & (ratio == maximum_filter1d(ratio, width))
    return peaks
