"""One cycle's calibrated, screened readings."""

from typing import Any

from msgspec import Struct

from haltere.fsw.geometry.vectors import ZERO, Vec
from haltere.fsw.sensing.calibration import ALL_AXES, Usable

REFERENCE_C = 20.0


class AxisReading(Struct, frozen=True):
    """One gyro's or magnetometer's, calibrated, in its own axes."""

    vector_S: Vec
    usable: Usable = ALL_AXES
    warmth: float = 0.0  # kelvin over the reference temperature
    stepped: bool = False  # it has jumped, and stayed there
    samples: int = 1  # averaged into it
    age_s: float = 0.0  # their mean age


Triads = dict[str, AxisReading | None]  # by device


class SunReading(Struct, frozen=True):
    levels: tuple[float | None, ...] = ()  # each photodiode's light, as a share of full sun
    samples: int = 1  # averaged into them
    age_s: float = 0.0  # their mean age


class WheelReading(Struct, frozen=True):
    momentum: float = 0.0  # as last heard
    torque: float = 0.0  # the momentum's rate of change since the previous cycle
    heard: bool = False


class Actuators(Struct, frozen=True):
    """What they did since the previous cycle."""

    coil_levels: tuple[float, ...] = ()
    coil_dipole_B: Vec = ZERO  # as commanded
    wheels: tuple[WheelReading, ...] = ()


class Housekeeping(Struct, frozen=True):
    """The currents and temperatures that disturb the sensors and the body."""

    panel_a: Vec = ZERO
    system_a: float = 0.0
    charge_a: float = 0.0  # into the battery
    temperatures_c: tuple[float | None, ...] = ()  # of each thermometer


class Readings(Struct, frozen=True):
    """A new kind of sensor adds no field: its samples come in `others`, and its measurement source calibrates them."""

    t: float
    rate_B: Vec | None = None  # from the first gyro that is believed on every axis
    field_B: Vec | None = None  # from the best magnetometer; an axis that is not believed counts as zero
    field_is_whole: bool = True  # `field_B` has all three axes
    interval_s: float = 1.0  # since the previous cycle
    triads: Triads = {}  # every gyro and magnetometer
    sun: SunReading = SunReading()
    others: dict[str, Any] = {}  # by device, as sampled
    actuators: Actuators = Actuators()
    housekeeping: Housekeeping = Housekeeping()
    gyro_lies: bool = False  # a gyro axis is not believed, and the field shows that the body turns slowly
