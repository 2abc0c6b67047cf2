"""Turns the body with wheels: at a limited rate from far off, and by the LQR's gains once near."""

import math

from haltere.fsw.config.algorithms import ControlConfig
from haltere.fsw.control.goals.guidance import Reference
from haltere.fsw.geometry.kernel import Kernel
from haltere.fsw.geometry.rotations import Quat, compose, invert, to_matrix, to_rotation_vector
from haltere.fsw.geometry.vectors import Mat, Vec, add, add_scaled, apply, cross, limited, norm, scale, sub, unit
from haltere.fsw.records import Estimate

_SPEED_UP_S = 10.0  # a slew reaches its rate in no less than this
SLEW_MOMENTUM_SHARE = 0.55
SLEW_TORQUE_SHARE = 0.3
_BRAKING_SHARE = 0.7  # of the acceleration, leaving the rest to correct with
_CYCLES_PER_RADIAN = 5.0  # of the bandwidth, at least
_SETTLING_RADIANS = 7.0  # of the bandwidth, in which an error shrinks to a 140th


class WheelPointing:
    """The LQR of an inertia that is free to turn has a closed form: gains of bandwidth^2 and sqrt(2) x bandwidth."""

    def __init__(self, config: ControlConfig, inertia: Mat, cycle_s: float) -> None:
        bandwidth = min(config.wheel_bandwidth_rad_s, 1.0 / (_CYCLES_PER_RADIAN * cycle_s))
        self.settling_s = _SETTLING_RADIANS / bandwidth  # after a slew
        self._rate_gain = math.sqrt(2.0) * bandwidth
        self._angle_gain = bandwidth**2 / self._rate_gain
        self._slew_rate = math.radians(config.slew_deg_s)
        self._inertia = inertia
        self._largest_moment = max(map(norm, inertia))
        self._cycle_s = cycle_s
        self._previous_following_B: Vec | None = None

    def pause(self) -> None:
        """Call in any cycle in which the wheels do not point."""
        self._previous_following_B = None

    def fastest_rate(self, momentum_limit: float) -> float:
        return min(self._slew_rate, SLEW_MOMENTUM_SHARE * momentum_limit / self._largest_moment)

    def acceleration(self, torque_limit: float) -> float:
        return min(self._slew_rate / _SPEED_UP_S, SLEW_TORQUE_SHARE * torque_limit / self._largest_moment)

    def momentum_change_B(
        self, target: Reference, estimate: Estimate, wheels_B: Vec, momentum_limit: float, torque_limit: float
    ) -> Vec:
        """What the wheels should gain in the coming cycle. `wheels_B` is the momentum that they have."""
        acceleration = self.acceleration(torque_limit)
        fastest = self.fastest_rate(momentum_limit)
        following_B, wanted_B = _rates_B.run(
            estimate.q_BN, target.q_RN, target.omega_RN_R, self._angle_gain, acceleration, fastest
        )
        ahead_B = sub(following_B, self._previous_following_B or following_B)
        self._previous_following_B = following_B
        return _gain_B.run(
            estimate.omega_BN_B,
            wanted_B,
            ahead_B,
            wheels_B,
            self._inertia,
            self._rate_gain,
            acceleration,
            self._cycle_s,
        )


@Kernel
def _rates_B(
    q_BN: Quat, q_RN: Quat, omega_RN_R: Vec, angle_gain: float, acceleration: float, fastest: float
) -> tuple[Vec, Vec]:
    """The goal's own rate, and the rate that also closes on it."""
    q_BR = compose(q_BN, invert(q_RN))
    error_B = to_rotation_vector(q_BR)
    angle = norm(error_B)
    closing = min(angle_gain * angle, math.sqrt(2.0 * _BRAKING_SHARE * acceleration * angle), fastest)
    following_B = apply(to_matrix(q_BR), omega_RN_R)
    return following_B, limited(add_scaled(following_B, unit(error_B), -closing), fastest)


@Kernel
def _gain_B(
    omega_B: Vec,
    wanted_B: Vec,
    ahead_B: Vec,
    wheels_B: Vec,
    inertia: Mat,
    rate_gain: float,
    acceleration: float,
    cycle_s: float,
) -> Vec:
    """`ahead_B` is the goal's own change of rate. That is made in full, so it must not also count as an error."""
    change_B = add_scaled(ahead_B, sub(wanted_B, add(omega_B, ahead_B)), rate_gain * cycle_s)
    change_B = limited(change_B, acceleration * cycle_s)
    total_B = add(apply(inertia, omega_B), wheels_B)
    return sub(scale(cross(total_B, omega_B), cycle_s), apply(inertia, change_B))
