"""A guarded application with its static files, and JSON in and out of its handlers."""

import json
from importlib import resources
from pathlib import Path
from typing import TypeVar

from aiohttp import web
from aiohttp.typedefs import Handler

from haltere.fsw.config.convert import convert
from haltere.fsw.errors import HaltereError, InputError
from haltere.tools.common.output import to_json
from haltere.tools.common.web import guard

T = TypeVar("T")

MAX_REQUEST_BYTES = 64 * 1024
_SHARED = Path(__file__).parent / "static"


def make_app(static: Path) -> web.Application:
    """Serves `static`/index.html at /, `static` at /static/, and the shared style and scripts at /shared/."""
    app = web.Application(middlewares=[_screen], client_max_size=MAX_REQUEST_BYTES)
    app[guard.HOST_NAMES] = set()
    app.on_response_prepare.append(guard.add_headers)
    _add_file(app, "/", static / "index.html")
    _add_file(app, "/favicon.ico", _SHARED / "icon.svg")
    _add_file(app, "/shared/plotly.min.js", Path(str(resources.files("plotly"))) / "package_data" / "plotly.min.js")
    app.router.add_static("/static", static)
    app.router.add_static("/shared", _SHARED)
    return app


def json_reply(value: object, status: int = 200) -> web.Response:
    """Strict JSON: NaN becomes null and numpy values are converted."""
    return web.Response(text=to_json(value), status=status, content_type="application/json")


async def read_json(request: web.Request, kind: type[T]) -> T:
    """The body, checked against `kind` (such as a msgspec Struct). Raises InputError naming the key and the cause."""
    try:
        data = json.loads(await request.read())
    except (ValueError, RecursionError, web.RequestPayloadError):
        raise InputError("the request's body is not valid JSON") from None
    return convert(data, kind)


def _add_file(app: web.Application, route: str, path: Path) -> None:
    async def send(request: web.Request) -> web.FileResponse:
        return web.FileResponse(path)

    app.router.add_get(route, send)


@web.middleware
async def _screen(request: web.Request, handler: Handler) -> web.StreamResponse:
    if cause := guard.refusal(request):
        return json_reply({"error": cause}, 403)
    if guard.lacks_token(request):
        return json_reply({"error": "this server needs its token: open its address with ?token=TOKEN added"}, 401)
    if guard.TOKEN in request.app and request.path == "/" and "token" in request.query:
        return guard.sign_in(request)
    try:
        return await handler(request)
    except web.HTTPRequestEntityTooLarge:
        return json_reply({"error": f"the request is larger than the limit of {MAX_REQUEST_BYTES // 1024} KiB"}, 413)
    except HaltereError as error:
        return json_reply({"error": str(error)}, 400 if isinstance(error, InputError) else 503)
