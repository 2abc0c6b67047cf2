"""The motion of a rigid body that may carry spinning wheels."""

from haltere.fsw.geometry.rotations import Quat, normalise
from haltere.fsw.geometry.vectors import ZERO, Mat, Vec

# For each stage: its weight, and when the next one is taken, as shares of the step. Zero ends the step.
_FOURTH_ORDER = ((1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1.0), (1 / 6, 0.0))
_SECOND_ORDER = ((0.0, 0.5), (1.0, 0.0), (0.0, 0.0), (0.0, 0.0))  # a kernel needs both to be of one length
_SMALL_TURN = 0.003  # radians in a step: below this the second-order method errs by under 1e-8 radians


def runge_kutta(
    q_BN: Quat,
    omega_B: Vec,
    inertia: Mat,
    inverse_inertia: Mat,
    torque_B: Vec,
    seconds: float,
    wheels_B: Vec = ZERO,
) -> tuple[Quat, Vec]:
    """One step of a Runge-Kutta method, on the quaternion and Euler's equations.

    `wheels_B` is the wheels' momentum, which is constant over the step.
    This is written out in components because it runs in every step: with vector functions it takes twice as long.
    """
    (ixx, ixy, ixz), (_, iyy, iyz), (_, _, izz) = inertia
    (jxx, jxy, jxz), (_, jyy, jyz), (_, _, jzz) = inverse_inertia
    wheels_x, wheels_y, wheels_z = wheels_B
    torque_x, torque_y, torque_z = torque_B
    qw, qx, qy, qz = first_qw, first_qx, first_qy, first_qz = last_qw, last_qx, last_qy, last_qz = q_BN
    wx, wy, wz = first_wx, first_wy, first_wz = last_wx, last_wy, last_wz = omega_B
    is_slow = wheels_B == ZERO and (abs(wx) + abs(wy) + abs(wz)) * seconds < _SMALL_TURN
    for weight, following in _SECOND_ORDER if is_slow else _FOURTH_ORDER:
        momentum_x = ixx * wx + ixy * wy + ixz * wz + wheels_x
        momentum_y = ixy * wx + iyy * wy + iyz * wz + wheels_y
        momentum_z = ixz * wx + iyz * wy + izz * wz + wheels_z
        net_x = torque_x - wy * momentum_z + wz * momentum_y
        net_y = torque_y - wz * momentum_x + wx * momentum_z
        net_z = torque_z - wx * momentum_y + wy * momentum_x
        dwx = jxx * net_x + jxy * net_y + jxz * net_z
        dwy = jxy * net_x + jyy * net_y + jyz * net_z
        dwz = jxz * net_x + jyz * net_y + jzz * net_z
        dqw = -0.5 * (qx * wx + qy * wy + qz * wz)
        dqx = 0.5 * (qw * wx + qy * wz - qz * wy)
        dqy = 0.5 * (qw * wy + qz * wx - qx * wz)
        dqz = 0.5 * (qw * wz + qx * wy - qy * wx)

        span = weight * seconds
        last_qw += span * dqw
        last_qx += span * dqx
        last_qy += span * dqy
        last_qz += span * dqz
        last_wx += span * dwx
        last_wy += span * dwy
        last_wz += span * dwz
        if not following:
            break

        span = following * seconds
        qw = first_qw + span * dqw
        qx = first_qx + span * dqx
        qy = first_qy + span * dqy
        qz = first_qz + span * dqz
        wx = first_wx + span * dwx
        wy = first_wy + span * dwy
        wz = first_wz + span * dwz
    return normalise((last_qw, last_qx, last_qy, last_qz)), (last_wx, last_wy, last_wz)
