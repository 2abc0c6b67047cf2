"""The routes that read: telemetry over any span, earlier replies and events, and downloaded files."""

import asyncio
import math
from collections.abc import Callable
from pathlib import Path

from aiohttp import web

from haltere.fsw.errors import InputError
from haltere.fsw.storage.files import parts_of
from haltere.tools.common.web import json_reply
from haltere.tools.ground.console.archive import Archive, Entry
from haltere.tools.ground.telemetry.values import unit_of_value

_SLICES = 500
_AHEAD_S = 60.0
_MAX_NAMES = 100
_EARLIER_AT_ONCE = 50


def add_archive_routes(app: web.Application, archive: Archive, logs: Path, utc: Callable[[], float]) -> None:
    async def names(request: web.Request) -> web.Response:
        return json_reply({name: unit_of_value(name) for name in archive.value_names()})

    async def series(request: web.Request) -> web.Response:
        wanted = request.query.getall("name", [])
        if len(wanted) > _MAX_NAMES:
            raise InputError(f"name: at most {_MAX_NAMES} values at once")
        span = [_number(request, key) for key in ("start", "end", "last_s")]
        return json_reply(await asyncio.to_thread(_series, archive, wanted, utc(), *span))

    async def earlier(request: web.Request) -> web.Response:
        skip = int(_number(request, "skip") or 0)
        return json_reply(archive.latest(request.match_info["kind"], _EARLIER_AT_ONCE, skip))

    async def downloaded(request: web.Request) -> web.FileResponse:
        headers = {"Content-Disposition": "attachment", "Content-Type": "application/octet-stream"}
        return web.FileResponse(logs.joinpath(*parts_of(request.match_info["name"])), headers=headers)

    app.router.add_get("/api/values", names)
    app.router.add_get("/api/series", series)
    app.router.add_get("/api/earlier/{kind:command|event}", earlier)
    app.router.add_get(r"/logs/{name:[0-9]+(?:-every-[0-9]+)?\.hlog}", downloaded)
    app.router.add_get(r"/logs/{name:(?:housekeeping|science|uploads|payload)/.+}", downloaded)


def _series(
    archive: Archive, names: list[str], now: float, start: float | None, end: float | None, last_s: float | None
) -> Entry:
    """An end that is not given is the archive's own. `last_s` ends by `now`: old releases left later values."""
    until_now = archive.span_of(names, now + _AHEAD_S) if last_s else None
    first, last = until_now or archive.span_of(names) or (0.0, 0.0)
    end = last if end is None else end
    if start is None:
        start = first if last_s is None else end - last_s
    found = {name: archive.series(name, start, end, _SLICES) for name in names}
    return {"start": start, "end": end, "slice_s": (end - start) / _SLICES, "series": found}


def _number(request: web.Request, key: str) -> float | None:
    if key not in request.query:
        return None
    try:
        number = float(request.query[key])
    except ValueError:
        number = math.nan
    if not 0 <= number < 1e11:
        raise InputError(f"{key}: must be a number from 0 to 1e11, not {request.query[key][:20]!r}")
    return number
