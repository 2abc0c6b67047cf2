"""An orbit kept up by GPS fixes, and carried between them by gravity with J2."""

import math

from haltere.fsw.config.roles.gps import GpsFix
from haltere.fsw.environment.frames import EARTH_RADIUS_M, state_to_inertial, to_inertial
from haltere.fsw.geometry.kernel import Kernel
from haltere.fsw.geometry.vectors import Vec, add_scaled, norm, sub

EARTH_MU = 3.986_004_418e14
_J2_TERM = 1.5 * 1.082_626_68e-3 * EARTH_RADIUS_M**2
_LONGEST_STEP_S = 2.0

_FIX_VARIANCE = 15.0**2
_FIRST_VELOCITY_VARIANCE = 30.0**2
_ACCELERATION_NOISE = 1e-2**2
_GATE_SIGMAS = 10.0
_REJECTIONS_BEFORE_RESTART = 10


def gravity_N(position_N: Vec) -> Vec:
    x, y, z = position_N
    squared = x * x + y * y + z * z
    central = -EARTH_MU / (squared * math.sqrt(squared))
    oblate = _J2_TERM / squared
    equatorial = central * (1.0 + oblate * (1.0 - 5.0 * z * z / squared))
    return (equatorial * x, equatorial * y, (equatorial + 2.0 * central * oblate) * z)


def coast(position_N: Vec, velocity_N: Vec, seconds: float) -> tuple[Vec, Vec]:
    """One leapfrog step."""
    halfway = add_scaled(position_N, velocity_N, 0.5 * seconds)
    velocity_N = add_scaled(velocity_N, gravity_N(halfway), seconds)
    return add_scaled(halfway, velocity_N, 0.5 * seconds), velocity_N


coasting = Kernel(coast)


def _is_in_orbit(position_N: Vec, velocity_N: Vec) -> bool:
    radius = norm(position_N)
    return EARTH_RADIUS_M + 1e5 < radius < 1e7 and 0.8 < norm(velocity_N) ** 2 * radius / EARTH_MU < 1.4


class GpsOrbit:
    """A Kalman filter on position and velocity. Its three axes share one 2x2 covariance."""

    def __init__(self) -> None:
        self.state_N: tuple[Vec, Vec] | None = None
        self.last_fix_utc = -math.inf
        self._utc = 0.0
        self._covariance = (0.0, 0.0, 0.0)
        self._rejections = 0

    @property
    def sigma_m(self) -> float:
        """On each axis. A receiver's errors last for minutes, so no number of fixes averages them away."""
        return math.sqrt(self._covariance[0] + _FIX_VARIANCE)

    def advance(self, utc: float) -> None:
        elapsed, self._utc = utc - self._utc, utc
        if self.state_N is None:
            return
        if abs(elapsed) > 600.0:
            self.state_N = None
            return
        steps = math.ceil(abs(elapsed) / _LONGEST_STEP_S)
        for _ in range(steps):
            self.state_N = coasting.run(*self.state_N, elapsed / steps)
        pp, pv, vv = self._covariance
        self._covariance = (
            pp + elapsed * (2.0 * pv + elapsed * vv),
            pv + elapsed * vv,
            vv + _ACCELERATION_NOISE * abs(elapsed),
        )

    def fuse(self, fix: GpsFix) -> None:
        if self.state_N is None or self._rejections >= _REJECTIONS_BEFORE_RESTART:
            self._restart(fix)
            return
        position_N, velocity_N = self.state_N
        expected_N = coasting.run(position_N, velocity_N, fix.utc - self._utc)[0]
        miss_N = sub(to_inertial(fix.position_E, fix.utc), expected_N)
        pp, pv, vv = self._covariance
        total = pp + _FIX_VARIANCE
        if not norm(miss_N) < _GATE_SIGMAS * math.sqrt(total):
            self._rejections += 1
            return
        self.state_N = add_scaled(position_N, miss_N, pp / total), add_scaled(velocity_N, miss_N, pv / total)
        self._covariance = (pp - pp * pp / total, pv - pp * pv / total, vv - pv * pv / total)
        self._rejections, self.last_fix_utc = 0, fix.utc

    def _restart(self, fix: GpsFix) -> None:
        if fix.velocity_E is None:
            return
        state_N = state_to_inertial(fix.position_E, fix.velocity_E, fix.utc)
        if _is_in_orbit(*state_N):
            self.state_N = coast(*state_N, self._utc - fix.utc)
            self._covariance = (4.0 * _FIX_VARIANCE, 0.0, _FIRST_VELOCITY_VARIANCE)
            self._rejections, self.last_fix_utc = 0, fix.utc
