from haltere.fsw.operations.activities.timekeeping import Timekeeping
from haltere.sim.loading import load_scenario
from haltere.tools.ground.simulated_flight import SimulatedFlight
from tests.flying import BARE, events


def test_an_activity_that_raises_is_reported_and_rested_while_flight_goes_on(monkeypatch):
    monkeypatch.setattr(Timekeeping, "tick", lambda *_: 1 / 0)
    with SimulatedFlight(load_scenario("snuglite", BARE)) as flight:
        flight.sleep(100)
        assert events(flight, "software") == ["Timekeeping: ZeroDivisionError: division by zero"] * 2
        assert (flight.computer.software_errors, flight.client().run("ping").boots) == (2, 1)
