"""The console's application, and the state that it streams to every page."""

from collections.abc import AsyncIterator, Sequence
from pathlib import Path

import msgspec
from aiohttp import web

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.link.command_text import describe_commands
from haltere.tools.common.web import Broadcast, make_app
from haltere.tools.ground.console.archive import Entry
from haltere.tools.ground.console.archive_routes import add_archive_routes
from haltere.tools.ground.console.control_routes import add_control_routes
from haltere.tools.ground.console.station import Station
from haltere.tools.ground.decode.geodesy import geodetic
from haltere.tools.ground.links import SimulatedLink
from haltere.tools.ground.passes.tracking import Follower, Tracker
from haltere.tools.ground.telemetry.readings import under_the_sun

_TWO_UNITS_M = (0.1, 0.1, 0.227)
_PASSES_SHOWN = 8


def console_app(
    station: Station, spacecraft: Spacecraft | None = None, followers: Sequence[Follower] = ()
) -> web.Application:
    """The station and the tracker run for as long as it is served."""
    tracker = Tracker(station.forecast, followers, station.link.utc) if station.forecast else None
    setup = _setup(station, spacecraft)

    def state() -> Entry:
        return _link_state(station) | _pass_state(station, tracker)

    async def while_serving(_: web.Application) -> AsyncIterator[None]:
        running: list[Station | Tracker] = [station, tracker] if tracker else [station]
        for part in running:
            part.start()
        yield
        for part in running:
            part.stop()

    app = make_app(Path(__file__).parent / "static")
    live = Broadcast(app, "/live", greeting=lambda: [setup, state(), station.journal.history()], backlog=2048)
    station.journal.publish = live.publish
    station.on_tick = lambda: live.publish(state())
    add_control_routes(app, station, state)
    add_archive_routes(app, station.journal.archive, station.logs, station.link.utc)
    app.cleanup_ctx.append(while_serving)
    return app


def _setup(station: Station, spacecraft: Spacecraft | None) -> Entry:
    return {
        "kind": "setup",
        "name": spacecraft.name if spacecraft else None,
        "size_m": spacecraft.body.size_m if spacecraft else _TWO_UNITS_M,
        "wings": msgspec.to_builtins(spacecraft.body.wings) if spacecraft else [],
        "link": station.link.name,
        "simulated": station.journal.simulated,
        "may_have_bulk_link": spacecraft is None or bool(spacecraft.science and spacecraft.science.downlink),
        "can_transmit": station.can_transmit,
        "commands": msgspec.to_builtins(list(describe_commands().values())),
        "stations": msgspec.to_builtins(station.forecast.stations) if station.forecast else [],
    }


def _link_state(station: Station) -> Entry:
    link = station.link
    archive = station.journal.archive
    transfers = station.transfers.shown()
    return {
        "kind": "link",
        "now": link.utc(),
        "heard": station.downlink.heard,
        "source": station.downlink.source,
        "failure": station.fault or link.failure,
        "archive_failure": archive.failure,
        "counts": dict(station.downlink.counts),
        "archived": archive.frames,
        "speed": link.speed,
        "skipping": isinstance(link, SimulatedLink) and link.is_skipping,
        "polling": station.polling.on,
        "polling_remark": station.polling.remark,
        "housekeeping_each_pass": station.housekeeping_each_pass,
        "awaits_restart": station.awaits_restart,
        "noon": under_the_sun(link.utc()),
        "transfers": transfers,
        "download": next((each for each in reversed(transfers) if each["kind"] == "download"), None),
    }


def _pass_state(station: Station, tracker: Tracker | None) -> Entry:
    forecast = station.forecast
    if forecast is None or tracker is None:
        return {"passes": [], "look": None, "tracking": [], "pass_warnings": [], "predicted": None}
    utc = station.link.utc()
    current = forecast.current(utc)
    return {
        "passes": msgspec.to_builtins(forecast.coming(utc)[:_PASSES_SHOWN]),
        "look": msgspec.to_builtins(forecast.look(current.station, utc)) if current else None,
        "predicted": geodetic(position_E) if (position_E := forecast.position_E(utc)) else None,
        "tracking": tracker.settings,
        "pass_warnings": [warning for warning in (forecast.warning, *tracker.failures) if warning],
    }
