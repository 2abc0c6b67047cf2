"""The immutable records that carry data forward through one cycle.

Frames: S a sensor's own axes, B body, L local (+z nadir, +x along track), N inertial, E Earth-fixed.
"""

from enum import IntEnum
from typing import Any

from msgspec import Struct

from haltere.fsw.config.roles.gps import GpsFix
from haltere.fsw.config.roles.power import PowerSample
from haltere.fsw.geometry.rotations import Quat
from haltere.fsw.geometry.vectors import ZERO, Mat, Vec


class Mode(IntEnum):
    """The values go on the air. The first two are SNUGLITE's own."""

    INIT = 0
    STANDBY = 1
    DETUMBLE = 2
    SAFE = 3
    SUN = 4
    OBSERVE = 5


class PositionSource(IntEnum):
    TLE = 0
    GPS = 1
    NONE = 255


class Samples(Struct, frozen=True):
    """What the devices gave in one cycle, uncalibrated. One that gave nothing is absent, or has None."""

    t: float  # monotonic seconds
    by_device: dict[str, Any] = {}  # under the device's name, of the type that its role declares
    coil_levels: tuple[float, ...] = ()  # drive of each coil since the previous cycle, -1 to 1

    @property
    def power(self) -> PowerSample | None:
        """The latest housekeeping, which may be a few cycles old."""
        return self.by_device.get("power")

    @property
    def fix(self) -> GpsFix | None:
        return self.by_device.get("gps")


class Environment(Struct, frozen=True):
    """Where the spacecraft is and what it should see there. In a laboratory N and L are both the room."""

    source: PositionSource
    position_N: Vec
    velocity_N: Vec
    q_LN: Quat
    omega_LN_N: Vec
    field_N: Vec
    sun_N: Vec  # unit vector
    sunlight: float  # 0 in the umbra to 1 in full sun
    utc: float | None = None  # None in a laboratory


class Estimate(Struct, frozen=True):
    q_BN: Quat
    q_BL: Quat
    omega_BN_B: Vec
    gyro_bias_B: Vec
    attitude_sigma_B: Vec
    field_B: Vec
    residual_dipole_B: Vec
    drag_torque_B: Vec  # with any torque of no known cause
    converged: bool
    sunlight_centre_B: Vec = ZERO  # where sunlight pushes, from the centre of mass
    drag_centre_B: Vec = ZERO  # where the air pushes, from the centre of mass, times its density over the model's
    coil_dipoles_B: tuple[Vec, ...] = ()  # each coil's at full drive, as learnt
    coil_gain_sigmas: tuple[float, ...] = ()
    inertia: Mat | None = None  # as learnt
    wheel_momentum_B: Vec = ZERO  # the wheels', as learnt
    coasting: bool = False  # it is not vouched for as converged, but is still the best thing to steer by

    @property
    def usable(self) -> bool:
        return self.converged or self.coasting
