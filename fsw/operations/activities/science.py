"""The observation mode: powers the payload and records while the mode holds, and starts it if nobody else does."""

import math

from haltere.fsw.config.science import ScienceConfig
from haltere.fsw.operations.activities.base import Activity
from haltere.fsw.operations.files.areas import Area
from haltere.fsw.operations.mission import Mission
from haltere.fsw.operations.science.instruments import Instruments
from haltere.fsw.operations.science.store import FileCounters, ScienceStore
from haltere.fsw.records import Mode
from haltere.fsw.storage.series import SCIENCE

_PAYLOAD_LOADS = {"payload", "side_gps"}  # on only while observing, unless one of `payloads` needs it
_POWER_UP_S = 10.0  # for the outputs to be switched and the instruments to wake


class Science(Activity):
    def __init__(self, mission: Mission, t: float) -> None:
        super().__init__(mission, t)
        self._store: ScienceStore | None = None
        self._instruments: Instruments | None = None
        self._powered_t: float | None = None
        self._field_t = -math.inf
        self._loads = _PAYLOAD_LOADS - {payload.load for payload in mission.attitude.spacecraft.payloads}
        if config := self._config:
            counters = mission.memory.section("science", FileCounters)
            store = self._store = ScienceStore(mission.disk, counters, round(config.storage_mb * 1e6), mission.events)
            mission.areas.offer(Area(SCIENCE.folder, is_outbox=True, growing=store.growing, finish=store.finish_file))
            mission.loads.idle |= self._loads
        else:
            self.period_s = math.inf

    def tick(self, t: float) -> None:
        if self._store is None or (config := self._config) is None:
            return
        self._start_if_unheard(t, config)
        self._follow_mode(t, config)
        if self._instruments:
            for record in self._instruments.ranges(t, self.mission.attitude.latest):
                self._store.append(t, record)
        self._store.tick(t)

    def while_quiet(self, t: float) -> None:
        if self._instruments is None or self._store is None or t < self._field_t or (config := self._config) is None:
            return
        attitude = self.mission.attitude
        # Half a cycle of slack, so that jitter does not put a sample off by a whole one.
        self._field_t = t + config.field_period_s - 0.5 / attitude.spacecraft.loop.rate_hz
        if record := self._instruments.field(t, attitude.latest, config, attitude.boom_out):
            self._store.append(t, record)

    def stop(self, t: float) -> None:
        if self._store:
            self._store.finish_file()

    @property
    def _config(self) -> ScienceConfig | None:
        return self.mission.attitude.spacecraft.science

    def _start_if_unheard(self, t: float, config: ScienceConfig) -> None:
        """A mode that the ground chose is left alone. The boom waits until the tumble has been damped."""
        mission = self.mission
        if config.start_after_s is None or mission.unheard_s < config.start_after_s or mission.state.mode != "auto":
            return
        if mission.attitude.mode not in (Mode.STANDBY, Mode.SUN) or mission.deployment.quiet_left_s:
            return
        mission.events.report(t, "science", f"no command for {mission.unheard_s / 3600:.3g} h; observing")
        mission.request_mode("observe")
        if config.release_boom and not mission.deployment.is_out("boom") and "boom" in mission.loads.channels:
            mission.deployment.arm(t, "boom")
            burn = mission.deployment.fire(t, "boom")
            mission.memory.commit(t, lambda later, _: burn(later))
        else:
            mission.memory.commit(t)

    def _follow_mode(self, t: float, config: ScienceConfig) -> None:
        mission = self.mission
        if mission.attitude.mode is not Mode.OBSERVE:
            if self._powered_t is not None:
                self._switch_off()
        elif self._powered_t is None:
            self._powered_t = t
            mission.loads.idle -= self._loads
        elif self._instruments is None and t >= self._powered_t + _POWER_UP_S:
            self._instruments = Instruments(config, mission.board, mission.events)
            mission.extra_devices |= self._instruments.supervisors

    def _switch_off(self) -> None:
        for name in self._instruments.supervisors if self._instruments else ():
            del self.mission.extra_devices[name]
        self._instruments = None
        self._powered_t = None
        self.mission.loads.idle |= self._loads
