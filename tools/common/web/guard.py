"""Keeps other web sites, open in the operator's browser, from reading or driving a live page."""

import hashlib
import hmac
import ipaddress
import re
import socket

from aiohttp import web

HOST_NAMES = web.AppKey("host_names", set[str])
TOKEN = web.AppKey("token", str)

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::\d{1,5})?")
# The hash of nothing: plotly makes an empty <style>, and fills it by script.
_EMPTY_STYLE = "sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU="
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data: blob:; object-src 'none'; base-uri 'none'; "
        f"style-src 'self' '{_EMPTY_STYLE}'; form-action 'self'; frame-ancestors 'none'"
    ),
}


def own_names(bound_host: str) -> set[str]:
    """The names, besides localhost and plain addresses, by which a server on `bound_host` may be called."""
    if bound_host in ("localhost", "::1") or bound_host.startswith("127."):
        return set()
    machine = socket.gethostname().lower()
    return {bound_host.lower(), machine, f"{machine}.local"}


def refusal(request: web.Request) -> str | None:
    """Why this request may not be served, if so."""
    host = request.headers.get("Host", "").lower()
    if not _is_ours(host, request.app[HOST_NAMES]):
        return "this server does not answer to that host name; open it by its IP address or as localhost"
    if request.method in ("GET", "HEAD") and "Upgrade" not in request.headers:
        return None
    # Browsers always say where such a request comes from. One that says nothing is from a program such as curl.
    origin = request.headers.get("Origin", f"http://{host}").lower()
    site = request.headers.get("Sec-Fetch-Site", "same-origin")
    if origin not in (f"http://{host}", f"https://{host}") or site != "same-origin":
        return "requests from other origins are refused"
    return None


def lacks_token(request: web.Request) -> bool:
    """A program gives it as a bearer token. A browser gives it once in the address, and from then on as a cookie."""
    token = request.app.get(TOKEN)
    if token is None:
        return False
    given = request.query.get("token") or request.headers.get("Authorization", "").removeprefix("Bearer ")
    proof = _digest(given) if given else request.cookies.get(_cookie_name(request), "")
    return not (proof.isascii() and hmac.compare_digest(proof, _digest(token)))


def sign_in(request: web.Request) -> web.Response:
    """Takes the token out of the address, where others could read it."""
    response = web.Response(status=303, headers={"Location": "/"})
    response.set_cookie(_cookie_name(request), _digest(request.app[TOKEN]), httponly=True, samesite="Lax")
    return response


def _cookie_name(request: web.Request) -> str:
    """A browser shares cookies among the ports of one host."""
    return f"haltere-{_digest(request.host)[:8]}"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


def _is_ours(host: str, names: set[str]) -> bool:
    """DNS rebinding needs a name that the attacker owns, so any plain address is safe."""
    parts = _HOST.fullmatch(host)
    if parts is None:
        return False
    name = parts[1] or parts[2]
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return name == "localhost" or name in names
    return True


async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
