"""Chooses the filter's rate walk from how sharply the measured attitude bends, as it does in a hand."""

import math
from collections import defaultdict, deque
from typing import NamedTuple

import numpy as np

from haltere.fsw.geometry.rotations import Quat
from haltere.fsw.geometry.vectors import Array
from haltere.tools.lab.truth.geometry import turn_between
from haltere.tools.lab.truth.records import Observation

_STRIDES = (1, 3, 9, 27)  # in samples: a short one sees a jerk at once, and a long one sees through noise
_LONGEST_S = 1.2
_IN_A_ROW = 3
_NOISE_SIGMAS = 2.5
_JUMP = math.radians(8.0)
_GENTLE = 4.0  # accelerations up to so many times the least walk are within the filter's gate already
_MARGIN = 3.0
_AFTER_REFUSAL = 3.0
_MOST_WALK = math.radians(3000.0)
_FADE_S = 6.0


class _Pose(NamedTuple):
    t: float
    q_BL: Quat
    variance: Array


class Briskness:
    """It goes by the poses themselves, so it works before the first lock and while the filter refuses them."""

    def __init__(self, least_walk: float) -> None:
        self._least = least_walk
        self._walk, self._walk_t = 0.0, -math.inf
        self._seen_t: dict[int, float] = {}  # by source
        self._poses: dict[int, deque[_Pose]] = defaultdict(lambda: deque(maxlen=2 * _STRIDES[-1] + 1))
        self._bends: dict[tuple[int, int], deque[Array]] = defaultdict(lambda: deque(maxlen=_IN_A_ROW))

    def see(self, observation: Observation) -> None:
        """The walk rises at once, and fades over some seconds. What has been seen before is passed over."""
        if not observation.candidates or observation.t <= self._seen_t.get(observation.source, -math.inf):
            return
        self._seen_t[observation.source] = observation.t
        self._walk *= math.exp(min(self._walk_t - observation.t, 0.0) / _FADE_S)
        self._walk_t = observation.t
        if (acceleration := self._acceleration(observation)) > _GENTLE * self._least:
            self._walk = min(max(self._walk, _MARGIN * acceleration), _MOST_WALK)

    def rate_walk(self, refused_last: bool) -> float:
        """In brisk motion, a refused pose is most likely a sharper jerk."""
        if refused_last and self._walk > _MARGIN * _GENTLE * self._least:
            self._walk = min(_AFTER_REFUSAL * self._walk, _MOST_WALK)
        return max(self._walk, self._least)

    def _acceleration(self, observation: Observation) -> float:
        """The most that several samples in a row agree on. An outlier bends the track both ways, so gives none."""
        poses = self._poses[observation.source]
        best, *rivals = observation.candidates
        # Where the picture leaves a choice of poses, a change from one to the other is no motion.
        choice = sum(np.square(turn_between(best.q_BL, rival.q_BL)) for rival in rivals)
        poses.append(_Pose(observation.t, best.q_BL, best.covariance_B.diagonal() + choice))
        most = 0.0
        for stride in _STRIDES:
            bends = self._bends[observation.source, stride]
            if len(poses) <= 2 * stride or (stride > 1 and observation.t - poses[-1 - 2 * stride].t > _LONGEST_S):
                bends.clear()
                continue
            miss, per_miss = _bend(poses[-1 - 2 * stride], poses[-1 - stride], poses[-1])
            if stride == 1 and np.abs(miss).max() > _JUMP + self._walk / per_miss:  # a mirrored pose, or another tag
                poses.clear()
            bends.append(miss * per_miss)
            if len(bends) == _IN_A_ROW:
                most = max(most, float(np.min(bends, axis=0).max()), -float(np.max(bends, axis=0).min()))
        return most


def _bend(first: _Pose, middle: _Pose, last: _Pose) -> tuple[Array, float]:
    """How far beyond noise the last pose misses the line through the others, and what makes that an acceleration."""
    before_s, after_s = middle.t - first.t, last.t - middle.t
    ratio = after_s / before_s
    miss = np.array(turn_between(middle.q_BL, last.q_BL)) - ratio * np.array(turn_between(first.q_BL, middle.q_BL))
    noise = np.sqrt(last.variance + (1 + ratio) ** 2 * middle.variance + ratio**2 * first.variance)
    return np.sign(miss) * np.maximum(np.abs(miss) - _NOISE_SIGMAS * noise, 0.0), 2 / (after_s * (before_s + after_s))
