"""Decides what goes into the flight log."""

import msgspec

from haltere.fsw.control.situation import Situation
from haltere.fsw.operations.attitude_system import AttitudeSystem
from haltere.fsw.storage.log_records import Checkpoint, Cycle, Event
from haltere.fsw.storage.logged_samples import SampleLayout
from haltere.fsw.storage.ports import LogStore


class Recorder:
    def __init__(self, log: LogStore, attitude: AttitudeSystem, boot: int) -> None:
        self._log, self._attitude, self._boot = log, attitude, boot
        self._layout = SampleLayout(attitude.spacecraft)
        self._events_seen = 0
        self._determination: object = None
        self._spacecraft: object = None

    def before_cycle(self, t: float) -> None:
        """A checkpoint whenever anything but a cycle's samples has changed the filter."""
        attitude = self._attitude
        if (
            (self._log.wants_checkpoint and attitude.determination.snapshot_is_small)
            or attitude.determination is not self._determination
            or attitude.spacecraft is not self._spacecraft
        ):
            self._determination, self._spacecraft = attitude.determination, attitude.spacecraft
            configuration, utc = msgspec.json.encode(attitude.spacecraft), attitude.navigator.clock.at(t)
            self._log.append(Checkpoint(t, utc, configuration, attitude.snapshot(), attitude.boom_out, self._boot))

    def record_cycle(self, now: Situation) -> None:
        self._log.append(Cycle(self._layout.logged(now.samples), now.environment, now.estimate, now.mode, now.utc))

    def record_events(self) -> None:
        events, clock = self._attitude.events, self._attitude.navigator.clock
        for event in events.since(self._events_seen):
            self._log.append(Event(event.t, clock.at(event.t), f"{event.source}: {event.text}"))
            if event.source == "filter" and event.text.startswith("restarting"):  # perhaps between steps
                self._determination = None
        self._events_seen = events.count
