"""Coils alone, for nadir or any other attitude that stands still in the local frame: capture, then the LQR."""

import math
from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from haltere.fsw.config.algorithms import ControlConfig
from haltere.fsw.control.capture import capture_torque, turn_toward
from haltere.fsw.control.forecast import Pushes, disturbances_L
from haltere.fsw.control.riccati import DISTURBANCES, TYPICAL_FIELD, Model, Planner, planned_torque_L
from haltere.fsw.environment.air import drag_pa
from haltere.fsw.events import EventLog
from haltere.fsw.geometry.axes import skew
from haltere.fsw.geometry.kernel import Kernel
from haltere.fsw.geometry.rotations import Quat, compose, invert, to_matrix, to_rotation_vector
from haltere.fsw.geometry.vectors import Array, Mat, Vec, add, apply, apply_transposed, cross, mat, norm, scale, sub
from haltere.fsw.records import Environment, Estimate

_DOWN: Vec = (0.0, 0.0, 1.0)
_NO_GAIN = np.zeros((3, 6 + DISTURBANCES))
_CAPTURE_HYSTERESIS = 1.3
# A large yaw error is worked off as if it were this one, so that the effort does not tip the body over.
_LARGEST_YAW = 0.4
_DAMPING_SHORT_OF_A_COIL = 4.0  # the uncancelled dipole kicks the body twice an orbit
# Against strong drag the LQR plans swings too wide for its own linear model. A lower bandwidth plans smaller ones.
_HELD_FOR_S = 3000.0  # a tilt that comes sooner is still part of the capture
_LONGEST_PAUSE_S = 300.0
_BANDWIDTH_AFTER_UPSET = 0.6  # of the configured one


def attitude_error_L(q_BL: Quat) -> Vec:
    """Roll and pitch of the body's z axis, then the shorter turn about it."""
    roll, pitch, _ = turn_toward(_DOWN, to_matrix(q_BL)[2])
    return (roll, pitch, to_rotation_vector((q_BL[0], 0.0, 0.0, q_BL[3]))[2])


def attitude_model(
    config: ControlConfig, inertia_L: Array, reach_L: Array, available_dipole: float, orbit_rate: float
) -> Model:
    """Its states are the errors of attitude and of rate. `reach_L` projects a dipole on what the coils can make."""
    moments = inertia_L
    per_torque = np.linalg.inv(moments)
    frame_rate = np.array((0.0, -orbit_rate, 0.0))
    nadir = np.array(_DOWN)
    # The rate error is in local axes. For a body that is nearly round about z, the model then holds at any yaw.
    turning = skew(frame_rate)
    gyroscopic = per_torque @ (skew(moments @ frame_rate) - turning @ moments)
    gradient = 3.0 * orbit_rate**2 * per_torque @ (skew(nadir) @ moments - skew(moments @ nadir)) @ skew(nadir)
    rates = np.block([[np.zeros((3, 3)), np.eye(3)], [gradient + gyroscopic @ turning, gyroscopic - turning]])

    largest_moment = float(moments.diagonal().max())
    # The dipole that one radian of error is worth: what the bandwidth needs, if the coils can give it.
    dipole = min(largest_moment * (config.bandwidth * orbit_rate) ** 2 / TYPICAL_FIELD, 3.0 * available_dipole)
    rate_weight = config.damping * largest_moment / (dipole * TYPICAL_FIELD)
    if np.trace(reach_L) < 2.5:
        rate_weight *= _DAMPING_SHORT_OF_A_COIL
    angle_weights = np.array((1.0, 1.0, config.yaw_weight))
    weights = np.concatenate((angle_weights, rate_weight * angle_weights))
    return Model(rates, np.vstack((np.zeros((3, 3)), per_torque)), weights, dipole * reach_L)


class LocalPointing:
    def __init__(
        self,
        config: ControlConfig,
        inertia: Mat,
        q_RL: Quat,
        pushes: Pushes,
        dipole: float,
        coils_B: Sequence[Vec],
        events: EventLog,
    ) -> None:
        """`q_RL` is the attitude to hold, `dipole` the weakest coil's mean, and `coils_B` the axes of those in use."""
        self.capturing = True
        self._events = events
        self._gentle = False  # it has lost an attitude that it held, and now uses a lower bandwidth
        self._config = config
        self._inertia = inertia
        self._q_LR = invert(q_RL)
        self._dcm_RL = to_matrix(q_RL)
        self._down_B = apply(self._dcm_RL, _DOWN)
        axes = np.reshape(coils_B, (-1, 3))
        reach = np.linalg.pinv(axes, rcond=0.2) @ axes
        self._out_of_reach = mat(np.eye(3) - reach)
        to_goal = np.array(self._dcm_RL)
        self._inertia_L = to_goal.T @ inertia @ to_goal
        self._reach_L = to_goal.T @ reach @ to_goal
        self._dipole = dipole
        self._captured_t = math.inf
        self._steered_t = -math.inf
        self.planner = Planner(self._model, pushes, config.gains == "constant")

    def torque_B(self, t: float, estimate: Estimate, environment: Environment, wheels_B: Vec) -> Vec:
        """Of the coils and the residual dipole together. `wheels_B` is that of any wheel that cannot be stopped."""
        orbit_rate = norm(environment.omega_LN_N)
        gain = self.planner.gain_at(t)
        tilt, torque_B = _regulate.run(
            _NO_GAIN if gain is None else gain,
            estimate.q_BL,
            estimate.omega_BN_B,
            estimate.field_B,
            estimate.inertia or self._inertia,
            wheels_B,
            (estimate.residual_dipole_B, estimate.drag_torque_B, estimate.sunlight_centre_B),
            (environment.position_N, environment.velocity_N, environment.sun_N),
            orbit_rate,
            self._q_LR,
            self._dcm_RL,
            self._out_of_reach,
        )
        limit = math.radians(self._config.capture_deg) * (1.0 if self.capturing else _CAPTURE_HYSTERESIS)
        self.capturing = tilt > limit
        self._note_upset(t)
        if gain is not None and not self.capturing:
            return torque_B
        dcm_BL = to_matrix(estimate.q_BL)
        frame_rate_B = apply(dcm_BL, (0.0, -orbit_rate, 0.0))
        return capture_torque(self._down_B, apply(dcm_BL, _DOWN), frame_rate_B, estimate.omega_BN_B, self._inertia)

    def _note_upset(self, t: float) -> None:
        if t - self._steered_t > _LONGEST_PAUSE_S:  # another law has had the body meanwhile
            self._captured_t = math.inf
        self._steered_t = t
        if self.capturing and not self._gentle and t - self._captured_t > _HELD_FOR_S:
            self._gentle = True
            self._events.report(t, "goal", "lost after being held; going on with a lower bandwidth")
            self.planner.start_afresh()
        self._captured_t = math.inf if self.capturing else min(self._captured_t, t)

    def _model(self, orbit_rate: float) -> Model:
        config = self._config
        if self._gentle:
            config = replace(config, bandwidth=_BANDWIDTH_AFTER_UPSET * config.bandwidth)
        return attitude_model(config, self._inertia_L, self._reach_L, self._dipole, orbit_rate)


@Kernel
def _regulate(
    gain: Array,
    q_BL: Quat,
    omega_BN_B: Vec,
    field_B: Vec,
    inertia: Mat,
    wheels_B: Vec,
    learnt_B: tuple[Vec, Vec, Vec],
    place_N: tuple[Vec, Vec, Vec],
    orbit_rate: float,
    q_LR: Quat,
    dcm_RL: Mat,
    out_of_reach: Mat,
) -> tuple[float, Vec]:
    """The tilt from the goal, and the LQR's torque with that of the dipole that the coils cannot cancel."""
    residual_B, drag_torque_B, sunlight_centre_B = learnt_B
    position_N, velocity_N, sun_N = place_N
    dcm_BL = to_matrix(q_BL)
    roll, pitch, yaw = attitude_error_L(compose(q_LR, q_BL))
    error_L = (roll, pitch, max(-_LARGEST_YAW, min(_LARGEST_YAW, yaw)))
    rate_error_L = sub(apply_transposed(dcm_BL, omega_BN_B), (0.0, -orbit_rate, 0.0))
    steady_L = _steady_torque_L(dcm_RL, inertia, orbit_rate, wheels_B)
    uncancelled_B = apply(out_of_reach, residual_B)
    air_pa = drag_pa(position_N, velocity_N, sun_N)
    pushes_L = disturbances_L(dcm_BL, steady_L, drag_torque_B, air_pa, sunlight_centre_B, uncancelled_B)
    torque_L = planned_torque_L(gain, error_L + rate_error_L + pushes_L)
    return math.hypot(roll, pitch), add(apply(dcm_BL, torque_L), cross(uncancelled_B, field_B))


def _steady_torque_L(dcm_RL: Mat, inertia: Mat, orbit_rate: float, wheels_B: Vec) -> Vec:
    """What gravity and the orbit's turning do to a body that holds the goal off its principal axes."""
    down_R = apply(dcm_RL, _DOWN)
    frame_rate_R = apply(dcm_RL, (0.0, -orbit_rate, 0.0))
    gradient_R = scale(cross(down_R, apply(inertia, down_R)), 3.0 * orbit_rate**2)
    turning_R = cross(add(apply(inertia, frame_rate_R), wheels_B), frame_rate_R)
    return apply_transposed(dcm_RL, add(gradient_R, turning_R))
