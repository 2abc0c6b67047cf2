"""A pointing goal that is lent to a payload. It is never stored, and anything else that wants the attitude wins."""

from haltere.fsw.config.goals import GoalConfig
from haltere.fsw.config.payloads import PayloadConfig
from haltere.fsw.control.goals.ability import refusal
from haltere.fsw.control.goals.words import read_goal
from haltere.fsw.errors import InputError
from haltere.fsw.operations.mission import Mission
from haltere.fsw.records import Mode


class LentGoal:
    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._goal: GoalConfig | None = None
        self._until_t = 0.0

    @property
    def is_held(self) -> bool:
        return self._goal is not None

    def lend(self, config: PayloadConfig, text: str, until_t: float) -> None:
        attitude = self._mission.attitude
        goal = read_goal(text, attitude.spacecraft)
        if cause := self._hindrance(config) or refusal(goal, attitude.spacecraft, attitude.wheels.sound):
            raise InputError(cause)
        self._goal = attitude.modes.commanded_goal = goal
        self._until_t = until_t

    def take_back(self) -> None:
        modes = self._mission.attitude.modes
        if modes.commanded_goal is self._goal:
            modes.commanded_goal = None
        self._goal = None

    def review(self, t: float, config: PayloadConfig) -> str | None:
        """Says why, if it has just been taken back."""
        if self._goal is None:
            return None
        if self._mission.attitude.modes.commanded_goal is not self._goal:
            cause: str | None = "the ground has changed the goal or a parameter"
        else:
            cause = "its time is up" if t >= self._until_t else self._hindrance(config)
        if cause:
            self.take_back()
        return cause

    def _hindrance(self, config: PayloadConfig) -> str | None:
        mission, modes = self._mission, self._mission.attitude.modes
        if not config.may_point:
            return f"the spacecraft file does not give {config.name} may_point = true"
        if mission.loads.low_battery:
            return "the battery is low"
        if mission.state.mode != "auto":
            return f"the ground holds the mode at {mission.state.mode}"
        if modes.commanded_goal is not None and modes.commanded_goal is not self._goal:
            return "a goal of the ground's or of another payload's is in force"
        if modes.planned_goal is not None:
            return "a look of the plan is under way"
        if mission.unheard_s >= mission.no_contact_s:  # a goal may be what keeps the antenna from the ground
            return "the ground has not been heard for too long"
        if modes.mode not in (Mode.STANDBY, Mode.SUN):
            return f"flight is in {modes.mode.name.lower()} mode"
        return None
