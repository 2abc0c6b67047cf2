"""Whether to vouch for the attitude. It is decided anew in every cycle, and the filter has only part of the say."""

import math

from haltere.fsw.estimation.convergence import Progress
from haltere.fsw.geometry.vectors import norm
from haltere.fsw.health.trust import Trust
from haltere.fsw.records import Estimate

_LOOSEST = 2.0  # times the sigma that it takes to settle
_MOST_REJECTED = 0.12  # of the recent readings of a direction
# How many times faster than it should a bias may wander. A wrong orbit shows in this before health has seen enough of
# it, so a young filter is held to less; and for a whole orbit, if it once exceeds that.
_WIDEST_FIELD_WHEN_YOUNG = 1.8
_TUMBLING = math.radians(8.0)  # no bias can then stand in for a wrong field, so one that moves is really moving
_WIDEST_FIELD = 12.0
_WIDE_LASTS_S = 900.0  # a wrong orbit fits again for a while, above all after a new start
_LONGEST_BELIED_S = 30.0


def reservation(t: float, estimate: Estimate, progress: Progress, trust: Trust, settled_sigma: float) -> str | None:
    """Why a filter that has settled is not vouched for."""
    widest = _WIDEST_FIELD_WHEN_YOUNG if progress.is_young else _WIDEST_FIELD
    if progress.field_widening > widest and norm(estimate.omega_BN_B) < _TUMBLING:
        progress.field_wide_t = t
    if trust.doubt:
        return trust.doubt
    if progress.rejected_share > _MOST_REJECTED:
        return "too many of its readings do not fit it"
    if progress.belied_s > _LONGEST_BELIED_S:
        return "a photodiode reads nothing like what it should"
    if progress.field_wide_t is not None and 0.0 <= t - progress.field_wide_t < _WIDE_LASTS_S:
        return "it has to keep moving the magnetometer's bias to make the field fit"
    # A gyro's bias that has to be let wander is following something unknown, so the sigma understates the error.
    limit = settled_sigma * _LOOSEST / max(progress.rate_widening - 1.0, 1.0)
    if (sigma := norm(estimate.attitude_sigma_B)) > limit:
        return f"its sigma is {math.degrees(sigma):.1f} degrees, over the {math.degrees(limit):.1f} that it may be"
    return None
