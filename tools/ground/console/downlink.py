"""Turns what comes down, as beacons, replies or housekeeping, into the journal's entries and the archive's values.

All of it is dated by the ground's clock and the time since a boot, because the on-board clock can be stepped.
"""

import math
import secrets
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from haltere.fsw.link import ax25, packets, pieces
from haltere.fsw.link.beacon import Reception, Rejection, receive_beacon
from haltere.fsw.storage.housekeeping import Sample
from haltere.fsw.telemetry import EventReport, Pong, Status, as_plain
from haltere.tools.ground.console.alarms import Alarms
from haltere.tools.ground.console.journal import Journal
from haltere.tools.ground.console.parameter_table import ParameterTable
from haltere.tools.ground.telemetry import readings, values
from haltere.tools.ground.telemetry.housekeeping import dated

_LONGEST_DELAY_S = 30.0  # of a reply


class Downlink:
    def __init__(self, journal: Journal, alarms: Alarms, parameters: ParameterTable, utc: Callable[[], float]) -> None:
        self.counts: Counter[str] = Counter()  # of the frames since the start, by kind
        self.heard: float | None = None
        self.source: str | None = None
        self.last_event = 0  # the number up to which none of this boot's is missing
        self.alarms = alarms
        self.parameters = parameters
        self._journal = journal
        self._utc = utc
        # Each simulated flight is another spacecraft, which numbers its boots and events afresh.
        self._flight = secrets.token_hex(4) if journal.simulated else ""
        self.boot: int = journal.last("status").get("boots", 0)
        self._starts: dict[int, float] = {}  # when each boot began, for those that have answered
        last = journal.last("reading")
        self._ahead_s: float = last["utc"] - last["received"] if last.get("utc") else 0.0

    @property
    def on_board_utc(self) -> float:
        """What the spacecraft's clock should read now."""
        return self._utc() + self._ahead_s

    def hear(self, frame: bytes) -> bool:
        """Whether it is the spacecraft's."""
        self._journal.archive.add_frame(self._utc(), "down", frame)
        reception = receive_beacon(frame)
        if isinstance(reception, Reception):
            self.counts["beacons"] += 1
            self.heard = self._utc()
            self.source = reception.source
            self._add_reading(readings.from_beacon(reception.beacon), values.of_beacon(reception.beacon))
        elif (ui := ax25.decode_ui(frame)) and ui.payload.startswith((packets.REPLY_MARK, pieces.DOWN_MARK)):
            self.counts["replies"] += 1
            self.heard = self._utc()
        else:
            self.counts["damaged" if reception is Rejection.DAMAGED else "foreign"] += 1
            return False
        return True

    def note_sent(self, frame: bytes) -> None:
        self._journal.archive.add_frame(self._utc(), "up", frame)
        self.counts["sent"] += 1

    def learn(self, reply: object) -> None:
        """From an authenticated reply to any command."""
        if isinstance(reply, Pong | Status):
            self._note_start(reply.boots, self._utc() - reply.uptime_s)
        if isinstance(reply, Status):
            self._journal.replace("status", received=self._utc(), boots=reply.boots, status=as_plain(reply))
            self._add_reading(readings.from_status(reply), values.of_status(reply))
            self._add_events(reply.events, self.boot, self._starts[self.boot])
        elif isinstance(reply, tuple):
            events = [each for each in reply if isinstance(each, EventReport)]
            self._add_events(events, self.boot, self._starts.get(self.boot))

    def take_samples(self, samples: Sequence[Sample]) -> int:
        """Returns how many cannot be plotted, because nothing tells when the boot that took them began."""
        timed = []
        for sample in dated(samples):
            start_utc = self._start_of(sample)
            if start_utc is not None:
                timed.append((float(round(start_utc + sample.uptime_s)), values.of_sample(sample)))
            self._add_events(sample.events, sample.boot, start_utc)
        self._journal.archive.add_values(timed)
        self.alarms.check(timed, live=False)
        return len(samples) - len(timed)

    def _note_start(self, boot: int, start_utc: float) -> None:
        """A reply only ever arrives late, so the earliest start is the best, unless the ground's clock has moved."""
        if boot != self.boot:
            self._starts = {each: utc for each, utc in self._starts.items() if each < boot}
            self.boot = boot
            self.last_event = 0
            self.parameters.doubt("", "the spacecraft has restarted", start_utc)
        if not 0.0 <= start_utc - self._starts.get(boot, math.inf) < _LONGEST_DELAY_S:
            self._starts[boot] = start_utc

    def _start_of(self, sample: Sample) -> float | None:
        """A boot that never answered has only its own clock, which is believed unless it is plainly ahead."""
        if sample.boot in self._starts or sample.utc is None:
            return self._starts.get(sample.boot)
        latest_utc = self._starts.get(self.boot, self._utc()) + _LONGEST_DELAY_S
        times = (sample.utc, sample.utc - self._ahead_s)
        return next((utc - sample.uptime_s for utc in times if utc <= latest_utc), None)

    def _add_reading(self, reading: readings.Reading, found: values.Values) -> None:
        now = round(self._utc(), 3)
        if reading["utc"] is not None:
            self._ahead_s = reading["utc"] - now
        self._journal.archive.add_values([(now, found)])
        self.alarms.check([(now, found)])
        self._journal.put({"kind": "reading", "t": now, "received": now, **reading})

    def _add_events(self, events: Iterable[EventReport], boot: int, start_utc: float | None) -> None:
        for event in events:
            if boot == self.boot and event.number == self.last_event + 1:
                self.last_event += 1
            key = f"event {self._flight} {boot} {event.number} {event.uptime_s:.1f}"
            known = self._journal.find("event", key)
            utc = start_utc and start_utc + event.uptime_s
            if known is None:
                self.parameters.note_event(event, utc)
            if known is None or (utc and not known["utc"]):
                self._journal.put(
                    {"kind": "event", "key": key, "boot": f"{self._flight}{boot}", "number": event.number}
                    | {"utc": utc, "uptime_s": event.uptime_s}
                    | {"source": event.source, "text": event.text, "received": self._utc()}
                )
