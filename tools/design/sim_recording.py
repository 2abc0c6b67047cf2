"""What the report of a simulated run shows, gathered as it flies."""

from haltere.fsw.events import Event, Finding
from haltere.fsw.geometry.vectors import ZERO, Vec
from haltere.sim.flight.history import Moment, Row
from haltere.tools.lab.cye8.report import OpticalRecording

_MOST_ROWS = 8000
_MOST_EVENTS = 3000


class Recording:
    """Its memory is bounded: a long run is thinned as it goes."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self.pulses: list[Vec] = []  # the latest pulse's dipole, for each row
        self.troubled: list[frozenset[str]] = []  # devices that were not well, for each row
        self.events: list[Event] = []
        self.event_count = 0
        self.findings: tuple[Finding, ...] = ()  # the latest
        self.optical = OpticalRecording()
        self._seen, self._stride = 0, 1

    def add(self, moment: Moment) -> None:
        row, account, events = moment.row, moment.account, moment.events
        self.events += events[: _MOST_EVENTS - len(self.events)]
        self.event_count += len(events)
        self.findings = account.findings
        self.optical.add(moment)
        if self._seen % self._stride == 0:
            self.rows.append(row)
            self.pulses.append(row.coil_a_m2 if row.coil_a_m2 != ZERO else account.pulse_B)
            self.troubled.append(account.troubled)
        self._seen += 1
        if len(self.rows) >= _MOST_ROWS:
            self.rows, self.pulses, self.troubled = self.rows[::2], self.pulses[::2], self.troubled[::2]
            self._stride *= 2
