"""The whole spacecraft, as its TOML file describes it."""

from itertools import pairwise
from typing import Annotated, Literal

from msgspec import Meta
from msgspec.structs import force_setattr

from haltere.fsw.config.algorithms import ControlConfig, LoopConfig
from haltere.fsw.config.battery import BatteryConfig, fit_thresholds
from haltere.fsw.config.body import BodyConfig
from haltere.fsw.config.estimator import EstimatorConfig
from haltere.fsw.config.goals import GoalConfig
from haltere.fsw.config.ground import Limits, Stations
from haltere.fsw.config.link import LinkConfig
from haltere.fsw.config.operations import OperationsConfig
from haltere.fsw.config.optical import OpticalConfig
from haltere.fsw.config.orbit import OrbitConfig
from haltere.fsw.config.payloads import Payloads
from haltere.fsw.config.roles.coil import CoilConfig
from haltere.fsw.config.roles.gps import GpsConfig, PpsConfig
from haltere.fsw.config.roles.gyro import GyroConfig
from haltere.fsw.config.roles.magnetometer import MagnetometerConfig
from haltere.fsw.config.roles.power import PowerConfig
from haltere.fsw.config.roles.rtc import RtcConfig
from haltere.fsw.config.roles.sun import SunConfig
from haltere.fsw.config.roles.thermometer import ThermometerConfig
from haltere.fsw.config.roles.tracker import TrackerConfig
from haltere.fsw.config.roles.wheel import WheelConfig
from haltere.fsw.config.science import ScienceConfig
from haltere.fsw.config.table import Name, Positive, Table, require, require_distinct
from haltere.fsw.config.wiring import BusConfig
from haltere.fsw.geometry.vectors import Vec


class LabConfig(Table, frozen=True):
    """Present when the spacecraft sits on an air bearing. The room (+z down) is then the reference frame."""

    field_ut: Vec | None = None  # the room's field; without it the magnetometer is not fused
    lamp: Vec | None = None  # direction of a distant lamp that stands in for the sun
    acceleration_noise_deg_s2_rthz: Positive = 10.0  # how hard the bearing is pushed about


class Spacecraft(Table, frozen=True):
    body: BodyConfig  # mass, inertia and shape
    format: Literal[1] = 1  # the version of the file's layout
    name: Name = "satellite"  # labels reports and replies
    loop: LoopConfig = LoopConfig()  # how often flight runs
    bus: BusConfig = BusConfig()  # the I2C bus
    gyro: GyroConfig | None = None  # the rate gyro
    magnetometer: MagnetometerConfig | None = None  # the magnetic field sensor
    sun: SunConfig | None = None  # photodiodes or light sensors
    optical: OpticalConfig | None = None  # CYE8 optical sensors
    coils: Annotated[tuple[CoilConfig, ...], Meta(max_length=8)] = ()  # magnetorquers
    power: PowerConfig | None = None  # the power board, or switches and current monitors
    gps: GpsConfig | None = None  # the navigation receiver
    thermometers: Annotated[tuple[ThermometerConfig, ...], Meta(max_length=7)] = ()  # on the panels and units
    link: LinkConfig = LinkConfig()  # the command radio
    orbit: OrbitConfig = OrbitConfig()  # the orbit to use without a receiver
    lab: LabConfig | None = None  # present only on an air bearing
    estimator: EstimatorConfig = EstimatorConfig()  # the attitude filter
    control: ControlConfig = ControlConfig()  # the attitude controller
    operations: OperationsConfig = OperationsConfig()  # timers and rules of the mission
    stations: Stations = ()  # the ground stations that work it
    limits: Limits = ()  # ranges outside which the console raises an alarm
    wheels: Annotated[tuple[WheelConfig, ...], Meta(max_length=4)] = ()  # reaction wheels
    goals: Annotated[tuple[GoalConfig, ...], Meta(max_length=32)] = ()  # named ways to point
    science: ScienceConfig | None = None  # the payload of the observation mode
    gyro2: GyroConfig | None = None  # a second gyro; writing [[gyro]] twice means the same
    gyro3: GyroConfig | None = None  # a third
    magnetometer2: MagnetometerConfig | None = None  # a second magnetometer; so is a second [[magnetometer]]
    magnetometer3: MagnetometerConfig | None = None  # a third
    rtc: RtcConfig | None = None  # a real-time clock
    battery: BatteryConfig = BatteryConfig()  # its cells and capacity
    pps: PpsConfig | None = None  # the receiver's pulse per second
    payloads: Payloads = ()  # programs of your own, with their instruments
    trackers: Annotated[tuple[TrackerConfig, ...], Meta(max_length=2)] = ()  # star trackers

    def __post_init__(self) -> None:
        force_setattr(self, "power", fit_thresholds(self.battery, self.power))
        for role in ("gyro", "magnetometer"):
            for earlier, later in pairwise((role, f"{role}2", f"{role}3")):
                require(
                    bool(getattr(self, earlier) or not getattr(self, later)), later, f"needs a [{earlier}] table too"
                )
        require(bool(self.gps or not self.pps), "pps", "needs a [gps] table too, to say which second a pulse begins")
        require_distinct([tracker.name for tracker in self.trackers], "trackers", "name")
        require_distinct([wheel.name for wheel in self.wheels], "wheels", "name")
        goal_names = [goal.name.lower() for goal in self.goals]
        require_distinct(goal_names, "goals", "name")
        known = ["nadir", "sun", *goal_names]
        require(self.control.goal.lower() in known, "control.goal", f"must be one of {', '.join(known)}")
        require_distinct([station.name for station in self.stations], "stations", "name")
        require_distinct([coil.name for coil in self.coils], "coils", "name")
        require_distinct([thermometer.place for thermometer in self.thermometers], "thermometers", "place")
        require_distinct([payload.name for payload in self.payloads], "payloads", "name")
        outputs = self.power.channels() if self.power else {}
        for index, payload in enumerate(self.payloads):
            cause = f"{payload.load} has no channel in power.outputs"
            require(payload.load is None or payload.load in outputs, f"payloads[{index}].load", cause)
        if self.optical:
            self.optical.require_fit(self.loop.rate_hz, self.bus.speed_hz, in_lab=self.lab is not None)

    @property
    def gyros(self) -> tuple[GyroConfig, ...]:
        return tuple(each for each in (self.gyro, self.gyro2, self.gyro3) if each)

    @property
    def magnetometers(self) -> tuple[MagnetometerConfig, ...]:
        return tuple(each for each in (self.magnetometer, self.magnetometer2, self.magnetometer3) if each)
