"""Limits on telemetry values, and the alarms that they raise. An alarm stays until it is over and has been seen."""

import difflib
import math
import threading
from collections.abc import Iterable, Sequence

import msgspec
from msgspec import Struct

from haltere.fsw.config.ground import LimitConfig
from haltere.fsw.errors import InputError
from haltere.tools.ground.console.journal import Journal
from haltere.tools.ground.telemetry.values import Values, unit_of_value, usual_groups

_MAX_LIMITS = 200


class Alarm(Struct):
    name: str
    unit: str
    side: str  # "below" or "above"
    limit: float
    worst: float
    first_t: float
    last_t: float
    active: bool = True  # the newest value is out of limits
    acknowledged: bool = False


class Alarms:
    """A limit set on the page replaces the file's for that name. One on `temperature_c` holds for all its parts."""

    def __init__(self, journal: Journal, from_file: Sequence[LimitConfig] = (), utc: float = math.inf) -> None:
        self._journal = journal
        self._lock = threading.Lock()
        self._from_file = {limit.value: limit for limit in from_file}
        stored = [row for row in journal.last("limits").get("limits", ()) if row["origin"] == "page"]
        self._from_page = {row["value"]: LimitConfig(row["value"], row["low"], row["high"]) for row in stored}
        alarms = msgspec.convert(journal.last("alarms").get("alarms", ()), list[Alarm])
        self._alarms = {alarm.name: alarm for alarm in alarms}
        self._newest = {} if journal.simulated else journal.archive.newest_values(utc)
        if self._from_file or journal.last("limits"):
            self._apply_limits()

    def set_limit(self, name: str, limit: LimitConfig | None) -> None:
        """None takes away the page's limit, and leaves the file's."""
        with self._lock:
            if limit is None:
                self._from_page.pop(name, None)
            elif objection := self._objection(name):
                raise InputError(f"{name}: {objection}")
            elif name not in self._from_page and len(self._from_page) >= _MAX_LIMITS:
                raise InputError(f"there are {_MAX_LIMITS} limits already")
            else:
                self._from_page[name] = limit
            self._apply_limits()

    def acknowledge(self) -> None:
        with self._lock:
            for alarm in self._alarms.values():
                alarm.acknowledged = True
            self._show_alarms()

    def check(self, timed: Iterable[tuple[float, Values]], live: bool = True) -> None:
        """What is `live` is the newest, whatever any clock says. Housekeeping may raise an alarm that is over."""
        with self._lock:
            limits = self._from_file | self._from_page
            known = len(self._newest)
            changed = False
            for t, values in timed:
                for name, value in values.items():
                    is_newest = live or name not in self._newest or t >= self._newest[name][0]
                    if is_newest:
                        self._newest[name] = t, value
                    changed |= self._judge(t, name, value, limits, is_newest)
            if changed:
                self._show_alarms()
            if limits and len(self._newest) > known:
                self._show_limits()

    def _apply_limits(self) -> None:
        """To the newest values, however old they are. An alarm that this ends must still be seen."""
        limits = self._from_file | self._from_page
        for alarm in self._alarms.values():
            alarm.active = False
        for name, (t, value) in self._newest.items():
            self._judge(t, name, value, limits, is_newest=True)
        self._show_limits()
        self._show_alarms()

    def _objection(self, name: str) -> str:
        """Why a limit on this name would never raise an alarm; empty if it could."""
        heard = [value for each, (_, value) in self._newest.items() if name in (each, _group(each))]
        if heard:
            return "is a word, and limits are for numbers" if isinstance(heard[0], str) else ""
        groups = set(map(_group, self._newest))
        if _group(name) in usual_groups() - groups:
            return ""
        close = difflib.get_close_matches(name, {*self._newest, *groups, *usual_groups()}, n=1)
        return "no such value has been heard" + (f"; did you mean {close[0]}?" if close else "")

    def _judge(self, t: float, name: str, value: float | str, limits: dict[str, LimitConfig], is_newest: bool) -> bool:
        """Whether an alarm has changed."""
        limit = limits.get(name) or limits.get(_group(name))
        if limit is None or isinstance(value, str):
            return False
        alarm = self._alarms.get(name)
        if limit.low is not None and value < limit.low:
            side, bound = "below", limit.low
        elif limit.high is not None and value > limit.high:
            side, bound = "above", limit.high
        elif alarm and alarm.active and is_newest:
            alarm.active = False
            return True
        else:
            return False
        if alarm is None:
            alarm = self._alarms[name] = Alarm(name, unit_of_value(name), side, bound, value, t, t, active=False)
        if (side, bound) != (alarm.side, alarm.limit):
            alarm.acknowledged = False
        alarm.worst = value if side != alarm.side else (min if side == "below" else max)(value, alarm.worst)
        alarm.side = side
        alarm.limit = bound
        alarm.first_t = min(alarm.first_t, t)
        alarm.last_t = max(alarm.last_t, t)
        alarm.active |= is_newest
        return True

    def _show_alarms(self) -> None:
        self._alarms = {name: alarm for name, alarm in self._alarms.items() if alarm.active or not alarm.acknowledged}
        self._journal.replace("alarms", alarms=msgspec.to_builtins(list(self._alarms.values())))

    def _show_limits(self) -> None:
        rows = [
            msgspec.to_builtins(limit)
            | {"unit": unit_of_value(name), "origin": "page" if name in self._from_page else "file"}
            | {"objection": self._objection(name)}
            for name, limit in (self._from_file | self._from_page).items()
        ]
        self._journal.replace("limits", limits=rows)


def _group(name: str) -> str:
    return name.partition(".")[0]
