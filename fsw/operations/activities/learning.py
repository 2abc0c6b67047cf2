"""Keeps the filter's calibration and health's ledger across restarts, and reports what is suspected."""

import msgspec
from msgspec import Struct

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.geometry.vectors import Vec, scale
from haltere.fsw.health.keeping import keep, read_kept
from haltere.fsw.operations.activities.base import Activity
from haltere.fsw.operations.activities.pointing import KeptPointing
from haltere.fsw.operations.mission import Mission

_DOUBT_EVERY_S = 60.0
_LEDGER_EVERY_S = 300.0


class Kept(Struct):
    """Each is in a format of its own, which has a version."""

    learnt: bytes = b""
    ledger: bytes = b""


class Learning(Activity):
    """Only a new finding is worth a write of its own. Otherwise the record goes to disk whenever the state does."""

    period_s = 5.0

    def __init__(self, mission: Mission, t: float) -> None:
        super().__init__(mission, t)
        self._kept = mission.memory.section("filter", Kept)
        self._pointing = mission.memory.section("pointing", KeptPointing)
        self._reported: set[str] = set()
        self._doubted_t = t
        self._ledger_t = t
        determination = mission.attitude.determination
        determination.recall_health(read_kept(self._kept.ledger))
        self._take_over_reversals()
        determination.recall(self._kept.learnt)
        self._trust = determination.trust

    def tick(self, t: float) -> None:
        attitude = self.mission.attitude
        trust, before = attitude.determination.trust, self._trust
        self._trust = trust
        self.keep()
        news = (trust.mend, trust.left_out) != (before.mend, before.left_out)
        if news or trust.doubt != before.doubt or t - self._ledger_t > _LEDGER_EVERY_S:
            self._keep_ledger(t)
        if news:
            self.mission.memory.commit(t)
        suspects = set(attitude.determination.suspects)
        if suspects != self._reported:
            for text in sorted(suspects - self._reported):
                attitude.events.report(t, "suspect", text)
            for text in sorted(self._reported - suspects):
                attitude.events.report(t, "suspect", f"no longer: {text}")
            self._reported = suspects
        if trust.orbit_doubted and t - self._doubted_t > _DOUBT_EVERY_S:
            self._doubted_t = t
            attitude.navigator.doubt(t)

    def stop(self, t: float) -> None:
        self.keep()
        self._keep_ledger(t)

    def keep(self) -> None:
        self._kept.learnt = self.mission.attitude.determination.learnt()

    def _keep_ledger(self, t: float) -> None:
        self._ledger_t = t
        self._kept.ledger = msgspec.msgpack.encode(keep(self.mission.attitude.determination.health, exactly=False))
        self._pointing.reversed = self._flown_reversed()

    def _take_over_reversals(self) -> None:
        """Those that an earlier release found are flown until the evidence says otherwise."""
        attitude = self.mission.attitude
        axes = _axes(attitude.spacecraft)
        names = {name for name, axis in self._pointing.reversed.items() if axes.get(name) == axis}
        if names - self._flown_reversed().keys():
            attitude.determination.assume_reversed(names)
            self._keep_ledger(self._ledger_t)

    def _flown_reversed(self) -> dict[str, Vec]:
        attitude = self.mission.attitude
        flown = _axes(attitude.determination.flown)
        return {name: axis for name, axis in _axes(attitude.spacecraft).items() if flown[name] == scale(axis, -1.0)}


def _axes(spacecraft: Spacecraft) -> dict[str, Vec]:
    coils = {f"coil {coil.name}": coil.axis for coil in spacecraft.coils}
    return coils | {f"wheel {wheel.name}": wheel.axis for wheel in spacecraft.wheels}
