"""A scenario: a spacecraft, and the truth that it is flown in. The defaults are the reference mission."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

from msgspec import Meta, Struct

from haltere.fsw.config.orbit import ElementsText
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.config.table import Fraction, NonNegative, Table, require
from haltere.fsw.environment.utc import EARLIEST_UTC, LATEST_UTC
from haltere.fsw.geometry.vectors import Vec
from haltere.sim.spec.build import Build, Degrees, Effects, Share, ThermalTruth, choose_build
from haltere.sim.spec.faults import Fault
from haltere.sim.spec.hand_motion import HandMotion
from haltere.sim.spec.optical import OpticalTruth
from haltere.sim.spec.planned_commands import PlannedCommand
from haltere.sim.spec.science import ScienceTruth
from haltere.sim.spec.space_weather import SpaceWeather, space_weather
from haltere.sim.spec.stray import StrayTruth

DRAWN_START_UTC = (1_735_689_600, 1_893_456_000)  # 2025 to 2029


class OrbitTruth(Table, frozen=True):
    """What is left out is drawn for each seed."""

    altitude_km: Annotated[float, Meta(ge=200, le=2000)] = 575.0  # above the equator; circular at the start
    inclination_deg: Annotated[float, Meta(ge=0, le=180)] | None = None  # left out: sun-synchronous
    node_time_h: Annotated[float, Meta(ge=0, le=24)] | None = None  # local time of the ascending node
    phase_deg: float | None = None  # from the ascending node
    start: datetime | None = None  # left out: from 2025 to 2029
    tle: ElementsText | None = None  # in place of all but `start`; left out: flight's own

    def __post_init__(self) -> None:
        utc = self.start_utc()
        require(utc is None or EARLIEST_UTC <= utc < LATEST_UTC, "start", "must lie between the years 2000 and 2100")

    def start_utc(self) -> float | None:
        return self.start.replace(tzinfo=self.start.tzinfo or UTC).timestamp() if self.start else None


class Errors(Table, frozen=True):
    """How the real spacecraft differs from its description: one sigma, unless the remark says otherwise."""

    inertia: Share = 0.05  # of each principal moment
    principal_axes_deg: Degrees = 1.0  # about each axis
    coil_gain: Share = 0.05  # of each coil's strength
    residual_dipole_a_m2: NonNegative = 0.003  # its size, in a random direction
    panel_dipole_a_m2: NonNegative = 0.0005  # its size when the best panel is in full sun
    pressure_centre_m: NonNegative = 0.005  # how far the centre of mass is, on each axis, from where the file puts it
    field_model_nt: NonNegative = 100.0  # the field beyond IGRF-14 on each axis, correlated over 300 s
    magnetometer_noise_nt: NonNegative | None = None  # of each reading; left out: the part's own
    magnetometer_bias_nt: NonNegative | None = None  # on each axis; left out: the part's own
    magnetometer_offset_ut: Vec = (0.0, 0.0, 0.0)  # a fixed hard-iron error
    magnetometer_scale: Share = 0.005  # of each axis's gain
    magnetometer_mounting_deg: Degrees = 0.3  # about each axis
    magnetometer_terms: Fraction = 0.1  # of the temperature and panel-current terms
    gyro_noise_deg_s_rthz: NonNegative | None = None  # white noise; left out: the part's own
    gyro_bias_deg_s: NonNegative | None = None  # uniform within this; left out: the part's own
    gyro_walk_deg_s_rts: NonNegative | None = None  # the bias's random walk; left out: the part's own
    gyro_scale: Share = 0.005  # of each axis's gain
    diode_noise: Fraction | None = None  # of full sun; left out: the part's own
    diode_gain: Share = 0.02  # of each photodiode
    diode_mounting_deg: Degrees = 0.5  # about each axis
    gps_noise_m: NonNegative = 5.0  # on each axis
    tle_km: Annotated[float, Meta(ge=0, le=1000)] = 1.0  # of the simulated ground's TLE, along the track at its epoch
    tle_km_per_day: Annotated[float, Meta(ge=0, le=1000)] = 3.0  # how fast that error grows


class Truth(Table, frozen=True):
    """The simulator's truth. Flight code never reads it."""

    orbits: Annotated[float, Meta(gt=0, le=1e4)] = 10.0  # the length of the run
    seconds: Annotated[float, Meta(gt=0, le=6e7)] | None = None  # in place of orbits
    orbit: OrbitTruth = OrbitTruth()  # the true orbit
    rate_deg_s: Annotated[float, Meta(ge=0, le=1000)] = 10.0  # at the start, about a random axis
    air_density_kg_m3: Annotated[float, Meta(ge=0, le=1e-8)] | None = None  # the mean; left out: from solar_activity
    albedo: Fraction | None = None  # left out: patches from 0.05 to 0.8, with a mean of 0.3
    gps_first_fix_s: NonNegative = 600.0  # after the receiver is switched on
    time_set_s: NonNegative = 600.0  # when the ground gives the time, and if need be a TLE, to a spacecraft with no GPS
    gps_outage: Fraction = 0.1  # the share of the time with no fix, in blocks of two minutes
    battery_wh: Annotated[float, Meta(gt=0, le=1e4)] | None = None  # left out: battery.capacity_wh
    battery_charge: Fraction = 0.8  # at the start
    base_load_w: NonNegative = 0.5  # all that cannot be switched off
    errors: Errors = Errors()  # the errors of every build
    optical: OpticalTruth = OpticalTruth()  # what the optical sensors meet
    air_bearing: HandMotion | None = None  # left out: in a laboratory the spacecraft stands still
    faults: Annotated[tuple[Fault, ...], Meta(max_length=100)] = ()  # what goes wrong, and when
    build: str | tuple[str, ...] | None = None  # as-built, ideal, or effects; left out: as-built, but ideal in a lab
    effects: Effects = Effects()  # the sizes of the as-built effects
    thermal: ThermalTruth = ThermalTruth()  # temperatures in orbit
    boot_s: Annotated[float, Meta(ge=0, le=3600)] = 30.0  # from power-on to the start of the flight program
    restart_s: Annotated[float, Meta(ge=0, le=3600)] = 3.0  # between the end of one flight program and the next
    follow_passes: bool = False  # the radio link carries only while one of [[stations]] sees the spacecraft
    solar_activity: str | float = "mean"  # low, mean, high, reference, a steady F10.7, or CelesTrak's file
    science: ScienceTruth = ScienceTruth()  # what the science payload meets
    commands: Annotated[tuple[PlannedCommand, ...], Meta(max_length=200)] = ()  # what the simulated ground sends
    stray: StrayTruth = StrayTruth()  # torques that no build has


class Scenario(Struct, frozen=True):
    spacecraft: Spacecraft
    truth: Truth
    weather: SpaceWeather = space_weather("mean", Path())
    warnings: tuple[str, ...] = ()  # about keys of the file that have no effect

    @property
    def build(self) -> Build:
        """The as-built effects that act."""
        usual = "ideal" if self.spacecraft.lab else "as-built"
        return choose_build(usual if self.truth.build is None else self.truth.build, self.truth.effects)
