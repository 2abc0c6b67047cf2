"""The figures of a run, and their statistics over seeds. A run that failed counts as worse than any other."""

import math
from collections.abc import Callable, Mapping

from msgspec import Struct, structs

from haltere.sim.flight.scoring import DETUMBLED_DEG_S, Summary
from haltere.tools.design.campaign.job import Outcome

UPSIDE_DOWN_DEG = 90.0
AXIS_SHARES = tuple(f"inside_3_sigma_{axis}" for axis in "xyz")
HIGHER_IS_BETTER = frozenset(("inside_3_sigma", *AXIS_SHARES, "mean_surplus_w", "lowest_charge", "converged_share"))
_NOT_FIGURES = ("seed", "format", "sim_seconds", "settled_within_deg", "flat_s", "lost_s")
FIGURES = (
    *(
        field.name
        for field in structs.fields(Summary)
        if field.type in (float, float | None, int, int | None) and field.name not in _NOT_FIGURES
    ),
    "inside_3_sigma",  # of the worst axis
    *AXIS_SHARES,
)
# A run that lacks one of these never got there. Other figures may not apply: some orbits have no eclipse.
_OWED = frozenset(("knowledge_rms_deg", "knowledge_worst_deg", "inside_3_sigma", *AXIS_SHARES))
_OWED_IN_ORBIT = _OWED | {"detumble_s", "settling_s", "control_rms_deg"}


def _tumbling(summary: Summary) -> bool:
    return summary.final_nadir_deg is not None and summary.final_rate_deg_s > DETUMBLED_DEG_S


def _upside_down(summary: Summary) -> bool:
    aims_at_nadir = summary.goal == "nadir" and summary.final_mode != "sun"
    return aims_at_nadir and (summary.final_nadir_deg or 0.0) > UPSIDE_DOWN_DEG


ENDINGS: dict[str, Callable[[Summary | None], bool]] = {
    "failed": lambda summary: summary is None,
    "flat_battery": lambda summary: summary is not None and summary.flat_s is not None,
    "tumbling": lambda summary: summary is not None and _tumbling(summary),
    "upside_down": lambda summary: summary is not None and _upside_down(summary),
    "lost_goal": lambda summary: summary is not None and summary.lost_s is not None,
}


def figure_of(summary: Summary, name: str) -> float | None:
    if name.startswith("inside_3_sigma"):
        shares = summary.inside_3_sigma
        return shares and (shares[AXIS_SHARES.index(name)] if name in AXIS_SHARES else min(shares))
    value: float | None = getattr(summary, name)
    return value


class Distribution(Struct, frozen=True):
    """Of one figure. A run that failed, or never reached the figure, is infinitely bad."""

    by_seed: dict[int, float]
    higher_is_better: bool

    @property
    def worst_seed(self) -> int | None:
        return (min if self.higher_is_better else max)(self.by_seed, key=self.by_seed.__getitem__, default=None)

    @property
    def finite(self) -> list[float]:
        return [value for value in self.by_seed.values() if math.isfinite(value)]

    def statistic(self, name: str) -> float | None:
        """`name` is mean, median, min, max, best, worst, or a percentile such as p90. None if no run applies."""
        values = sorted(self.by_seed.values())
        if not values:
            return None
        if name == "mean":
            return sum(values) / len(values)
        best = 100 * self.higher_is_better
        named = {"median": 50, "min": 0, "max": 100, "best": best, "worst": 100 - best}
        place = (len(values) - 1) * (named[name] if name in named else float(name[1:])) / 100
        below, above = values[math.floor(place)], values[math.ceil(place)]
        if math.isinf(below) or math.isinf(above):
            return below + above
        return below + (above - below) * (place % 1.0)


def distribution(outcomes: Mapping[int, Outcome], name: str) -> Distribution:
    higher = name in HIGHER_IS_BETTER
    by_seed = {}
    for seed, outcome in outcomes.items():
        summary = outcome.summary
        value = None if summary is None else figure_of(summary, name)
        if value is not None:
            by_seed[seed] = float(value)
        elif summary is None or name in (_OWED if summary.final_nadir_deg is None else _OWED_IN_ORBIT):
            by_seed[seed] = -math.inf if higher else math.inf
    return Distribution(by_seed, higher)
