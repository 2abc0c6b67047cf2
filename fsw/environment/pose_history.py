"""The poses of the last ten minutes, and those between them."""

import bisect
import math
from collections import deque

from msgspec.structs import replace

from haltere.fsw.environment.orbit import coast
from haltere.fsw.environment.pose import Pose
from haltere.fsw.environment.utc import STEP_S
from haltere.fsw.errors import InputError
from haltere.fsw.geometry.rotations import compose, from_rotation_vector, invert, to_rotation_vector
from haltere.fsw.geometry.vectors import add_scaled, scale, sub, vec

KEPT_S = 600.0
_SPACING_S = 0.09  # a faster loop is thinned
_LONGEST_GAP_S = 2.5  # the slowest loop's period, and a little


class PoseHistory:
    """It goes by the monotonic clock, so a later correction of UTC also corrects the past."""

    def __init__(self) -> None:
        self._entries: deque[tuple[float, Pose]] = deque()

    @property
    def newest_t(self) -> float:
        return self._entries[-1][0] if self._entries else -math.inf

    def add(self, t: float, pose: Pose) -> None:
        entries = self._entries
        if t >= self.newest_t + _SPACING_S:
            entries.append((t, pose))
            while entries[0][0] < t - KEPT_S - _LONGEST_GAP_S:
                entries.popleft()

    def doubt(self) -> None:
        """None of those so far is vouched for any longer."""
        self._entries = deque((t, replace(pose, vouched=False)) for t, pose in self._entries)

    def at(self, t: float, utc: float) -> Pose:
        """`utc` is what the time was at `t`, as now believed. Raises InputError if there is no pose for then."""
        entries = self._entries
        if not entries or t > self.newest_t:
            raise InputError("flight has no attitude or no orbit for that time")
        if t < entries[0][0]:
            raise InputError(f"the attitude's history goes back only {self.newest_t - entries[0][0]:.0f} s")
        index = bisect.bisect_left(entries, t, key=lambda entry: entry[0])
        after_t, after = entries[index]
        before_t, before = entries[index if after_t == t else index - 1]
        span_s = after_t - before_t
        if span_s > _LONGEST_GAP_S:
            raise InputError("flight had no attitude or no orbit at that time")
        if max(abs(utc - before.utc), abs(utc - after.utc)) > STEP_S:
            raise InputError("the clock has been set since that time")
        position_N, velocity_N = coast(after.position_N, after.velocity_N, utc - after.utc)
        pose = _between(before, after, span_s, (t - before_t) / span_s) if span_s else after
        return replace(pose, utc=utc, position_N=position_N, velocity_N=velocity_N)


def _between(before: Pose, after: Pose, span_s: float, share: float) -> Pose:
    """The turn is a cubic that has the rate of each end, so it follows a slew that gathers speed."""
    whole_turn = to_rotation_vector(compose(after.q_BN, invert(before.q_BN)))
    turn = scale(whole_turn, share**2 * (3.0 - 2.0 * share))
    turn = add_scaled(turn, before.omega_BN_B, span_s * share * (1.0 - share) ** 2)
    turn = add_scaled(turn, after.omega_BN_B, -span_s * share**2 * (1.0 - share))
    return replace(
        after,
        q_BN=compose(from_rotation_vector(turn), before.q_BN),
        omega_BN_B=add_scaled(before.omega_BN_B, sub(after.omega_BN_B, before.omega_BN_B), share),
        attitude_sigma_B=vec(list(map(max, before.attitude_sigma_B, after.attitude_sigma_B))),
        vouched=before.vouched and after.vouched,
    )
