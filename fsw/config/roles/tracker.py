"""Star trackers. Frame I is the ICRS, that of the star catalogues, and a tracker looks along its own +z."""

import math
from typing import Annotated

import numpy as np
from msgspec import Meta, Struct

from haltere.fsw.config.roles.role import Pace, Role, quantity
from haltere.fsw.config.table import Fraction, Name, NonNegative, Positive, Table, require, require_rotation
from haltere.fsw.config.wiring import Baud, PartName, PartTable
from haltere.fsw.geometry.rotations import Quat
from haltere.fsw.geometry.vectors import IDENTITY, Mat, Vec, apply, unit

ARCSEC = math.radians(1.0 / 3600.0)
OLDEST_S = 10.0  # a solution that is older than this is of no use

_Arcsec = Annotated[float, Meta(ge=0.1, le=36_000)]
_KeepOut = Annotated[float, Meta(ge=0, le=120)]


class TrackerConfig(PartTable, frozen=True):
    """One star tracker. The figures are its datasheet's, at one sigma."""

    name: Name  # as events, status and faults call it, after the word "tracker"
    part: PartName  # "ST-16", "socket" for a payload's program, "generic", or "package.module:Class"
    mounting: Mat = IDENTITY  # body vector = mounting x sensor vector, so its last column is where the tracker looks
    noise_arcsec: _Arcsec = 30.0  # across its axis, for a solution that brings no covariance
    roll_noise_arcsec: _Arcsec = 200.0  # about its axis
    alignment_arcsec: _Arcsec = 360.0  # how far off the mounting may be, about each axis
    sun_keep_out_deg: _KeepOut = 40.0  # it is blind with the sun nearer than this to its axis
    earth_keep_out_deg: _KeepOut = 25.0  # or the Earth's edge
    moon_keep_out_deg: _KeepOut = 10.0  # or the moon
    max_rate_deg_s: Positive = 2.0  # or while the body turns faster
    port: str | None = None  # of a serial tracker
    baud: Baud = 115_200  # of that port

    def __post_init__(self) -> None:
        require_rotation(self.mounting, "mounting")

    @property
    def axis_B(self) -> Vec:
        return unit(apply(self.mounting, (0.0, 0.0, 1.0)))


class StarSample(Struct, frozen=True):
    """As the stars appeared: flight takes out the aberration of their light."""

    q_SI: Annotated[Quat, quantity("part of a unit quaternion")]
    age_s: Annotated[float, quantity("an age in seconds")] = 0.0  # from the middle of the exposure until `read` returns
    covariance_S: Annotated[Mat | None, quantity("a variance in rad2", under=1.0)] = None  # of a small turn

    def __post_init__(self) -> None:
        require(abs(math.hypot(*self.q_SI) - 1.0) < 0.01, "q_SI", "must be a unit quaternion")
        require(-OLDEST_S < self.age_s < math.inf, "age_s", "must be the seconds since the exposure")
        if self.covariance_S:
            matrix = np.array(self.covariance_S)
            is_symmetric = np.abs(matrix - matrix.T).max() <= 1e-6 * matrix.trace() < math.inf
            is_sound = is_symmetric and np.linalg.eigvalsh(matrix)[0] > 0.0
            require(bool(is_sound), "covariance_S", "must be symmetric and positive definite")


class GenericTracker(Table, frozen=True):
    latency_s: Annotated[float, Meta(ge=0, le=OLDEST_S)] = 0.3
    rate_hz: Positive = 2.0
    false_share: Fraction = 0.001
    wander_arcsec: NonNegative = 10.0  # of its mounting, as it warms and cools
    timing_ms: NonNegative = 3.0  # the error of its stated times


# It gives the newest solution since the last call.
TRACKER = Role(
    "tracker",
    key="trackers",
    device="tracker {0.name}",
    sample=StarSample | None,
    generic=GenericTracker,
    pace=Pace.OWN,
    example=StarSample((0.1, -0.5, 0.7, 0.5), 0.1),
    rank=6,
)
