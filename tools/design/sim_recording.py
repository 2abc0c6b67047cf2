"""What the report of a simulated run shows, gathered as it flies."""

from haltere.fsw.events import Event, Finding
from haltere.fsw.geometry.vectors import ZERO, Vec
from haltere.fsw.sensing.supervisor import Health
from haltere.sim.flight.history import Row
from haltere.sim.flight.simulation import Simulation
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

    def add(self, row: Row, simulation: Simulation) -> None:
        attitude, events = simulation.computer.attitude, simulation.take_events()
        self.events += events[: _MOST_EVENTS - len(self.events)]
        self.event_count += len(events)
        self.findings = attitude.findings
        self.optical.add(row, simulation)
        if self._seen % self._stride == 0:
            self.rows.append(row)
            is_true = row.coil_a_m2 != ZERO or not simulation.running
            self.pulses.append(row.coil_a_m2 if is_true else attitude.latest.readings.actuators.coil_dipole_B)
            unwell = (
                name for name, each in attitude.supervisors.items() if each.health is not Health.OK and each.errors
            )
            self.troubled.append(frozenset(unwell))
        self._seen += 1
        if len(self.rows) >= _MOST_ROWS:
            self.rows, self.pulses, self.troubled = self.rows[::2], self.pulses[::2], self.troubled[::2]
            self._stride *= 2
