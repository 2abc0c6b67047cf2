"""Keeps files moving: an upload onto the disk, and the outboxes down the bulk link."""

from haltere.fsw.errors import InputError
from haltere.fsw.operations.activities.base import Activity
from haltere.fsw.operations.files.downlink import Downlink
from haltere.fsw.operations.files.outgoing import Outgoing
from haltere.fsw.operations.mission import Mission
from haltere.fsw.operations.science.store import FileCounters

NO_BULK_LINK = "this spacecraft has no science.downlink"


class Transfers(Activity):
    def __init__(self, mission: Mission, t: float) -> None:
        super().__init__(mission, t)
        port = mission.board.bulk_link
        self.outgoing = Outgoing(mission.areas, mission.memory.section("science", FileCounters).sent if port else 0)
        self._downlink = Downlink(mission, port, self.outgoing) if port else None

    def tick(self, t: float) -> None:
        self.mission.incoming.tick()
        if self._downlink:
            self._downlink.tick(t)

    def require_downlink(self) -> Downlink:
        if self._downlink is None:
            raise InputError(NO_BULK_LINK)
        return self._downlink
