"""Housekeeping: the power board's own readings, with those of separate monitors laid over them."""

from msgspec.structs import replace

from haltere.fsw.events import EventLog
from haltere.fsw.geometry.vectors import vec
from haltere.fsw.ports import Board
from haltere.fsw.records import PowerSample
from haltere.fsw.sensing.supervisor import Supervisor

_PERIOD_S = 0.95
_KEPT_S = 10.0


class PowerSampler:
    def __init__(self, board: Board, events: EventLog) -> None:
        self._power = board.power
        self._monitors = {
            measures: (monitor, Supervisor(f"monitor {measures}", monitor, events))
            for measures, monitor in board.monitors.items()
        }
        self.supervisors = {"power": Supervisor("power", board.power, events)} if board.power else {}
        self.supervisors |= {supervisor.name: supervisor for _, supervisor in self._monitors.values()}
        self._in_starting_order = sorted(self.supervisors.values(), key=lambda each: each.name == "power")
        self._latest: PowerSample | None = None
        self._latest_t = -1e9

    def sample(self, t: float, with_field: bool) -> PowerSample | None:
        """The latest, for ten seconds. It is read with the field, which is corrected for the panels' current."""
        if self._power is None:
            return None
        for supervisor in self._in_starting_order:
            if not supervisor.running:
                supervisor.is_ready(t)
        supervisor = self.supervisors["power"]
        if supervisor.running and t - self._latest_t > (_PERIOD_S if with_field else _KEPT_S / 2):
            sample = supervisor.poll(t, self._power.read)
            if sample and self._monitors:
                sample = self._with_monitors(t, sample)
            if sample:
                self._latest = sample
                self._latest_t = t
        return self._latest if t - self._latest_t < _KEPT_S else None

    def _with_monitors(self, t: float, sample: PowerSample) -> PowerSample | None:
        """A monitor that fails leaves the board's own figure, which is zero where the board measures nothing."""
        readings = {
            measures: supervisor.call(t, monitor.read)
            for measures, (monitor, supervisor) in self._monitors.items()
            if supervisor.running
        }
        battery_v, system_a = readings.get("battery") or (sample.battery_v, sample.system_a)
        if not battery_v:
            return None
        own = zip(sample.panel_v, sample.panel_a, strict=True)
        panel_v, panel_a = zip(
            *(readings.get(axis) or each for axis, each in zip("xyz", own, strict=True)), strict=True
        )
        return replace(sample, battery_v=battery_v, system_a=system_a, panel_v=vec(panel_v), panel_a=vec(panel_a))
