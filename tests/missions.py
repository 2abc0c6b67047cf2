"""Short simulated missions for tests."""

from haltere.sim.flight.history import observe
from haltere.sim.flight.simulation import Simulation
from haltere.sim.loading import load_scenario

# An equinox, with the orbit's plane through the sun: eclipse lasts from 310 to 50 degrees of phase.
CALM = (
    "scenario.rate_deg_s=0.3",
    "scenario.gps_first_fix_s=0",
    "scenario.gps_outage=0",
    "scenario.orbit.start=2027-03-20T12:00:00Z",
    "scenario.orbit.node_time_h=0",
    "scenario.orbit.phase_deg=150",
)


def mission(*settings, faults=(), preset="snuglite", seed=1):
    tables = ", ".join("{" + fault + "}" for fault in faults)
    return Simulation(load_scenario(preset, [*CALM, *settings, f"scenario.faults=[{tables}]"]), seed)


def fly(simulation, until_s, every_s=10):
    """The rows from now until `until_s`."""
    rows = []
    while simulation.next_t <= until_s:
        simulation.run_until(min(simulation.next_t + every_s - 1, until_s))
        rows.append(observe(simulation))
    assert simulation.computer.software_errors == 0, said(simulation)
    return rows


def said(simulation):
    return [f"{event.source}: {event.text}" for event in simulation.computer.events.since(0)]


def convicted(simulation):
    return {finding.text for finding in simulation.computer.attitude.findings if finding.sure == "convicted"}
