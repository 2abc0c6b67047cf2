"""Haltere's public Python API is the names here and in haltere.plugin, as docs/api.md describes them."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from haltere.drivers.board import build_board
    from haltere.drivers.direct import DirectComputer
    from haltere.drivers.linux.config_file import load_spacecraft
    from haltere.drivers.linux.key_file import read_key
    from haltere.fsw.computer import FlightComputer
    from haltere.fsw.errors import HaltereError, InputError
    from haltere.fsw.link.beacon import decode_beacon
    from haltere.fsw.operations.services import Services
    from haltere.sim.flight.scored_run import run as simulate
    from haltere.sim.flight.world import World
    from haltere.sim.loading import load_scenario
    from haltere.tools.ground.client import Client, NoReplyError, RefusedError, download_file, download_log, upload_file
    from haltere.tools.ground.kiss_port import open_kiss_port
    from haltere.tools.ground.simulated_flight import SimulatedFlight

__version__ = "0.2.0"

__all__ = [
    "Client",
    "DirectComputer",
    "FlightComputer",
    "HaltereError",
    "InputError",
    "NoReplyError",
    "RefusedError",
    "Services",
    "SimulatedFlight",
    "World",
    "build_board",
    "decode_beacon",
    "download_file",
    "download_log",
    "load_scenario",
    "load_spacecraft",
    "open_kiss_port",
    "read_key",
    "simulate",
    "upload_file",
]

# Each is imported on first use, so that flight loads neither the simulator nor the ground tools.
_HOMES = {
    "Client": "tools.ground.client:Client",
    "DirectComputer": "drivers.direct:DirectComputer",
    "FlightComputer": "fsw.computer:FlightComputer",
    "HaltereError": "fsw.errors:HaltereError",
    "InputError": "fsw.errors:InputError",
    "NoReplyError": "tools.ground.client:NoReplyError",
    "RefusedError": "tools.ground.client:RefusedError",
    "Services": "fsw.operations.services:Services",
    "SimulatedFlight": "tools.ground.simulated_flight:SimulatedFlight",
    "World": "sim.flight.world:World",
    "build_board": "drivers.board:build_board",
    "decode_beacon": "fsw.link.beacon:decode_beacon",
    "download_file": "tools.ground.client:download_file",
    "download_log": "tools.ground.client:download_log",
    "load_scenario": "sim.loading:load_scenario",
    "load_spacecraft": "drivers.linux.config_file:load_spacecraft",
    "open_kiss_port": "tools.ground.kiss_port:open_kiss_port",
    "read_key": "drivers.linux.key_file:read_key",
    "simulate": "sim.flight.scored_run:run",
    "upload_file": "tools.ground.client:upload_file",
}

if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'haltere' has no attribute {name!r}")
        module, _, attribute = _HOMES[name].partition(":")
        return getattr(importlib.import_module(f"haltere.{module}"), attribute)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
