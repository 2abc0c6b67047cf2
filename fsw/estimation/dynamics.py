"""The filter's process model: a rigid body with wheels, under magnetic, gravity-gradient, drag and sunlight torques."""

import math
import operator
from collections.abc import Sequence

import numpy as np

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.environment.shape import Shape
from haltere.fsw.estimation import torque_terms
from haltere.fsw.estimation.coil_model import CoilModel
from haltere.fsw.estimation.conditions import signal_sizes
from haltere.fsw.estimation.motion import midway, move
from haltere.fsw.estimation.states import State, StateLayout
from haltere.fsw.estimation.terms import Model
from haltere.fsw.estimation.torques import Body, Surroundings, inertia_matrix
from haltere.fsw.geometry.axes import vector_at
from haltere.fsw.geometry.rotations import Quat
from haltere.fsw.geometry.vectors import (
    ZERO,
    Array,
    Vec,
    add,
    add_scaled,
    cross,
    dot,
    norm,
    scale,
    sub,
    unit,
    vec,
)
from haltere.fsw.records import Environment
from haltere.fsw.sensing.readings import Readings

_TYPICAL_FIELD = 3e-5
# The share of the gyroscopic torque that is taken as noise: what the inertia states do not explain.
_GYROSCOPIC_NOISE = {True: 0.004, False: 0.15}
_ACQUIRING_NOISE = 10.0
_DRAG_NOISE = 0.5  # root seconds: the air's gusts, against its mean torque
_WHEEL_LAG_S = 0.25  # a wheel is told its speed as a cycle starts, and on average gets there this much later
_WHEEL_LAG_SIGMA_S = 0.2
_COASTING_NOISE = 0.02  # per root second: a silent wheel may hand its momentum back


class Dynamics:
    def __init__(self, spacecraft: Spacecraft, boom_out: bool, layout: StateLayout) -> None:
        config = spacecraft.estimator
        nominal = spacecraft.body.inertia(boom_out)
        self._moments = (nominal[0][0], nominal[1][1], nominal[2][2])
        self._nominal = (*self._moments, nominal[0][1], nominal[0][2], nominal[1][2])
        self._known_dipole_B = vec(config.residual_dipole_a_m2)
        self._shape = Shape(spacecraft.body, boom_out).parts
        self._wheels = [
            (f"wheel {each.name}", f"wheel {each.name} unheard", unit(each.axis)) for each in spacecraft.wheels
        ]

        sizes = signal_sizes(spacecraft) | {"field": 3, "field change": 3, "local time": 2}
        for spin, unheard, _ in self._wheels:
            sizes |= {spin: 2, unheard: 1}
        model = self._model = Model(layout, sizes)
        shape = (spacecraft.body.size_m, spacecraft.body.centre_of_mass_m, nominal)
        # In the order of `Body`.
        self._dipole = model.quantity(3, torque_terms.dipole_terms(config), basis=config.residual_dipole_a_m2)
        self._drag = model.quantity(3, torque_terms.drag_centre_terms(config), basis=shape)
        self._air = model.quantity(1, torque_terms.air_terms(spacecraft.body), basis=shape)
        self._light = model.quantity(3, torque_terms.sunlight_centre_terms(config), basis=shape)
        self._inertia = model.quantity(6, torque_terms.inertia_terms(config, nominal), basis=nominal)
        self._wheel_error = model.quantity(6, ())
        for wheel, (spin, unheard, _) in zip(spacecraft.wheels, self._wheels, strict=True):
            terms = torque_terms.wheel_terms(wheel, spin, unheard)
            model.extend(self._wheel_error, terms, spin, (wheel.axis, wheel.rotor_inertia_kg_m2))
        self._stray = model.quantity(3, torque_terms.stray_terms(config))

        self.coils = CoilModel(spacecraft, model, layout)

        # As the latest step took them to be, for the controller to cancel or plan for.
        self.body = Body(self._known_dipole_B, ZERO, (1.0,), ZERO, self._nominal, ZERO, ZERO, ZERO)
        self.around = Surroundings(ZERO, ZERO, ZERO, ZERO)
        self.residual_dipole_B = self._known_dipole_B
        self.inertia = nominal
        self.drag_offset_B = self.sunlight_offset_B = ZERO  # of where each pushes, from where the shape says

        self._calibrating = layout.calibrating
        # Without a state for it, the residual dipole is noise, correlated over minutes.
        unmodelled = 0.0 if self._calibrating else config.residual_dipole_sigma_a_m2 * _TYPICAL_FIELD * 20.0
        self._torque_noise = math.hypot(config.torque_noise_n_m_rthz, unmodelled)
        self._drag_noise = _DRAG_NOISE * config.pressure_centre_sigma_m
        self._handling_noise = math.radians(spacecraft.lab.acceleration_noise_deg_s2_rthz) if spacecraft.lab else 0.0

    def fastest_rate(self, omega_B: Vec, readings: Readings) -> float:
        """Of the body's turning, or of the nutation that its wheels give it."""
        if not readings.actuators.wheels:
            return norm(omega_B)
        least, middle, _ = sorted(self._moments)
        return norm(omega_B) + math.hypot(*[wheel.momentum for wheel in readings.actuators.wheels]) / math.sqrt(
            least * middle
        )

    def advance(
        self, state: State, readings: Readings, environment: Environment, seconds: float
    ) -> tuple[Quat, Vec, Array]:
        """The new attitude and rate, and the rows of the transition matrix that belong to them."""
        by_states, coil_slopes = self.take_stock(state, readings, environment, seconds)
        early_s = max(0.5 * readings.interval_s - _WHEEL_LAG_S, 0.0) if readings.actuators.wheels else 0.0
        return move.run(
            state.q_BN, state.omega_BN_B, self.body, self.around, by_states, np.array(coil_slopes), seconds, early_s
        )

    def take_stock(
        self, state: State, readings: Readings, environment: Environment, seconds: float
    ) -> tuple[Array, list[float]]:
        """Works out `body` and `around` for the middle of a step.

        Returns the derivative by the states of `body` and then of each coil, and the weight of each coil in the dipole.
        """
        around, wind_centre_B, light_centre_B, local_time = midway.run(
            state.q_BN,
            state.omega_BN_B,
            seconds,
            self._shape,
            environment.position_N,
            environment.velocity_N,
            environment.field_N,
            environment.sun_N,
            environment.sunlight,
        )
        self.around = Surroundings(*around)
        field_B = self.around.field_B
        signals: dict[str, Sequence[float]] = {
            "field": field_B,
            "field change": cross(field_B, state.omega_BN_B),
            "local time": local_time,
        }
        wheels_B = wheel_torque_B = ZERO
        for (spin, unheard, axis_B), wheel in zip(self._wheels, readings.actuators.wheels, strict=True):
            momentum = wheel.momentum - wheel.torque * min(_WHEEL_LAG_S, 0.5 * readings.interval_s)
            signals[spin] = (momentum, wheel.torque)
            signals[unheard] = (0.0 if wheel.heard else momentum,)
            wheels_B = add_scaled(wheels_B, axis_B, momentum)
            wheel_torque_B = add_scaled(wheel_torque_B, axis_B, wheel.torque)
        errors, by_states = self._model.evaluate(state, signals)

        dipole_B = self.residual_dipole_B = add(self._known_dipole_B, vector_at(errors, self._dipole.start))
        coil_slopes: list[float] = []
        if readings.actuators.coil_levels:
            coils_B, coil_slopes = self.coils.dipole(readings.actuators.coil_levels, errors)
            dipole_B = add(dipole_B, coils_B)
        density = 1.0 + errors[self._air.start]
        drag_centre_B = add(wind_centre_B, vector_at(errors, self._drag.start))
        self.drag_offset_B = sub(scale(drag_centre_B, density), wind_centre_B)
        self.sunlight_offset_B = vector_at(errors, self._light.start)
        self.body = Body(
            dipole_B,
            drag_centre_B,
            (density,),
            add(light_centre_B, self.sunlight_offset_B),
            tuple(map(operator.add, self._nominal, errors[self._inertia])),
            add(wheels_B, vector_at(errors, self._wheel_error.start)),
            add(wheel_torque_B, vector_at(errors, self._wheel_error.start + 3)),
            vector_at(errors, self._stray.start),
        )
        self.inertia = inertia_matrix(self.body.inertia)
        return by_states, coil_slopes

    def drag_torque_B(self) -> Vec:
        """Without the stray torque: its estimate is poor in eclipse, and steering against it can lose the attitude."""
        return scale(cross(self.body.drag_centre_B, self.around.wind_B), self.body.density[0])

    def rate_noise(self, omega_B: Vec, readings: Readings, acquiring: bool) -> Vec:
        """Spectral density of unmodelled angular acceleration on each axis."""
        gyroscopic = _GYROSCOPIC_NOISE[self._calibrating and not acquiring] * dot(omega_B, omega_B)
        common = gyroscopic**2 + self._handling_noise**2
        density = math.hypot(self._torque_noise, self._drag_noise * norm(self.around.wind_B))
        density *= _ACQUIRING_NOISE if acquiring and self._calibrating else 1.0
        for wheel in readings.actuators.wheels:
            if not wheel.heard:
                density = math.hypot(density, wheel.momentum * _COASTING_NOISE)
        xx, yy, zz = self._moments
        return ((density / xx) ** 2 + common, (density / yy) ** 2 + common, (density / zz) ** 2 + common)

    def turn_noise(self, readings: Readings) -> Vec:
        """Spectral density of unmodelled rate on each axis: when in the cycle a wheel changed speed is not known."""
        miss_B = ZERO
        for (_, _, axis_B), wheel in zip(self._wheels, readings.actuators.wheels, strict=True):
            miss_B = add_scaled(miss_B, axis_B, wheel.torque * min(_WHEEL_LAG_SIGMA_S, readings.interval_s))
        x, y, z = miss_B
        xx, yy, zz = self._moments
        return ((x / xx) ** 2, (y / yy) ** 2, (z / zz) ** 2)
