"""Decides when the battery is low, remembers that across restarts, and backs off if the loads drag it down again."""

from msgspec import Struct

from haltere.fsw.config.roles.power import PowerConfig
from haltere.fsw.storage.memory import Memory

_CONTRARY_CHECKS = 3
_LONGEST_BLIND_S = 3600.0
_RELAPSE_S = 1800.0  # a battery that is low again this soon had not recovered
_FIRST_WAIT_S = 300.0
_LONGEST_WAIT_S = 4 * 3600.0


class _Kept(Struct):
    low: bool = False
    since_s: float = _RELAPSE_S  # running time since `low` changed
    wait_s: float = 0.0  # the least time for which the loads stay shed
    blind_s: float = 0.0  # running time with no reading


class BatteryWatch:
    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self._kept = memory.section("battery", _Kept)
        self._contrary_checks = 0
        self._checked_t: float | None = None

    @property
    def low(self) -> bool:
        return self._kept.low

    def check(self, t: float, volts: float | None, config: PowerConfig) -> str | None:
        """Says why, if `low` has changed."""
        kept = self._kept
        seconds = 0.0 if self._checked_t is None else t - self._checked_t
        self._checked_t = t
        kept.since_s += seconds
        if volts is None:
            kept.blind_s += seconds
            gives_up = kept.low and kept.blind_s >= _LONGEST_BLIND_S
            return self._change(t, "no reading for an hour; restoring loads") if gives_up else None
        kept.blind_s = 0.0
        contrary = volts >= config.recovered_battery_v if kept.low else volts < config.low_battery_v
        self._contrary_checks = self._contrary_checks + 1 if contrary else 0
        if self._contrary_checks < _CONTRARY_CHECKS:
            return None
        if kept.low:
            return self._change(t, f"{volts:.2f} V; restoring loads") if kept.since_s >= kept.wait_s else None
        relapsed = kept.since_s < _RELAPSE_S
        kept.wait_s = min(max(2.0 * kept.wait_s, _FIRST_WAIT_S), _LONGEST_WAIT_S) if relapsed else 0.0
        for_how_long = f" again, for at least {kept.wait_s / 60:.0f} minutes" if relapsed else ""
        return self._change(t, f"{volts:.2f} V; shedding loads{for_how_long}")

    def _change(self, t: float, why: str) -> str:
        self._kept.low = not self._kept.low
        self._kept.since_s = 0.0
        self._contrary_checks = 0
        self._memory.commit(t)
        return why
