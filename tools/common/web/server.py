"""Runs an application on a port until it is told to stop."""

import asyncio
import errno
import ipaddress
import signal
import socket
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from aiohttp import web

from haltere.fsw.errors import HaltereError, InputError
from haltere.tools.common.output import note
from haltere.tools.common.web import guard

LOOPBACK = "127.0.0.1"


def serve(
    app: web.Application,
    name: str,
    host: str = LOOPBACK,
    port: int = 0,
    stop: threading.Event | None = None,
    token: str | None = None,
) -> None:
    """Prints "NAME at URL" on standard error, then serves until Ctrl-C, SIGTERM or `stop`. Port 0 takes a free one."""
    stopping = stop or threading.Event()

    async def run() -> None:
        with suppress(NotImplementedError, RuntimeError):  # Windows, or not the main thread
            for number in (signal.SIGINT, signal.SIGTERM):
                asyncio.get_running_loop().add_signal_handler(number, stopping.set)
        async with listening(app, host, port, token) as url:
            note(f"{name} at {url}{'?token=TOKEN, with your token' if token else ''} (Ctrl-C stops it)")
            while not stopping.is_set():
                await asyncio.sleep(0.1)

    with suppress(KeyboardInterrupt):
        asyncio.run(run())


@asynccontextmanager
async def listening(
    app: web.Application, host: str = LOOPBACK, port: int = 0, token: str | None = None
) -> AsyncIterator[str]:
    """Serves for the length of the block, and yields the page's address, which ends in a slash."""
    # The port is taken first, so that no start-up work is begun in vain.
    with bind(host, port) as listener:
        address, port = listener.getsockname()[:2]
        bound = ipaddress.ip_address(address)
        if token:
            app[guard.TOKEN] = token
        elif not bound.is_loopback:
            note(f"Listening on {host}, with no password: anyone who can reach this port can use the page.")
        app[guard.HOST_NAMES].update(guard.own_names(host))
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=1.0)
        await runner.setup()
        try:
            await web.SockSite(runner, listener).start()
            shown = "localhost" if bound.is_unspecified else f"[{address}]" if bound.version == 6 else address
            yield f"http://{shown}:{port}/"
        finally:
            await runner.cleanup()


def bind(host: str, port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise InputError(f"port {port}: must be from 0 to 65535")
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise HaltereError(f"port {port} on {host} is in use; choose another, or 0 for any free one") from None
        if error.errno == errno.EACCES:
            raise HaltereError(f"port {port} needs more privileges; choose one above 1023") from None
        raise InputError(f"cannot listen on {host}: it is not an address of this computer") from None
