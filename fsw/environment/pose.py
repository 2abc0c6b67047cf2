"""How the spacecraft lay at one instant, and where on the ground a direction in its body pointed."""

import math

import erfa
from msgspec import Struct

from haltere.fsw.environment.frames import EARTH_RADIUS_M, earth_angle, state_to_earth_fixed
from haltere.fsw.geometry.rotations import Quat, compose, from_rotation_vector, to_matrix
from haltere.fsw.geometry.vectors import ZERO, Vec, add_scaled, apply_transposed, cross, dot, norm, unit

_POLAR_RADIUS_M = 6_356_752.314_245  # of WGS 84
_LIGHT_M_S = 299_792_458.0


class Pose(Struct, frozen=True, gc=False):
    utc: float
    q_BN: Quat
    omega_BN_B: Vec
    position_N: Vec
    velocity_N: Vec
    attitude_sigma_B: Vec = ZERO
    position_sigma_m: float = 0.0  # on each axis, if the time is right
    time_sigma_s: float = 0.0
    vouched: bool = False  # the attitude has converged, and the time is not in dispute

    @property
    def q_BE(self) -> Quat:
        return compose(self.q_BN, from_rotation_vector((0.0, 0.0, -earth_angle(self.utc))))

    @property
    def state_E(self) -> tuple[Vec, Vec]:
        return state_to_earth_fixed(self.position_N, self.velocity_N, self.utc)


class Spot(Struct, frozen=True):
    position_E: Vec
    latitude: float  # geodetic
    longitude: float
    range_m: float
    sigma_m: float  # the root mean square of its distance from the true spot


def locate(pose: Pose, direction_B: Vec, height_m: float = 0.0) -> Spot | None:
    """Where the line of sight meets ground that lies `height_m` above the ellipsoid. None if it passes the Earth by."""
    position_E, velocity_E = pose.state_E
    to_body = to_matrix(pose.q_BE)
    # Aberration: to a moving camera the ground seems 13 m further ahead than it is.
    sight_E = unit(add_scaled(apply_transposed(to_body, unit(direction_B)), velocity_E, -1.0 / _LIGHT_M_S))
    origin, sight = _on_unit_sphere(position_E, height_m), _on_unit_sphere(sight_E, height_m)
    approach, clearance = -dot(origin, sight), dot(origin, origin) - 1.0
    discriminant = approach**2 - dot(sight, sight) * clearance
    if min(approach, clearance, discriminant) <= 0.0:
        return None
    range_m = clearance / (approach + math.sqrt(discriminant))
    spot_E = add_scaled(position_E, sight_E, range_m)
    longitude, latitude, _ = erfa.gc2gd(erfa.WGS84, spot_E)
    up_E = unit(spot_E)

    def moves_spot_m(shift_E: Vec) -> float:
        """A shift of the line of sight slides the spot along that line, back to the ground."""
        return norm(add_scaled(shift_E, sight_E, -dot(shift_E, up_E) / dot(sight_E, up_E)))

    errors_m = [pose.time_sigma_s * moves_spot_m(velocity_E)]
    for axis_E, sigma in zip(to_body, pose.attitude_sigma_B, strict=True):
        errors_m.append(sigma * range_m * moves_spot_m(cross(axis_E, sight_E)))
        errors_m.append(pose.position_sigma_m * moves_spot_m(axis_E))
    return Spot(spot_E, float(latitude), float(longitude), range_m, math.hypot(*errors_m))


def _on_unit_sphere(vector_E: Vec, height_m: float) -> Vec:
    x, y, z = vector_E
    return (x / (EARTH_RADIUS_M + height_m), y / (EARTH_RADIUS_M + height_m), z / (_POLAR_RADIUS_M + height_m))
