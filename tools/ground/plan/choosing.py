"""Chooses among the targets: by priority, and among equals first those that have the fewest chances."""

import bisect

from msgspec import Struct

from haltere.fsw.link.command_text import format_time
from haltere.fsw.link.plan_file import LONGEST_LEAD_S, MOST_STEPS
from haltere.tools.ground.passes.prediction import Pass
from haltere.tools.ground.plan.reserves import Reserves
from haltere.tools.ground.plan.targets import Target
from haltere.tools.ground.plan.track import Track, View, is_allowed
from haltere.tools.ground.plan.turning import Shot, Turning


class LeftOut(Struct, frozen=True):
    target: Target
    reason: str
    had_chance: bool  # it was in view within its limits


class Chooser:
    """A shot that has been chosen is never moved, so a target cannot lose its place to one of a lower priority."""

    def __init__(
        self, track: Track, turning: Turning, reserves: Reserves, passes: list[Pass], pass_priority: float
    ) -> None:
        self.track = track
        self.turning = turning
        self.reserves = reserves
        self.passes = passes
        self.shots: list[Shot] = []  # in order of time
        self.left_out: list[LeftOut] = []
        self._pass_priority = pass_priority

    def choose(self, targets: list[Target]) -> None:
        hopeful = []
        for target in targets:
            approaches = self.track.approaches(target)
            if chances := [view for view in approaches if is_allowed(target, view)]:
                hopeful.append((target, chances))
            else:
                self.left_out.append(LeftOut(target, _why_unseen(target, approaches), had_chance=False))
        for target, chances in sorted(hopeful, key=lambda pair: (-pair[0].priority, len(pair[1]))):
            if reason := self._place(target, chances):
                self.left_out.append(LeftOut(target, reason, had_chance=True))
        self.left_out.sort(key=lambda each: (not each.had_chance, -each.target.priority))

    def leads_s(self) -> list[float]:
        pairs = zip([None, *self.shots], self.shots, strict=False)
        return [self.turning.lead_s(before, shot) or shot.lead_s for before, shot in pairs]

    def _place(self, target: Target, chances: list[View]) -> str | None:
        """Says why not, by what stood in the way of the best view."""
        if len(self.shots) == MOST_STEPS:
            return f"the plan is full, with {MOST_STEPS:,} steps"
        for may_take_pass in (False, True) if target.priority > self._pass_priority else (False,):
            obstacles: list[str] = []
            for view in (view for chance in chances for view in self.track.views_around(target, chance)):
                obstacle = self._try(target, view, may_take_pass)
                if obstacle is None:
                    return None
                obstacles.append(obstacle)
        others = f"; its {len(chances) - 1} other passes do not fit either" if len(chances) > 2 else ""
        others = "; its other pass does not fit either" if len(chances) == 2 else others
        return f"at {format_time(chances[0].utc)}, {obstacles[0]}{others}"

    def _try(self, target: Target, view: View, may_take_pass: bool) -> str | None:
        index = bisect.bisect(self.shots, view.utc, key=lambda shot: shot.view.utc)
        before = self.shots[index - 1] if index else None
        after = self.shots[index] if index < len(self.shots) else None
        for other in filter(None, (before, after)):
            if abs(other.view.utc - view.utc) < self.turning.settling_s + self.turning.hold_s:
                return _too_close(other)
        shot = self.turning.shot(target, view)
        if isinstance(shot, str):
            return shot
        lead_s = self.turning.lead_s(before, shot)
        if before and lead_s is None:
            return _too_close(before)
        next_lead_s = after and self.turning.lead_s(shot, after)
        if after and next_lead_s is None:
            return _too_close(after)
        if max(lead_s or 0.0, next_lead_s or 0.0) > LONGEST_LEAD_S:
            return f"the turn would take more than {LONGEST_LEAD_S} s"
        if shot.begin_utc < self.track.start_utc:
            return "the turn would have to begin before the plan does"
        for each in () if may_take_pass else self.passes:
            if each.rise_utc < shot.back_utc and view.utc - (lead_s or 0.0) < each.set_utc:
                return f"the pass over {each.station} comes first; give it a priority above {self._pass_priority:g}"
        if obstacle := self.reserves.take(shot):
            return obstacle
        self.shots.insert(index, shot)
        return None


def _too_close(other: Shot) -> str:
    return f"there is no time to turn between it and {other.target.name} (priority {other.target.priority:g})"


def _why_unseen(target: Target, approaches: list[View]) -> str:
    lit = [view for view in approaches if view.sun_elevation_deg >= target.min_sun_elevation_deg]
    if not approaches:
        return "it never comes into view"
    if not lit:
        highest = max(view.sun_elevation_deg for view in approaches)
        least = target.min_sun_elevation_deg
        return f"the sun is too low on every pass: {highest:.1f} deg at best, and it needs {least:g}"
    when = "" if lit[0] is approaches[0] else " while the sun is high enough"
    nearest = f"{lit[0].off_nadir_deg:.1f} deg at best{when}"
    return f"it is too far off nadir: {nearest}, and its limit is {target.max_off_nadir_deg:g}"
