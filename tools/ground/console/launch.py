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
from haltere.fsw.link.command_text import format_command
from haltere.fsw.link.commands.navigation import SetTime, UploadTle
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
        station = Station(link, Journal(archive, simulated=False), logs, sender, forecast, spacecraft)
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
        earlier_utc = max((reading["t"] for reading in journal.archive.latest("reading", 1)), default=0.0)
        flight = SimulatedFlight(starting_after(scenario, earlier_utc), seed)
        flight.print_sockets()
        link = stack.enter_context(closing(SimulatedLink(flight, speed)))
        forecast = Forecast(lambda utc: flight.orbit(), spacecraft.stations) if scenario.truth.follow_passes else None
        folder = logs / time.strftime("sim-%Y%m%d-%H%M%S")
        station = Station(link, journal, folder, Sender.simulated(flight), forecast, spacecraft)
        if not (spacecraft.gps or spacecraft.orbit.tle or spacecraft.lab):
            _prepare_first_contact(station, tracked_tle(scenario, seed, flight.world.plant))
        yield console_app(station, spacecraft, site.followers(spacecraft, forecast, transmits=True))


def _prepare_first_contact(station: Station, tle: str) -> None:
    """With no receiver the spacecraft needs the time and an orbit, and nobody publishes a simulated one."""
    lines = [format_command(command) for command in (SetTime(), UploadTle(tle))]
    station.stack.put_first(lines, "# for this simulated flight")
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
