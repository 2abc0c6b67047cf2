"""Follows a body with wheels through the cycles in which the filter rests.

The wheels answer an error within seconds, so their law must see at once what each of its commands has done.
"""

from collections.abc import Sequence

from msgspec import Struct

from haltere.fsw.geometry.kernel import Kernel
from haltere.fsw.geometry.rigid_body import advance
from haltere.fsw.geometry.rotations import Quat, compose, from_rotation_vector
from haltere.fsw.geometry.vectors import ZERO, Mat, Vec, add, add_scaled, cross, inverse, scale, sub
from haltere.fsw.records import Estimate
from haltere.fsw.sensing.readings import Readings


class Course(Struct):
    q_BN: Quat
    rates_B: list[Vec]  # in the cycle in which the filter last worked, and in each since

    def follow(self, estimate: Estimate, inertia: Mat, readings: Readings, wheel_axes_B: tuple[Vec, ...]) -> None:
        """Through one cycle. `estimate` is the filter's last."""
        actuators = readings.actuators
        self.q_BN, omega_B = _followed.run(
            self.q_BN,
            self.rates_B[-1],
            inertia,
            add(estimate.residual_dipole_B, actuators.coil_dipole_B),
            estimate.field_B,
            estimate.drag_torque_B,
            wheel_axes_B,
            tuple([(wheel.momentum, wheel.torque) for wheel in actuators.wheels]),
            readings.interval_s,
        )
        self.rates_B.append(omega_B)

    def detour(self, seconds: float) -> tuple[Vec, Vec]:
        """The filter takes the rate to have changed steadily over these `seconds`. This is what it misses by that.

        It is the further turn, and the further acceleration that leads from the gyro's mean reading to the last rate.
        """
        first_B, *later_B = self.rates_B
        count = len(later_B)
        age_share = 0.5 * (count - 1) / count  # the readings' mean age, as a share of the whole time
        steady_mean_B = add_scaled(later_B[-1], sub(first_B, later_B[-1]), age_share)
        excess_B = sub(_mean(later_B), steady_mean_B)
        return scale(excess_B, seconds), scale(excess_B, -1.0 / (age_share * seconds))


def _mean(vectors: Sequence[Vec]) -> Vec:
    x, y, z = map(sum, zip(*vectors, strict=True))
    return scale((x, y, z), 1.0 / len(vectors))


@Kernel
def _followed(
    q_BN: Quat,
    omega_B: Vec,
    inertia: Mat,
    dipole_B: Vec,
    field_B: Vec,
    drag_torque_B: Vec,
    wheel_axes_B: tuple[Vec, ...],
    wheels: tuple[tuple[float, float], ...],
    seconds: float,
) -> tuple[Quat, Vec]:
    """The later attitude and rate. Gravity and sunlight are left out: in one rest they turn the body by 0.01 degree."""
    torque_B = add(cross(dipole_B, field_B), drag_torque_B)
    wheels_B = ZERO
    for index, (momentum, torque) in enumerate(wheels):
        wheels_B = add_scaled(wheels_B, wheel_axes_B[index], momentum)
        torque_B = add_scaled(torque_B, wheel_axes_B[index], -torque)
    omega_B, turn_B = advance(omega_B, inertia, inverse(inertia), torque_B, seconds, wheels_B)
    return compose(from_rotation_vector(turn_B), q_BN), omega_B
