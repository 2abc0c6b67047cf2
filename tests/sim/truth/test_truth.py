import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from haltere.fsw.geometry.rotations import to_matrix
from haltere.fsw.geometry.vectors import inverse
from haltere.sim.loading import load_scenario
from haltere.sim.truth.motion.body import true_inertia
from haltere.sim.truth.motion.rigid_body import runge_kutta
from haltere.sim.truth.photodiodes import Photodiodes
from haltere.sim.truth.space.earthshine import Earthshine, albedo_map
from haltere.sim.truth.space.orbit import EQUATOR_RADIUS_M, inclination, period_s
from haltere.sim.truth.space.surroundings import Surroundings
from tests.missions import fly, mission

SCENARIO = load_scenario()


def test_a_free_tumble_agrees_with_scipys_integrator():
    inertia = true_inertia(SCENARIO, 4)
    q, omega = (1.0, 0.0, 0.0, 0.0), (0.1, -0.08, 0.11)

    def slope(_, y):
        dcm, w = y[:9].reshape(3, 3), y[9:]
        return [*np.cross(dcm, w, axis=0).ravel(), *np.linalg.solve(inertia, np.cross(inertia @ w, w))]

    theirs = solve_ivp(slope, (0, 100), [*np.eye(3).ravel(), *omega], rtol=1e-9, atol=1e-11).y[:, -1]
    for _ in range(100):
        q, omega = runge_kutta(q, omega, inertia, inverse(inertia), (0, 0, 0), 1.0)
    assert np.allclose([*np.ravel(to_matrix(q)), *omega], theirs, atol=1e-4)


def test_the_orbit_is_sun_synchronous():
    assert math.degrees(inclination(SCENARIO.truth.orbit)) == pytest.approx(97.7, abs=0.05)
    orbit, seconds = Surroundings(SCENARIO, 1), 15 * period_s(SCENARIO.truth.orbit)
    before, after = (np.cross(*orbit.at(t)[:2]) for t in (0, seconds))
    turned = np.angle(complex(*after[:2]) / complex(*before[:2]))
    assert math.degrees(turned) * 86400 / seconds == pytest.approx(0.9856, rel=0.03)


def test_every_drawn_inertia_is_possible_and_scattered_by_five_percent():
    moments = np.array([np.linalg.eigvalsh(true_inertia(SCENARIO, seed)) for seed in range(200)])
    assert np.all(moments[:, 2] <= moments[:, 0] + moments[:, 1] + 1e-12)
    assert np.std(moments[:, 0]) / 0.0031 == pytest.approx(0.05, rel=0.2)


def test_the_earth_is_patchy_and_shines_as_a_matte_sphere_does():
    patches = albedo_map(1)
    assert (patches.min(), patches.mean(), patches.max()) == pytest.approx((0.05, 0.3, 0.8), abs=0.002)
    radius = EQUATOR_RADIUS_M + 575e3
    directions, light = Earthshine(0.3, radius, 1).sources((radius, 0, 0), (0, 7500, 0), (1, 0, 0), 1.8e9)
    assert -directions[0] @ light == pytest.approx(0.3 * (EQUATOR_RADIUS_M / radius) ** 2, rel=0.02)


def test_a_live_coil_swamps_the_magnetometer_and_decays_in_ten_milliseconds():
    magnetics = mission().world.physics.magnetics
    magnetics.drive(0.0, 0, 0.1)
    assert np.linalg.norm(magnetics.stray_field_B(0.5)) >= 50e-6
    magnetics.drive(1.0, 0, 0.0)
    assert np.linalg.norm(magnetics.stray_field_B(1.01)) == pytest.approx(50e-6 / math.e)


def test_a_seed_repeats_exactly_and_another_differs():
    first, again, other = (fly(mission(seed=seed), 100)[-1] for seed in (5, 5, 6))
    assert first == again != other


def test_earthshine_follows_the_files_response_curve_and_none_comes_from_behind():
    curve = SCENARIO.spacecraft.sun.response
    photodiodes = Photodiodes(SCENARIO, 1)
    angles = np.linspace(0.0, np.pi / 2 - 1e-6, 1000)
    expected = np.interp(angles, np.linspace(0.0, np.pi / 2, len(curve)), curve)
    assert photodiodes.nominal_response(np.cos(angles)) == pytest.approx(expected, abs=3e-4)
    assert photodiodes.nominal_response(np.array([1.0 + 1e-15])) == pytest.approx(curve[0])
    assert not photodiodes.nominal_response(-np.cos(angles)).any()
