"""Jobs that run beside attitude control, each an `Activity` in a module of its own. A new module is found by itself."""

import importlib
import math
import pkgutil
from collections.abc import Callable

from haltere.fsw.operations.activities.base import Activity
from haltere.fsw.operations.mission import Mission

_MODULES = [importlib.import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]
_KINDS = [
    kind
    for module in _MODULES
    for kind in vars(module).values()
    if isinstance(kind, type) and Activity in kind.__mro__[1:] and kind.__module__ == module.__name__
]
_PAUSE_AFTER_ERROR_S = 60.0
_SLACK_S = 0.005  # so that jitter does not put a tick off by a whole cycle


class Activities:
    """Runs them all. One that raises is reported and rests for a minute; the others, and the link, go on."""

    def __init__(self, mission: Mission, t: float) -> None:
        self._mission = mission
        self._due_t: dict[Activity, float] = {}
        self._next_t = -math.inf
        for kind in _KINDS:
            try:
                activity = kind(mission, t)
            except Exception as error:
                self._report(t, kind, error)
            else:
                mission.activities[kind] = activity
                self._due_t[activity] = -math.inf
        self._hooks_due_t = {
            hook: {each: -math.inf for each in self._due_t if getattr(type(each), hook) is not getattr(Activity, hook)}
            for hook in ("while_quiet", "serve")
        }

    def tick(self, t: float) -> None:
        if t < self._next_t:
            return
        for activity, due_t in self._due_t.items():
            if t >= due_t:
                worked = self._guarded(t, activity, activity.tick)
                self._due_t[activity] = t + (activity.period_s - _SLACK_S if worked else _PAUSE_AFTER_ERROR_S)
        self._next_t = min(self._due_t.values(), default=math.inf)

    def while_quiet(self, t: float) -> None:
        self._run_hook("while_quiet", t)

    def serve(self, t: float) -> None:
        self._run_hook("serve", t)

    def stop(self, t: float) -> None:
        for activity in self._due_t:
            self._guarded(t, activity, activity.stop)

    def fall_back(self, t: float) -> None:
        for activity in self._due_t:
            self._guarded(t, activity, activity.fall_back)

    def _run_hook(self, hook: str, t: float) -> None:
        for activity, due_t in self._hooks_due_t[hook].items():
            if t >= due_t and not self._guarded(t, activity, getattr(activity, hook)):
                self._hooks_due_t[hook][activity] = t + _PAUSE_AFTER_ERROR_S

    def _guarded(self, t: float, activity: Activity, work: Callable[[float], None]) -> bool:
        try:
            work(t)
        except Exception as error:
            self._report(t, type(activity), error)
            return False
        return True

    def _report(self, t: float, kind: type[Activity], error: Exception) -> None:
        self._mission.activity_errors += 1
        self._mission.events.report(t, "software", f"{kind.__name__}: {type(error).__name__}: {error}")
