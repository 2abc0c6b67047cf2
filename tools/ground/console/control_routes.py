"""The routes that change something. The key is not known here: a page can only ask the station to send."""

from collections.abc import Callable
from typing import Annotated, Literal

import msgspec
from aiohttp import web
from msgspec import Meta

from haltere.fsw.config.convert import convert
from haltere.fsw.config.ground import LimitConfig
from haltere.fsw.config.table import Table
from haltere.fsw.errors import InputError
from haltere.fsw.link.command_text import build_command, format_command
from haltere.fsw.link.commands.base import Count
from haltere.fsw.link.commands.files import FilePath
from haltere.tools.common.web import json_reply, read_json
from haltere.tools.ground.client.upload import name_on_board
from haltere.tools.ground.console.archive import Entry
from haltere.tools.ground.console.station import Station
from haltere.tools.ground.links import SimulatedLink

MAX_UPLOAD_BYTES = 8 << 20
_SKIP_MARGIN_S = 20.0


class _CommandRequest(Table, frozen=True):
    name: str
    arguments: dict[str, str | int] = msgspec.field(default_factory=dict)


class _DownloadRequest(Table, frozen=True):
    segment: Count | None = None  # with neither this nor a path, the downloads under way stop
    path: FilePath | None = None
    every: Annotated[int, Meta(ge=1, le=1000)] = 1


class _StopRequest(Table, frozen=True):
    number: Count


class _LinkRequest(Table, frozen=True):
    polling: bool | None = None
    speed: Annotated[float, Meta(ge=0.1, le=1000)] | None = None
    housekeeping_each_pass: bool | None = None
    skip: bool | None = None  # fly as fast as possible to just before the next rise


class _StackRequest(Table, frozen=True):
    text: str | None = None
    action: Literal["check", "release", "arm", "hold", "renew"] = "check"
    base: str | None = None  # the text that the page knows, so that it cannot overwrite or release another's unseen
    add: _CommandRequest | None = None  # as a last line
    line: Count | None = None  # to renew; left out, all


class _LimitRequest(Table, frozen=True):
    value: str
    low: float | None = None  # with neither, the limit is taken away
    high: float | None = None


class _Controls:
    def __init__(self, station: Station, state: Callable[[], Entry]) -> None:
        self._station = station
        self._state = state

    async def command(self, request: web.Request) -> web.Response:
        asked = await read_json(request, _CommandRequest)
        return json_reply(self._station.submit(build_command(asked.name, asked.arguments)))

    async def download(self, request: web.Request) -> web.Response:
        asked = await read_json(request, _DownloadRequest)
        if asked.path is not None:
            self._station.start_file_download(asked.path)
        elif asked.segment is None:
            self._station.transfers.stop(kind="download")
        else:
            self._station.start_download(asked.segment, asked.every)
        return json_reply(self._state())

    async def upload(self, request: web.Request) -> web.Response:
        name = name_on_board(request.query.get("name", ""))
        if not 0 < (request.content_length or 0) <= MAX_UPLOAD_BYTES:
            raise InputError(f"{name}: a file to upload has from 1 byte to {MAX_UPLOAD_BYTES >> 20} MiB")
        data = await request.clone(client_max_size=MAX_UPLOAD_BYTES + 1).read()
        self._station.start_upload(name, data, checked="unchecked" not in request.query)
        return json_reply(self._state())

    async def housekeeping(self, request: web.Request) -> web.Response:
        self._station.start_housekeeping()
        return json_reply(self._state())

    async def stop(self, request: web.Request) -> web.Response:
        self._station.transfers.stop(number=(await read_json(request, _StopRequest)).number)
        return json_reply(self._state())

    async def link(self, request: web.Request) -> web.Response:
        asked = await read_json(request, _LinkRequest)
        station = self._station
        if asked.speed is not None:
            self._simulation("speed").speed = asked.speed
        if asked.skip is not None:
            self._simulation("skip").skip_to(station.next_rise() - _SKIP_MARGIN_S if asked.skip else 0.0)
        if asked.polling or asked.housekeeping_each_pass:
            station.require_link()
        if asked.polling is not None:
            station.polling.switch(asked.polling)
        if asked.housekeeping_each_pass is not None:
            station.housekeeping_each_pass = asked.housekeeping_each_pass
        return json_reply(self._state())

    async def stack(self, request: web.Request) -> web.Response:
        asked = await read_json(request, _StackRequest)
        stack = self._station.stack
        if asked.base not in (None, stack.text) and asked.action != "hold":
            raise InputError("the stack has just been changed in another page; look it over, and try again")
        text = asked.text
        if asked.add:
            line = format_command(build_command(asked.add.name, asked.add.arguments))
            text = f"{(stack.text if text is None else text).rstrip()}\n{line}".lstrip("\n")
        if text is not None:
            stack.write(text)
        if asked.action == "hold":
            stack.hold()
        elif asked.action == "renew":
            stack.renew(asked.line)
        elif asked.action != "check":
            self._station.release_stack(at_rise=asked.action == "arm")
        return json_reply(self._station.journal.last("stack"))

    async def limit(self, request: web.Request) -> web.Response:
        asked = await read_json(request, _LimitRequest)
        limit = None
        if asked.low is not None or asked.high is not None:
            limit = convert(msgspec.to_builtins(asked), LimitConfig)
        self._station.downlink.alarms.set_limit(asked.value, limit)
        return json_reply(self._station.journal.last("limits"))

    async def acknowledge(self, request: web.Request) -> web.Response:
        self._station.downlink.alarms.acknowledge()
        return json_reply(self._station.journal.last("alarms"))

    def _simulation(self, key: str) -> SimulatedLink:
        if not isinstance(self._station.link, SimulatedLink):
            raise InputError(f"{key}: only a simulated spacecraft has one")
        return self._station.link


def add_control_routes(app: web.Application, station: Station, state: Callable[[], Entry]) -> None:
    controls = _Controls(station, state)
    app.router.add_post("/api/command", controls.command)
    app.router.add_post("/api/download", controls.download)
    app.router.add_post("/api/upload", controls.upload)
    app.router.add_post("/api/housekeeping", controls.housekeeping)
    app.router.add_post("/api/stop", controls.stop)
    app.router.add_post("/api/link", controls.link)
    app.router.add_post("/api/stack", controls.stack)
    app.router.add_post("/api/limit", controls.limit)
    app.router.add_post("/api/acknowledge", controls.acknowledge)
