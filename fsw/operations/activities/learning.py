"""Keeps the filter's calibration across restarts, and reports what it suspects."""

from msgspec import Struct

from haltere.fsw.operations.activities.base import Activity
from haltere.fsw.operations.mission import Mission

_DOUBT_EVERY_S = 60.0


class Kept(Struct):
    learnt: bytes = b""  # in the filter's own format, which has a version


class Learning(Activity):
    """It asks for no write of its own: the record goes to disk whenever the state does."""

    period_s = 5.0

    def __init__(self, mission: Mission, t: float) -> None:
        super().__init__(mission, t)
        self._kept = mission.memory.section("filter", Kept)
        self._reported: set[str] = set()
        self._doubted_t = t
        mission.attitude.determination.recall(self._kept.learnt)

    def tick(self, t: float) -> None:
        attitude = self.mission.attitude
        self.keep()
        suspects = set(attitude.determination.suspects)
        if suspects != self._reported:
            for text in sorted(suspects - self._reported):
                attitude.events.report(t, "suspect", text)
            for text in sorted(self._reported - suspects):
                attitude.events.report(t, "suspect", f"no longer: {text}")
            self._reported = suspects
        if attitude.determination.model_doubt and t - self._doubted_t > _DOUBT_EVERY_S:
            self._doubted_t = t
            attitude.navigator.doubt(t)

    def stop(self, t: float) -> None:
        self.keep()

    def keep(self) -> None:
        self._kept.learnt = self.mission.attitude.determination.learnt()
