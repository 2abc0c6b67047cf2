"""The inertial frame N, the Earth-fixed frame E and the local frame L.

N is the celestial intermediate system: E with the Earth's rotation undone. UT1 - UTC and polar motion cannot be
known on board, and together are under 0.004 degree.
"""

import math

import erfa
import numpy as np

from haltere.fsw.environment import igrf
from haltere.fsw.environment.timescales import DAY_S, decimal_year, julian_date, terrestrial_date
from haltere.fsw.geometry.kernel import Kernel
from haltere.fsw.geometry.rotations import Quat, from_matrix
from haltere.fsw.geometry.vectors import Array, Vec, cross, mat, unit

EARTH_RADIUS_M = 6_378_137.0
_TURNS_PER_DAY = 1.002_737_811_911_354_48
EARTH_RATE = math.tau * _TURNS_PER_DAY / DAY_S
_J2000_UTC = 946_728_000.0


def earth_angle(utc: float) -> float:
    return math.tau * ((0.779_057_273_264 + _TURNS_PER_DAY * (utc - _J2000_UTC) / DAY_S) % 1.0)


def _turned(vector: Vec, angle: float) -> Vec:
    cosine, sine = math.cos(angle), math.sin(angle)
    x, y, z = vector
    return (cosine * x - sine * y, sine * x + cosine * y, z)


def to_inertial(vector_E: Vec, utc: float) -> Vec:
    return _turned(vector_E, earth_angle(utc))


def to_earth_fixed(vector_N: Vec, utc: float) -> Vec:
    return _turned(vector_N, -earth_angle(utc))


def state_to_inertial(position_E: Vec, velocity_E: Vec, utc: float) -> tuple[Vec, Vec]:
    (x, y, _), (u, v, w) = position_E, velocity_E
    angle = earth_angle(utc)
    return _turned(position_E, angle), _turned((u - EARTH_RATE * y, v + EARTH_RATE * x, w), angle)


def state_to_earth_fixed(position_N: Vec, velocity_N: Vec, utc: float) -> tuple[Vec, Vec]:
    (x, y, _), (u, v, w) = position_N, velocity_N
    angle = -earth_angle(utc)
    return _turned(position_N, angle), _turned((u + EARTH_RATE * y, v - EARTH_RATE * x, w), angle)


def teme_to_inertial(vector_teme: Vec, utc: float) -> Vec:
    """TEME is the frame of two-line elements."""
    return _turned(vector_teme, earth_angle(utc) - float(erfa.gmst82(*julian_date(utc))))


def catalogue_attitude(utc: float) -> Quat:
    """q_NJ, where J is the J2000 frame of star catalogues."""
    return from_matrix(mat(erfa.c2i00b(*terrestrial_date(utc))))


def local_attitude(position_N: Vec, velocity_N: Vec) -> Quat:
    """q_LN."""
    x, y, z = position_N
    nadir = unit((-x, -y, -z))
    right = unit(cross(velocity_N, position_N))
    return from_matrix((cross(right, nadir), right, nadir))


local_frame = Kernel(local_attitude)


def turned_rows(vectors: Array, angles: Array) -> Array:
    """Each row turned about the Earth's axis by its angle."""
    turned = vectors.copy()
    plane = (vectors[:, 0] + 1j * vectors[:, 1]) * np.exp(1j * angles)
    turned[:, 0], turned[:, 1] = plane.real, plane.imag
    return turned


def field_along(positions_N: Array, utc: float, seconds_later: Array) -> Array:
    """IGRF in the inertial frame, at positions reached `seconds_later` than `utc`."""
    angles = earth_angle(utc) + EARTH_RATE * seconds_later
    return turned_rows(igrf.field_E(turned_rows(positions_N, -angles), decimal_year(utc)), angles)
