"""What the runs of one case add up to."""

from collections import Counter
from collections.abc import Sequence

from msgspec import Struct

from haltere.tools.design.campaign.figures import ENDINGS, FIGURES, distribution
from haltere.tools.design.campaign.job import Outcome
from haltere.tools.design.campaign.plan import Case
from haltere.tools.design.campaign.requirements import Requirement

_STATISTICS = ("median", "p10", "p90", "mean", "best", "worst")


class Check(Struct, frozen=True):
    requirement: Requirement
    value: float | None
    met: bool


class Verdict:
    def __init__(self, case: Case, outcomes: dict[int, Outcome], requirements: Sequence[Requirement]) -> None:
        self.case, self.outcomes = case, outcomes
        self.figures = {name: distribution(outcomes, name) for name in FIGURES}
        self.endings = {
            name: [seed for seed, outcome in outcomes.items() if applies(outcome.summary)]
            for name, applies in ENDINGS.items()
        }
        self.final_modes = Counter(each.summary.final_mode for each in outcomes.values() if each.summary)
        self.checks = [self._check(requirement) for requirement in requirements]
        self.passed = not (self.endings["failed"] or self.endings["flat_battery"]) and all(
            check.met for check in self.checks
        )
        self.worst_seed = max(outcomes, key=self._badness)

    def _check(self, requirement: Requirement) -> Check:
        name, statistic = requirement.name, requirement.statistic
        value = self.figures[name].statistic(statistic) if statistic else len(self.endings[name])
        return Check(requirement, value, requirement.met_by(value))

    def _badness(self, seed: int) -> tuple[float, ...]:
        """A failure, then a bad ending, then the error in what it was pointing at, then knowledge."""
        summary = self.outcomes[seed].summary
        aim = "sun_rms_deg" if self.final_modes.keys() == {"sun"} else "pointing_rms_deg"
        return (
            *(applies(summary) for applies in ENDINGS.values()),
            *(self.figures[name].by_seed.get(seed, 0.0) for name in (aim, "knowledge_rms_deg")),
        )

    def as_json(self) -> dict[str, object]:
        return {
            "swept": self.case.swept,
            "passed": self.passed,
            "figures": {
                name: {statistic: figure.statistic(statistic) for statistic in _STATISTICS}
                | {"worst_seed": figure.worst_seed, "runs": len(figure.by_seed), "reached": len(figure.finite)}
                for name, figure in self.figures.items()
            },
            **self.endings,
            "errors": [{"seed": seed, "error": self.outcomes[seed].error} for seed in self.endings["failed"]],
            "final_modes": self.final_modes,
            "requirements": [{"require": str(c.requirement), "value": c.value, "met": c.met} for c in self.checks],
            "worst_seed": self.worst_seed,
            "reproduce": self.case.command(self.worst_seed),
        }
