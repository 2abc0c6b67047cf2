"""Keeps the commanded goal, and the time for which the attitude has been unknown, across restarts."""

from msgspec import Struct

from haltere.fsw.control.goals.words import read_goal, tidy
from haltere.fsw.errors import InputError
from haltere.fsw.geometry.vectors import Vec
from haltere.fsw.operations.activities.base import Activity
from haltere.fsw.operations.mission import Mission

FILES_GOAL = "auto"


class KeptPointing(Struct):
    goal: str = FILES_GOAL  # in the words of the `point` command
    reversed: dict[str, Vec] = {}  # by device, the wrong axis. `Learning` shares it with releases that have no ledger
    unknown_s: float = 0.0


class Pointing(Activity):
    period_s = 5.0

    def __init__(self, mission: Mission, t: float) -> None:
        super().__init__(mission, t)
        self._kept = mission.memory.section("pointing", KeptPointing)
        mission.attitude.modes.unknown_s = self._kept.unknown_s
        self._read_goal(t)

    @property
    def goal_name(self) -> str:
        return self.mission.attitude.spacecraft.control.goal if self._kept.goal == FILES_GOAL else self._kept.goal

    def command(self, t: float, text: str) -> None:
        self._kept.goal = tidy(text)
        self._read_goal(t)

    def tick(self, t: float) -> None:
        self._kept.unknown_s = self.mission.attitude.modes.unknown_s
        if self.mission.attitude.spacecraft is not self._read_with:
            self._read_goal(t)

    def fall_back(self, t: float) -> None:
        """The commanded goal may be what keeps the antenna from the ground, or the panels from the sun."""
        if self._kept.goal != FILES_GOAL:
            self.mission.events.report(t, "goal", f"dropped `{self._kept.goal}`: the ground has not been heard")
            self.command(t, FILES_GOAL)

    def _read_goal(self, t: float) -> None:
        attitude = self.mission.attitude
        self._read_with = attitude.spacecraft
        attitude.modes.commanded_goal = None
        if self._kept.goal != FILES_GOAL:
            try:
                attitude.modes.commanded_goal = read_goal(self._kept.goal, attitude.spacecraft)
            except InputError as error:  # the file has changed since
                self.mission.events.report(t, "goal", f"dropped the commanded goal: {error}")
                self._kept.goal = FILES_GOAL
