"""All that one cycle found out: what control acts on, and what operations reports."""

from msgspec import Struct

from haltere.fsw.config.goals import NADIR, GoalConfig
from haltere.fsw.control.goals.guidance import Place, goal_error_B
from haltere.fsw.geometry.vectors import norm
from haltere.fsw.health.trust import Trust
from haltere.fsw.records import Environment, Estimate, Mode, Samples
from haltere.fsw.sensing.readings import Readings


class Situation(Struct, frozen=True):
    samples: Samples
    readings: Readings
    environment: Environment | None = None
    estimate: Estimate | None = None
    utc: float | None = None
    mode: Mode = Mode.INIT
    steady: bool = False  # slow enough, and known well enough, to point
    goal: GoalConfig = NADIR
    trust: Trust = Trust()

    @property
    def goal_error(self) -> float | None:
        """The angle from the goal to the estimate."""
        environment = self.environment
        if not (self.estimate and environment and any(environment.position_N) and self.utc is not None):
            return None
        place = Place(environment.position_N, environment.velocity_N, environment.sun_N, self.utc)
        return norm(goal_error_B(self.goal, place, self.estimate.q_BN))
