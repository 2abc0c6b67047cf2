"""What a logger's times leave unsaid: their unit, where its counter wrapped, and when bunched rows were measured."""

import numpy as np
from numpy.typing import NDArray

_POSIX_S = (1e9, 4e9)
_SMALL_UNITS = (("ms", 1e3), ("us", 1e6), ("ns", 1e9))
_SHORTEST_RECORD_S = 0.5
_MICROSECONDS_TO_BOOT = 2e6
# Counters of so many bits, perhaps printed in a larger unit; and the seconds of a day and of a GPS week.
_PERIODS = (*(2**bits / size for bits in (16, 24, 29, 30, 31, 32) for size in (1, 1e3, 1e6)), 86_400, 86.4e6, 604_800)
_BUNCHED_SHARE = 0.2


def typical_step(times: NDArray[np.float64]) -> float:
    """Zero if time never advances."""
    steps = np.diff(times[np.isfinite(times)])
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0


def posix_unit(times: NDArray[np.float64], longest_step_s: float) -> str | None:
    """The unit in which the times count from 1970, if there is one and it makes their steps credible."""
    for unit, per_second in (("s", 1.0), *_SMALL_UNITS):
        if _POSIX_S[0] < times[0] / per_second < _POSIX_S[1]:
            # A count from boot in the next smaller unit passes through the same range, with far longer steps.
            return unit if typical_step(times) / per_second < 200 * longest_step_s else None
    return None


def likely_unit(times: NDArray[np.float64], longest_step_s: float) -> str:
    """The largest unit in which rows are at most `longest_step_s` apart."""
    step = typical_step(times)
    if step <= longest_step_s or np.ptp(times) / 1e3 < _SHORTEST_RECORD_S:
        return "s"
    if 500 <= step <= 2000 and times[0] > _MICROSECONDS_TO_BOOT:
        return "us"  # a kilohertz log, sooner than a slow one that began after half an hour
    return next((unit for unit, per_second in _SMALL_UNITS if step / per_second <= longest_step_s), "ns")


def unwrapped(times: NDArray[np.float64]) -> NDArray[np.float64]:
    """A step back is a wrap only if a counter's period turns it into an ordinary step."""
    rows = np.flatnonzero(np.isfinite(times))
    steps = np.diff(times[rows])
    if (steps >= 0).all():
        return times
    longest, added = 5 * typical_step(times), np.zeros(len(times))
    for period in (period for period in _PERIODS if period > 20 * longest):
        added[rows[1:][(steps + period > 0) & (steps + period <= longest)]] = period
    return times + np.cumsum(added)


def spread_out(times: NDArray[np.float64], longest_pause: float) -> NDArray[np.float64] | None:
    """Times for rows that were stamped in bunches, on arrival or by a coarse clock. None if they were not.

    The last row of a bunch keeps its time, and the others are spread over the pause before it.
    """
    steps = np.diff(times)
    if len(steps) < 20 or not (steps >= 0).all():
        return None
    span = min(len(steps) // 4, 2000)
    pace = float(np.percentile(times[span:] - times[:-span], 25)) / span
    pauses = steps > pace / 3
    ends = np.flatnonzero(np.append(pauses, True))
    if pace <= 0 or np.mean(~pauses) < _BUNCHED_SHARE or len(ends) < 10 or np.median(steps[pauses]) > longest_pause:
        return None
    sizes = np.diff(ends, prepend=-1)
    # After a true gap, a bunch is spread no wider than is usual.
    paces = np.minimum(np.diff(times[ends], prepend=times[ends[0]] - sizes[0] * pace) / sizes, 2 * pace)
    rows_before_end = np.repeat(ends, sizes) - np.arange(len(times))
    return np.asarray(np.repeat(times[ends], sizes) - rows_before_end * np.repeat(paces, sizes))
