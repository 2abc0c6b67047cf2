"""Every Jacobian against finite differences, on a spacecraft that has every kind of term."""

import numpy as np
import pytest
from msgspec.structs import replace

from haltere.fsw.estimation.determination import Determination
from haltere.fsw.estimation.dynamics import Dynamics
from haltere.fsw.estimation.sources.sun import SunSource
from haltere.fsw.estimation.states import State, StateLayout
from haltere.fsw.estimation.terms import Model, Term, along, crossed, full, paired, shared, symmetric
from haltere.fsw.estimation.torques import Body, Surroundings, inertia_matrix, torque, torque_jacobian
from haltere.fsw.geometry import rigid_body
from haltere.fsw.geometry.rotations import (
    NO_ROTATION,
    compose,
    from_rotation_vector,
    invert,
    normalise,
    to_matrix,
    to_rotation_vector,
)
from haltere.fsw.geometry.vectors import ZERO, apply, inverse, unit
from haltere.fsw.sensing.readings import Actuators, AxisReading, SunReading, WheelReading
from tests.missions import fly, mission

Q_BN = normalise((0.3, -0.5, 0.7, 0.2))
CONDITIONS = {
    "one": (1.0,),
    "panel currents": (0.3, 0.2, 0.1),
    "face currents": (0.3, 0.05, 0.02, 0.2, 0.1, 0.01),
    "solar current": (0.6,),
    "system current": (0.4, 0.4, 0.1),
    "charge current": (0.2,),
    "face warmth": (30.0, -20.0, 10.0, -5.0, 25.0, -30.0),
}


@pytest.fixture(scope="module")
def attitude():
    simulation = mission("gyro.mounting=[[0, -1, 0], [1, 0, 0], [0, 0, 1]]", preset="3u-wheels")
    fly(simulation, 20)
    return simulation.computer.attitude


def state_of(values):
    q_BN = compose(from_rotation_vector(tuple(values[:3])), Q_BN)
    return State(q_BN, to_matrix(q_BN), tuple(values[3:6]), np.r_[0.0, 0.0, 0.0, values[3:]], CONDITIONS)


def typical_values(layout, share):
    signs = np.random.default_rng(1).choice((-share, share), len(layout.sigmas) - 6)
    return np.r_[0.0, 0.0, 0.0, 2e-2, -1e-2, 3e-2, signs * layout.sigmas[6:]]


def name_of(layout, column):
    return next(name for name, columns in layout.names.items() if column in columns)


def test_the_derived_jacobian_is_the_derivative_of_eulers_equations():
    sizes = (3, 3, 3, 3, 1, 3, 6, 3, 3, 3)
    random = np.random.default_rng(2)
    point = np.r_[0.0, 0.0, 0.0, random.normal(size=sum(sizes) - 3)]
    point[16:19] += 8.0  # moments that a body could have
    around = Surroundings(*map(tuple, random.normal(size=(4, 3))))

    def unpack(values):
        turn, omega, *body = map(tuple, np.split(values, np.cumsum(sizes)[:-1]))
        return turn, omega, Body(*body)

    def acceleration(values):
        turn, omega, body = unpack(values)
        turned = Surroundings(*(apply(to_matrix(from_rotation_vector(turn)), each) for each in around))
        inertia = inertia_matrix(body.inertia)
        return np.array(rigid_body.acceleration(omega, inertia, inverse(inertia), torque(body, turned), body.wheels_B))

    _, omega, body = unpack(point)
    jacobian = torque_jacobian(omega, body, around, tuple(acceleration(point)))
    derived = np.linalg.solve(inertia_matrix(body.inertia), jacobian)
    steps = 1e-6 * np.eye(len(point))
    measured = np.array([acceleration(point + step) - acceleration(point - step) for step in steps]).T / 2e-6
    assert derived == pytest.approx(measured, abs=1e-7)


def test_the_transition_matrix_is_the_derivative_of_the_motion(attitude):
    layout = StateLayout(calibrating=True)
    dynamics = Dynamics(attitude.spacecraft, False, layout)
    wheels = (WheelReading(2e-3, 1e-5, True), WheelReading(-1e-3, -2e-5, True), WheelReading(1e-3, 1e-5))
    readings = replace(attitude.latest.readings, actuators=Actuators((0.8, -0.5, 0.3), wheels=wheels), interval_s=0.1)
    values = typical_values(layout, 0.3)

    def advance(values):
        return dynamics.advance(state_of(values), readings, attitude.latest.environment, 0.1)

    q_after, omega_after, transition = advance(values)
    for column, own in enumerate(np.eye(len(values))):
        step = 1e-6 if column < 6 else 1e-2 * layout.sigmas[column]
        q_nudged, omega_nudged, _ = advance(values + step * own)
        turn = np.array(to_rotation_vector(compose(q_nudged, invert(q_after)))) / step
        change = np.subtract(omega_nudged, omega_after) / step
        # A turn also changes the area that the air sees, which the filter takes as noise.
        share = 0.1 if column < 3 else 0.01
        name = name_of(layout, column)
        assert np.linalg.norm(change - transition[3:, column]) <= share * np.linalg.norm(change - own[3:6]), name
        assert np.linalg.norm(turn - transition[:3, column]) < 0.03 * np.linalg.norm(turn - own[:3]) + 1e-7, name


@pytest.mark.parametrize("seconds", [0.2, 1.0, 2.0])
def test_the_wheels_trade_momentum_with_the_body_and_make_none(attitude, seconds):
    layout = StateLayout(calibrating=True)
    dynamics = Dynamics(attitude.spacecraft, False, layout)
    before, torques = np.array([1e-3, -5e-4, 8e-4]), np.array([-4e-5, 6e-5, 3e-5])
    after = before + torques * seconds
    wheels = tuple(WheelReading(*each, True) for each in zip(after, torques, strict=True))
    readings = replace(attitude.latest.readings, actuators=Actuators(wheels=wheels), interval_s=seconds)
    deep_space = replace(attitude.latest.environment, position_N=ZERO, velocity_N=ZERO, field_N=ZERO, sunlight=0.0)
    state = state_of(typical_values(layout, 0.0))
    q_after, omega_after, _ = dynamics.advance(state, readings, deep_space, seconds)

    def total_N(q_BN, omega_B, wheels):
        axes_B = np.array([wheel.axis for wheel in attitude.spacecraft.wheels])
        return (np.dot(dynamics.inertia, omega_B) + wheels @ axes_B) @ to_matrix(q_BN)

    made_N = total_N(q_after, omega_after, after) - total_N(state.q_BN, state.omega_BN_B, before)
    assert np.linalg.norm(made_N) < 1e-3 * np.linalg.norm(after - before)


def test_each_sources_jacobian_is_the_derivative_of_its_prediction(attitude):
    estimator = Determination(attitude.spacecraft).estimator
    layout = estimator.ekf.layout
    # Over the night side, for a turn's effect on the earthshine is left out; and near a pole.
    environment = attitude.latest.environment
    environment = replace(environment, field_N=(4e-5, 1e-5, -5e-6), sunlight=1.0)
    night = replace(environment, position_N=(-7e6, 0.0, 0.0), sun_N=unit((1.0, 0.3, 0.2)))
    day = replace(night, position_N=(7e6, 0.0, 0.0))
    readings = replace(
        attitude.latest.readings,
        triads=dict.fromkeys(attitude.latest.readings.triads, AxisReading((3e-5, 2e-5, 2e-5), warmth=9.0))
        | {"gyro": AxisReading(ZERO, warmth=9.0)},
        sun=SunReading((0.0,) * len(attitude.latest.readings.sun.levels)),
    )
    values = typical_values(layout, 0.02)
    touched = set()
    for source in estimator.sources:
        jacobians = [source.observe(state_of(values), readings, each).jacobian.copy() for each in (night, day)]
        for column, own in enumerate(np.eye(len(values))):
            where, jacobian = (night, jacobians[0]) if column < 3 else (day, jacobians[1])
            ahead, behind = (source.observe(state_of(values + step * own), readings, where) for step in (1e-7, -1e-7))
            slope = np.subtract(behind.residuals, ahead.residuals) / 2e-7
            allowed = 0.01 * max(1.0, np.abs(jacobian[:, :6]).max()) if column < 6 else 1e-5
            assert np.abs(slope - jacobian[:, column]).max() < allowed, (source.name, name_of(layout, column))
            touched |= {name_of(layout, column)} if slope.any() else set()
    assert {"attitude", "rate", "gyro drift", "auroral currents", "albedo", "photodiode curve"} <= touched


@pytest.mark.parametrize(
    ("shape", "signal", "expected"),
    [
        (full, (1.0, 10.0), (21.0, 43.0)),
        (paired, (1.0, 10.0), (1.0, 20.0)),
        (crossed, (1.0, 10.0), (10.0, 2.0)),
        (symmetric, (1.0, 10.0), (21.0, 32.0)),
        (shared, (1.0, 10.0), (1.0, 10.0)),
        (along([(0.5, 1.0), (0.0, -1.0)]), (1.0, 10.0), (0.5, -19.0)),
    ],
)
def test_a_terms_shape_says_which_coefficient_multiplies_what(shape, signal, expected):
    layout = StateLayout(calibrating=True)
    model = Model(layout, {"heat": 2})
    model.quantity(2, [Term("new", "", 1.0, times="heat", shape=shape), Term("unmeasured", "", 1.0, times="wind")])
    values = np.r_[np.zeros(6), np.arange(1.0, len(layout.sigmas) - 5)]
    errors, _ = model.evaluate(State(NO_ROTATION, to_matrix(NO_ROTATION), ZERO, values), {"heat": signal})
    assert errors == list(expected)
    assert "unmeasured" not in layout.names


def test_sun_on_a_photodiode_thought_to_be_in_shadow_is_taken_as_a_turn(attitude):
    layout = StateLayout(calibrating=True)
    source = SunSource(attitude.spacecraft.sun, 0.3, layout)
    side = [diode.normal for diode in attitude.spacecraft.sun.diodes].index((0, 1, 0))
    environment = replace(attitude.latest.environment, position_N=ZERO, sun_N=unit((1.0, -0.03, 0.0)), sunlight=1.0)
    state = State(NO_ROTATION, to_matrix(NO_ROTATION), ZERO, np.zeros(len(layout.sigmas)), CONDITIONS)

    def turn_about_z(level):
        readings = replace(
            attitude.latest.readings, sun=SunReading((level,) * len(attitude.latest.readings.sun.levels))
        )
        return source.observe(state, readings, environment).jacobian[side, 2]

    assert turn_about_z(0.01) == 0.0
    assert -1.0 <= turn_about_z(0.1) < -0.3
