"""What every way of holding a goal has in common, and the two that use coils alone."""

from collections.abc import Sequence

from msgspec import Struct

from haltere.fsw.config.goals import GoalConfig
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.control.forecast import Pushes
from haltere.fsw.control.goals.guidance import Place, aimed_axis_B, direction_N, local_goal_attitude
from haltere.fsw.control.local_pointing import LocalPointing
from haltere.fsw.control.riccati import Planner
from haltere.fsw.control.sun_pointing import one_axis_torque
from haltere.fsw.environment.shape import Shape
from haltere.fsw.events import EventLog
from haltere.fsw.geometry.vectors import Mat, Vec
from haltere.fsw.records import Environment, Estimate


class Craft(Struct, frozen=True):
    """What the laws are built from."""

    spacecraft: Spacecraft
    inertia: Mat
    shape: Shape
    dipole: float  # the weakest coil's, averaged over sensing and actuation
    period_s: float  # from one pulse to the next


class Known(Struct, frozen=True):
    """What a law acts on in one cycle."""

    t: float
    utc: float
    estimate: Estimate
    environment: Environment
    wheels_B: Vec  # their momentum

    @property
    def place(self) -> Place:
        return Place(self.environment.position_N, self.environment.velocity_N, self.environment.sun_N, self.utc)


class Law:
    """One way of holding one goal."""

    planner: Planner | None = None

    def coil_torque_B(self, known: Known) -> Vec:
        """Asked for at each pulse. The caller cancels the spacecraft's own dipole."""
        raise NotImplementedError

    def wheel_gain_B(self, known: Known) -> Vec | None:
        """The momentum that the wheels should gain in this cycle; None if they should come to rest."""
        return None

    def pause(self) -> None:
        """Called in each cycle in which the attitude is not known well enough to point."""


class LocalByCoils(Law):
    def __init__(self, craft: Craft, goal: GoalConfig, coils_B: Sequence[Vec], events: EventLog) -> None:
        q_RL = local_goal_attitude(goal)
        pushes = Pushes(craft.shape, q_RL)
        self.pointing = LocalPointing(
            craft.spacecraft.control, craft.inertia, q_RL, pushes, craft.dipole, coils_B, events
        )
        self.planner = self.pointing.planner

    def coil_torque_B(self, known: Known) -> Vec:
        return self.pointing.torque_B(known.t, known.estimate, known.environment, known.wheels_B)


class OneAxisByCoils(Law):
    def __init__(self, craft: Craft, goal: GoalConfig) -> None:
        self._inertia = craft.inertia
        self._aim = goal.first
        self._axis_B = aimed_axis_B(goal, goal.first)

    def coil_torque_B(self, known: Known) -> Vec:
        target_N = direction_N(self._aim, known.place)
        return one_axis_torque(self._axis_B, target_N, self._inertia, known.estimate, known.environment)
