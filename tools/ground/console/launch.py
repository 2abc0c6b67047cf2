"""What `haltere console` does: opens the link and the archive, and joins them to the page."""

import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from aiohttp import web
from msgspec import structs

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError
from haltere.tools.common.output import note
from haltere.tools.ground.console.app import console_app
from haltere.tools.ground.console.archive import Archive
from haltere.tools.ground.console.journal import Journal
from haltere.tools.ground.console.site import Site
from haltere.tools.ground.console.station import Station
from haltere.tools.ground.links import RadioLink, SimulatedLink
from haltere.tools.ground.passes.forecast import Forecast
from haltere.tools.ground.sender import Sender

if TYPE_CHECKING:
    from haltere.sim.spec.scenario import Scenario

_NO_SITE = Site()


@contextmanager
def radio_console(
    port: str,
    baud: int,
    key_file: Path | None,
    callsign: str,
    archive_path: Path,
    logs: Path,
    retry_s: float = 1.5,
    air_baud: int = 9600,
    spacecraft: Spacecraft | None = None,
    site: Site = _NO_SITE,
) -> Iterator[web.Application]:
    sender = Sender.on_air(key_file, retry_s, air_baud, callsign) if key_file else None
    forecast = site.forecast(spacecraft)
    followers = site.followers(spacecraft, forecast, transmits=sender is not None)
    with closing(RadioLink(port, baud)) as link, closing(Archive(archive_path, simulated=False)) as archive:
        limits = spacecraft.limits if spacecraft else ()
        station = Station(link, Journal(archive, simulated=False), logs, sender, forecast, limits)
        yield console_app(station, spacecraft, followers)


@contextmanager
def simulated_console(
    source: str, settings: Sequence[str], seed: int, speed: float, archive_path: Path, logs: Path, site: Site = _NO_SITE
) -> Iterator[web.Application]:
    from haltere.sim.loading import load_scenario
    from haltere.sim.truth.tracking import tracked_tle
    from haltere.tools.ground.simulated_flight import REHEARSAL, SimulatedFlight, starting_after

    scenario = _at_site(load_scenario(source, [*REHEARSAL, *settings, "link.framing=kiss"]), site)
    spacecraft = scenario.spacecraft
    with ExitStack() as stack:
        journal = Journal(stack.enter_context(closing(Archive(archive_path, simulated=True))), simulated=True)
        journal.replace("housekeeping", last=None)  # this is a new spacecraft
        flight = SimulatedFlight(starting_after(scenario, journal.last("reading").get("t", 0.0)), seed)
        link = stack.enter_context(closing(SimulatedLink(flight, speed)))
        forecast = Forecast(lambda utc: flight.orbit(), spacecraft.stations) if scenario.truth.follow_passes else None
        folder = logs / time.strftime("sim-%Y%m%d-%H%M%S")
        station = Station(link, journal, folder, Sender.simulated(flight), forecast, spacecraft.limits)
        if not (spacecraft.gps or spacecraft.orbit.tle or spacecraft.lab):
            _prepare_first_contact(station, tracked_tle(scenario, seed, flight.world.plant))
        yield console_app(station, spacecraft, site.followers(spacecraft, forecast, transmits=True))


def _prepare_first_contact(station: Station, tle: str) -> None:
    """With no receiver the spacecraft needs the time and an orbit, and nobody publishes a simulated one."""
    kept = [
        step["text"] for step in station.journal.last("stack").get("steps", ()) if step["state"] in ("ready", "wrong")
    ]
    others = [line for line in kept if not line.startswith(("set-time", "upload-tle"))]
    one_line = tle.replace("\n", "\\n")
    station.stack.write("\n".join(["set-time now", f"upload-tle '{one_line}'", *others]))
    note("This spacecraft has no GPS. Release the command stack to give it the time and its orbit.")


def _at_site(scenario: "Scenario", site: Site) -> "Scenario":
    """With any station, the simulated link follows its passes."""
    stations = site.stations(scenario.spacecraft)
    if not stations or (scenario.spacecraft.lab and not site.station):
        return scenario
    if scenario.spacecraft.lab:
        raise InputError("--station: a spacecraft in a laboratory has no passes")
    return structs.replace(
        scenario,
        spacecraft=structs.replace(scenario.spacecraft, stations=tuple(stations)),
        truth=structs.replace(scenario.truth, follow_passes=True),
    )
