"""The plant in orbit: a rigid body under magnetic, gravity-gradient, drag and sunlight torques."""

import math

from msgspec.structs import replace

from haltere.fsw.geometry.kernel import Kernel
from haltere.fsw.geometry.rotations import Quat, compose, from_rotation_vector, to_matrix
from haltere.fsw.geometry.vectors import ZERO, Mat, Vec, add, add_scaled, apply, cross, inverse, norm, scale, sub
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.iron import Iron, iron_dipole_B
from haltere.sim.truth.motion.body import first_motion, true_inertia
from haltere.sim.truth.motion.pressure import Pressure
from haltere.sim.truth.motion.rigid_body import runge_kutta
from haltere.sim.truth.motion.stray import Stray
from haltere.sim.truth.plant import TruthState
from haltere.sim.truth.space.orbit import MU
from haltere.sim.truth.space.surroundings import Polynomials, Surroundings, interpolate
from haltere.sim.truth.wheels.rotors import WheelMotion

_LONGEST_STEP_S = 1.05
_LONGEST_TURN = 0.2  # radians in one step, of the body and of its nutation about the wheels' momentum
# The torques that depend on attitude and place alone are held for this long, or for a turn of this many radians.
_SLOWEST_S, _SLOW_TURN = 5.5, 0.01


class Orbiting:
    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.surroundings = Surroundings(scenario, seed)
        self._pressure = Pressure(scenario, seed)
        self._boom_pressure = Pressure(scenario, seed, boom_out=True)
        self._iron = Iron(scenario.build.iron, seed)
        self._stray = Stray(scenario.truth.stray, seed)
        self._boom_inertia = true_inertia(scenario, seed, boom_out=True)
        self._set_inertia(true_inertia(scenario, seed))
        self.start_utc = self.surroundings.start_utc
        q_BN, omega_B = first_motion(scenario, seed)
        self.state = TruthState(0.0, q_BN, to_matrix(q_BN), omega_B, *self.surroundings.at(0.0))
        self._slow_torque_B = ZERO
        self._slow_from_t = self._slow_until_t = 0.0

    def advance(self, t: float, dipole_B: Vec, wheels: WheelMotion | None = None) -> None:
        if wheels is None:
            self._coast(t, dipole_B, ZERO, 0.0)
            return
        # With the wheels held at their mean in between, the body turns as far as it would, and no momentum is lost.
        self._take_momentum(wheels.start_B, wheels.mean_B)
        self._coast(t, dipole_B, wheels.mean_B, self._nutation_rate(wheels.mean_B))
        self._take_momentum(wheels.mean_B, wheels.end_B)

    def _coast(self, t: float, dipole_B: Vec, wheels_B: Vec, nutation_rate: float) -> None:
        seconds = t - self.state.t
        rate = math.hypot(*self.state.omega_BN_B)
        turn = (rate + nutation_rate) * seconds
        if 0.0 < seconds <= _LONGEST_STEP_S and turn <= _LONGEST_TURN:
            self._step(t, dipole_B, wheels_B, rate)
            return
        steps = math.ceil(max(seconds / _LONGEST_STEP_S, turn / _LONGEST_TURN))
        for steps_left in range(steps - 1, -1, -1):
            self._step(t - seconds * steps_left / steps, dipole_B, wheels_B, rate)

    def _take_momentum(self, wheels_before_B: Vec, wheels_after_B: Vec) -> None:
        omega_B = _after_wheels.run(self.state.omega_BN_B, self._inverse_inertia, wheels_before_B, wheels_after_B)
        self.state = replace(self.state, omega_BN_B=omega_B)

    def release_boom(self) -> None:
        momentum_B = apply(self.inertia, self.state.omega_BN_B)
        self._set_inertia(self._boom_inertia)
        self._pressure = self._boom_pressure
        self.state = replace(self.state, omega_BN_B=apply(self._inverse_inertia, momentum_B))

    def _set_inertia(self, inertia: Mat) -> None:
        self.inertia = inertia
        self._inverse_inertia = inverse(inertia)
        self._body = (inertia, self._inverse_inertia, self._iron.induced, self._iron.eddy)

    def _nutation_rate(self, wheels_B: Vec) -> float:
        (xx, _, _), (_, yy, _), (_, _, zz) = self.inertia
        x, y, z = wheels_B
        return math.sqrt((xx * x * x + yy * y * y + zz * z * z) / (xx * yy * zz))

    def _step(self, t: float, dipole_B: Vec, wheels_B: Vec, rate: float) -> None:
        state = self.state
        seconds = t - state.t
        if t > self._slow_until_t or rate * (self._slow_until_t - self._slow_from_t) > 2 * _SLOW_TURN:
            self._renew_slow_torque(seconds, rate)
        polynomials, later, sun_N, sunlight = self.surroundings.knot_before(t)
        q_BN, dcm_BN, omega_B, position_N, velocity_N, field_N = _moved.run(
            state.q_BN,
            state.dcm_BN,
            state.omega_BN_B,
            state.field_N,
            self._body,
            dipole_B,
            self._slow_torque_B,
            wheels_B,
            polynomials,
            later,
            seconds,
        )
        self.state = TruthState(t, q_BN, dcm_BN, omega_B, position_N, velocity_N, field_N, sun_N, sunlight)

    def _renew_slow_torque(self, step_s: float, rate: float) -> None:
        """Of all but the dipoles, at the middle of as many steps as the body holds still for."""
        state = self.state
        still_s = min(_SLOW_TURN / rate, _SLOWEST_S) if rate else _SLOWEST_S
        seconds = step_s * max(1, int(still_s / step_s))
        self._slow_from_t = state.t
        self._slow_until_t = state.t + seconds + step_s / 2
        density, wind_N = self.surroundings.air_at(state.t + seconds / 2)
        airspeed_B, sun_B, gradient_B = _seen_later.run(
            state.q_BN,
            state.omega_BN_B,
            state.position_N,
            state.velocity_N,
            state.sun_N,
            wind_N,
            self.inertia,
            seconds / 2,
        )
        density *= self._stray.air_factor(state.t)
        pressure_B = self._pressure.torque_B(density, airspeed_B, sun_B, state.sunlight)
        self._slow_torque_B = add(add(pressure_B, gradient_B), self._stray.torque_B(state))


@Kernel
def _moved(
    q_BN: Quat,
    dcm_BN: Mat,
    omega_B: Vec,
    first_field_N: Vec,
    body: tuple[Mat, Mat, Mat, float],
    dipole_B: Vec,
    slow_torque_B: Vec,
    wheels_B: Vec,
    polynomials: Polynomials,
    later: float,
    seconds: float,
) -> tuple[Quat, Mat, Vec, Vec, Vec, Vec]:
    """Attitude, rate, position, velocity and field after one step. The magnetic torque is taken at its middle."""
    inertia, inverse_inertia, induced, eddy = body
    position_N, velocity_N, field_N = interpolate(polynomials, later)
    field_B = _midway_field_B(dcm_BN, omega_B, first_field_N, field_N, seconds)
    dipole_B = add(dipole_B, iron_dipole_B(induced, eddy, field_B, omega_B))
    torque_B = add(cross(dipole_B, field_B), slow_torque_B)
    q_BN, omega_B = runge_kutta(q_BN, omega_B, inertia, inverse_inertia, torque_B, seconds, wheels_B)
    return q_BN, to_matrix(q_BN), omega_B, position_N, velocity_N, field_N


@Kernel
def _after_wheels(omega_B: Vec, inverse_inertia: Mat, before_B: Vec, after_B: Vec) -> Vec:
    return add(omega_B, apply(inverse_inertia, sub(before_B, after_B)))


@Kernel
def _seen_later(
    q_BN: Quat, omega_B: Vec, position_N: Vec, velocity_N: Vec, sun_N: Vec, wind_N: Vec, inertia: Mat, seconds: float
) -> tuple[Vec, Vec, Vec]:
    """The airspeed, the sun and the gravity gradient's torque in body axes, `seconds` from now."""
    dcm_BN = to_matrix(compose(from_rotation_vector(scale(omega_B, seconds)), q_BN))
    position_B = apply(dcm_BN, add_scaled(position_N, velocity_N, seconds))
    radius = norm(position_B)
    velocity_N = add_scaled(velocity_N, position_N, -MU / radius**3 * seconds)
    gradient_B = scale(cross(position_B, apply(inertia, position_B)), 3 * MU / radius**5)
    return apply(dcm_BN, sub(velocity_N, wind_N)), apply(dcm_BN, sun_N), gradient_B


def _midway_field_B(dcm_BN: Mat, omega_B: Vec, first_field_N: Vec, last_field_N: Vec, seconds: float) -> Vec:
    """The body's turn is taken to second order, which is good to 2 parts in 10,000. In components for speed."""
    x, y, z = apply(dcm_BN, add(first_field_N, last_field_N))
    turn_x, turn_y, turn_z = scale(omega_B, seconds / 2)
    swing_x = y * turn_z - z * turn_y
    swing_y = z * turn_x - x * turn_z
    swing_z = x * turn_y - y * turn_x
    return (
        0.5 * (x + swing_x + 0.5 * (swing_y * turn_z - swing_z * turn_y)),
        0.5 * (y + swing_y + 0.5 * (swing_z * turn_x - swing_x * turn_z)),
        0.5 * (z + swing_z + 0.5 * (swing_x * turn_y - swing_y * turn_x)),
    )
