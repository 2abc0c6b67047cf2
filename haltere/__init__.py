"""Haltere's public Python API: the names here, as docs/api.md describes them. All other modules are internal."""

from drivers.board import build_board
from drivers.config_file import load_spacecraft
from drivers.key_file import read_key
from fsw.computer import FlightComputer
from fsw.errors import HaltereError, InputError
from fsw.link.beacon import decode_beacon
from fsw.operations.services import Services
from sim.run import run as simulate
from sim.scenario import load_scenario
from sim.world import World
from tools.client import Client, NoReplyError, RefusedError, download_log
from tools.fly.simulated import SimulatedFlight
from tools.kiss_port import open_kiss_port

__all__ = [
    "Client",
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
    "download_log",
    "load_scenario",
    "load_spacecraft",
    "open_kiss_port",
    "read_key",
    "simulate",
]
