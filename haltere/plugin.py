"""All that a driver of your own, and its chip model, may import from Haltere. docs/own-driver.md describes it."""

from haltere.drivers.parts.part import Context
from haltere.drivers.parts.self_test import SelfTest
from haltere.fsw.config.roles.gps import GpsFix
from haltere.fsw.config.roles.gyro import GyroSample
from haltere.fsw.config.roles.power import PowerSample
from haltere.fsw.config.roles.tracker import StarSample
from haltere.fsw.config.table import Table as Settings
from haltere.fsw.errors import DeviceError, SaturationError
from haltere.sim.board.chip import Chip, RegisterChip
from haltere.sim.board.chips.mount import Mount
from haltere.sim.board.serial_port import SimPort as SerialChip

__all__ = [
    "Chip",
    "Context",
    "DeviceError",
    "GpsFix",
    "GyroSample",
    "Mount",
    "PowerSample",
    "RegisterChip",
    "SaturationError",
    "SelfTest",
    "SerialChip",
    "Settings",
    "StarSample",
]
