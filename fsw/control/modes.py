"""Which mode to be in, and which goal is in force."""

import math

from haltere.fsw.config.goals import NADIR, GoalConfig
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.control.goals.catalogue import named_goals
from haltere.fsw.events import EventLog
from haltere.fsw.geometry.vectors import norm
from haltere.fsw.records import Estimate, Mode

_LONGEST_INIT_S = 10.0
_SAFE_AFTER_ERROR_S = 600.0
_LONGEST_UNKNOWN_S = 6000.0  # about an orbit
_POINTING = (Mode.STANDBY, Mode.SUN, Mode.OBSERVE)


class Modes:
    def __init__(self, events: EventLog, t: float) -> None:
        self.mode = Mode.INIT
        self.since_t = t
        self.requested: Mode | None = None
        self.commanded_goal: GoalConfig | None = None  # in place of the file's
        self.planned_goal: GoalConfig | None = None  # in place of either, while a look of the plan lasts
        self.goal = NADIR  # the one in force. It stays so while a tumble or safe mode keeps it from being held
        self.goal_changes = 0
        self.low_battery = False
        self.steady = False  # slow enough, and known well enough, to point
        self.unknown_s = 0.0  # running time since the attitude was last good enough to steer by
        self._chosen_t = t
        self._events = events
        self._starting_until_t = t + _LONGEST_INIT_S
        self._safe_until_t = -math.inf
        self._goals_mode = Mode.STANDBY
        self._chosen_for: tuple[Spacecraft, Mode | None, GoalConfig | None] | None = None

    def note_software_error(self, t: float) -> None:
        self._safe_until_t = t + _SAFE_AFTER_ERROR_S

    def choose(self, t: float, spacecraft: Spacecraft, devices_started: bool, estimate: Estimate | None) -> Mode:
        control = spacecraft.control
        tumbling_deg_s = control.tumbling_deg_s + (control.slew_deg_s if spacecraft.wheels else 0.0)
        limit = math.radians(tumbling_deg_s if self.steady else control.detumbled_deg_s)
        self.steady = bool(
            estimate and estimate.usable and (spacecraft.lab is not None or norm(estimate.omega_BN_B) < limit)
        )
        is_lost = spacecraft.lab is None and not (estimate and estimate.usable)
        self.unknown_s = self.unknown_s + t - self._chosen_t if is_lost else 0.0
        self._chosen_t = t
        if devices_started:
            self._starting_until_t = -math.inf
        if self._chosen_for != (spacecraft, self.requested, self.planned_goal or self.commanded_goal):
            self._choose_goal(spacecraft)
        mode, cause = self._wanted(t)
        if mode is not self.mode:
            self._events.report(t, "mode", f"{mode.name.lower()}{cause}")
            self.mode = mode
            self.since_t = t
        return mode

    def _choose_goal(self, spacecraft: Spacecraft) -> None:
        named = named_goals(spacecraft)
        if self.requested in (Mode.STANDBY, Mode.OBSERVE):
            goal = named["nadir"]
        elif self.requested in (Mode.SUN, Mode.SAFE):
            goal = named["sun"]
        else:
            goal = self.planned_goal or self.commanded_goal or named[spacecraft.control.goal.lower()]
        self.goal_changes += goal != self.goal
        self.goal = goal
        self._goals_mode = Mode.SUN if goal == named["sun"] else Mode.STANDBY
        self._chosen_for = (spacecraft, self.requested, self.planned_goal or self.commanded_goal)

    def _wanted(self, t: float) -> tuple[Mode, str]:
        if self.requested is Mode.INIT or t < self._starting_until_t:
            return Mode.INIT, ""
        if self.low_battery:
            return Mode.SAFE, ": the battery is low"
        if t < self._safe_until_t:
            return Mode.SAFE, ": after a software error"
        mode = self._goals_mode if self.requested is None else self.requested
        if mode in _POINTING and self.unknown_s > _LONGEST_UNKNOWN_S:
            return Mode.SAFE, ": the attitude has been unknown for an orbit"
        return (Mode.DETUMBLE if mode in _POINTING and not self.steady else mode), ""
