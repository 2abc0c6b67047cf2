"""From a star tracker's solution to an attitude in the inertial frame N.

The Earth's axis has moved by 0.15 degree since the catalogues' frame was fixed in 2000, and the spacecraft's speed
around the sun and the Earth shifts the stars by up to 26 arcseconds.
"""

from functools import lru_cache

import erfa

from haltere.fsw.environment.frames import catalogue_attitude
from haltere.fsw.environment.timescales import terrestrial_date
from haltere.fsw.geometry.rotations import Quat, compose, from_rotation_vector, invert, normalise, to_matrix
from haltere.fsw.geometry.vectors import Vec, add_scaled, apply, vec

_REFRESH_S = 3600.0  # in which neither changes by 0.02 arcsecond


def sighted_q_SN(q_SI: Quat, utc: float, velocity_N: Vec) -> Quat:
    """The stars appear shifted towards the velocity, so the tracker's axis is further that way than it reports."""
    q_IN, earth_speed_N = _frame_and_speed(round(utc / _REFRESH_S))
    q_SN = compose(normalise(q_SI), q_IN)
    x, y, _ = apply(to_matrix(q_SN), add_scaled(earth_speed_N, velocity_N, 1.0 / erfa.CMPS))
    return compose(from_rotation_vector((-y, x, 0.0)), q_SN)


@lru_cache(maxsize=4)
def _frame_and_speed(refreshes: int) -> tuple[Quat, Vec]:
    """q_IN, and the Earth's velocity as a share of light's."""
    utc = refreshes * _REFRESH_S
    q_NI = catalogue_attitude(utc)
    _, barycentric, _ = erfa.ufunc.epv00(*terrestrial_date(utc))
    return invert(q_NI), apply(to_matrix(q_NI), vec(barycentric["v"] / erfa.DC))
