"""The plant in orbit, moved by Basilisk. It draws the same inertia, first state and orbit as ours does for a seed."""

import math

from msgspec.structs import replace

from haltere.fsw.environment.sun import sun_direction_N
from haltere.fsw.errors import InputError
from haltere.fsw.geometry.rotations import compose, from_rotation_vector, to_matrix
from haltere.fsw.geometry.vectors import ZERO, Vec, add, add_scaled, apply, cross, inverse, norm, scale, sub
from haltere.sim.spec.scenario import Scenario
from haltere.sim.spec.stray import StrayTruth
from haltere.sim.truth.iron import Iron
from haltere.sim.truth.motion.basilisk.models import Surroundings, Vehicle
from haltere.sim.truth.motion.body import first_motion, true_inertia
from haltere.sim.truth.motion.pressure import Pressure
from haltere.sim.truth.plant import TruthState
from haltere.sim.truth.space import surroundings
from haltere.sim.truth.space.orbit import first_state
from haltere.sim.truth.wheels.rotors import WheelMotion

# Basilisk holds the inertial field still over a step, so steps are short.
_LONGEST_STEP_S = 0.25
_LONGEST_TURN = 0.05


class BasiliskPlant:
    def __init__(self, scenario: Scenario, seed: int) -> None:
        if scenario.spacecraft.lab:
            raise InputError(f"--plant basilisk: it flies in orbit, and {scenario.spacecraft.name} has a [lab] table")
        if scenario.spacecraft.wheels:
            raise InputError(f"--plant basilisk: it flies no reaction wheels, and {scenario.spacecraft.name} has some")
        if scenario.truth.stray != StrayTruth():
            raise InputError("--plant basilisk: it flies no stray torques, and scenario.stray gives some")
        self.inertia, self._boom_inertia = true_inertia(scenario, seed), true_inertia(scenario, seed, boom_out=True)
        self.start_utc, position_N, velocity_N = first_state(scenario.truth.orbit, seed)
        self._vehicle = Vehicle(self.inertia, position_N, velocity_N, *first_motion(scenario, seed))
        self._surroundings = Surroundings(self._vehicle, self.start_utc)
        self._ours = surroundings.Surroundings(scenario, seed)  # for the air, and the field that no model has
        self._pressure = Pressure(scenario, seed)
        self._boom_pressure = Pressure(scenario, seed, boom_out=True)
        self._iron = Iron(scenario.build.iron, seed)
        self._field_rate_N = ZERO
        self.state = self._observe(0.0)

    def advance(self, t: float, dipole_B: Vec, wheels: WheelMotion | None = None) -> None:
        start = self.state.t
        steps = math.ceil((t - start) * max(1.0 / _LONGEST_STEP_S, norm(self.state.omega_BN_B) / _LONGEST_TURN))
        for step in range(steps, 0, -1):
            end = t - (t - start) * (step - 1) / steps
            before, seconds = self.state, end - self.state.t
            midway_field_N = add_scaled(before.field_N, self._field_rate_N, seconds / 2)
            self._vehicle.step(end, dipole_B, midway_field_N, self._other_torque_B(seconds, midway_field_N))
            self.state = self._observe(end)
            self._field_rate_N = scale(sub(self.state.field_N, before.field_N), 1.0 / seconds)

    def release_boom(self) -> None:
        momentum_B, self.inertia = apply(self.inertia, self.state.omega_BN_B), self._boom_inertia
        self.state = replace(self.state, omega_BN_B=apply(inverse(self.inertia), momentum_B))
        self._pressure = self._boom_pressure
        self._vehicle.reshape(self.inertia, self.state.omega_BN_B)

    def _other_torque_B(self, seconds: float, field_N: Vec) -> Vec:
        """Of drag, sunlight and the induced dipole."""
        state = self.state
        midway_BN = to_matrix(compose(from_rotation_vector(scale(state.omega_BN_B, seconds / 2)), state.q_BN))
        density, wind_N = self._ours.air_at(state.t)
        airspeed_B = apply(midway_BN, sub(state.velocity_N, wind_N))
        pressure_B = self._pressure.torque_B(density, airspeed_B, apply(midway_BN, state.sun_N), state.sunlight)
        field_B = apply(midway_BN, field_N)
        return add(pressure_B, cross(self._iron.dipole_B(field_B, state.omega_BN_B), field_B))

    def _observe(self, t: float) -> TruthState:
        position_N, velocity_N, q_BN, omega_B = self._vehicle.motion()
        field_N = add(self._surroundings.field_N(t), self._ours.field_error_at(t))
        sun_N = sun_direction_N(self.start_utc + t)
        light = self._surroundings.sunlight(t, sun_N)
        return TruthState(t, q_BN, to_matrix(q_BN), omega_B, position_N, velocity_N, field_N, sun_N, light)
