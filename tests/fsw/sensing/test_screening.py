"""The stuck-value check, on a tumbling body in a steady field."""

from functools import cache

import numpy as np
import pytest

from haltere.fsw.config.roles.gyro import GyroSample
from haltere.fsw.config.roles.role import numbered
from haltere.fsw.geometry import rigid_body
from haltere.fsw.geometry.rotations import NO_ROTATION, compose, from_rotation_vector, to_matrix
from haltere.fsw.geometry.vectors import ZERO, apply, inverse, vec
from haltere.fsw.records import Samples
from haltere.fsw.sensing.sensing import Sensing
from haltere.sim.loading import load_scenario

INERTIA = ((0.0096, 0, 0), (0, 0.0098, 0), (0, 0, 0.0031))
PLAIN = ("magnetometer.offset_ut=[0, 0, 0]", "magnetometer.matrix=[[1, 0, 0], [0, 1, 0], [0, 0, 1]]")
SECOND = ('magnetometer2={part="QMC5883L", address=13}',)


@cache
def motion(rate_deg_s):
    omega_B = vec(np.radians(rate_deg_s) * np.array((0.6, -0.48, 0.64)))
    q_BN = NO_ROTATION
    rows = []
    steps = 1 + int(rate_deg_s / 15)
    for _ in range(200):
        rows.append((np.array(omega_B), np.array(apply(to_matrix(q_BN), (1e-5, 2.2e-5, -1.8e-5)))))
        for _ in range(steps):
            omega_B, turn_B = rigid_body.advance(omega_B, INERTIA, inverse(INERTIA), ZERO, 1 / steps)
            q_BN = compose(from_rotation_vector(turn_B), q_BN)
    return rows


def screened(rate_deg_s, *settings, gyro=lambda rate: rate, field=lambda field: field):
    """The suspects at the end, and every cycle's readings."""
    sensing = Sensing(load_scenario("snuglite", [*PLAIN, *settings]).spacecraft)
    random = np.random.default_rng(1)
    readings = []
    for t, (omega_B, field_B) in enumerate(motion(rate_deg_s)):
        rate_S = vec(gyro(omega_B + np.radians((2.5, -3, 1)) + random.normal(0, 2.5e-4, 3)))
        first, second = field_B + np.array((2e-6, -3e-6, 1e-6)) + random.normal(0, 3e-7, (2, 3))
        fields = (vec(field(first)), vec(second)) if t % 2 == 0 else (None, None)
        by_device = {numbered("magnetometer", index): each for index, each in enumerate(fields)}
        readings.append(sensing.read(Samples(t, {"gyro": GyroSample(rate_S, 20.0), **by_device})))
    return [finding.text for finding in sensing.findings], readings


def pinned(axis, value):
    return lambda vector: np.where(np.arange(3) == axis, value, vector)


@pytest.mark.parametrize("rate_deg_s", [0, 0.3, 3, 10, 25, 60, 90, 200])
def test_healthy_sensors_are_never_doubted(rate_deg_s):
    suspects, readings = screened(rate_deg_s)
    assert not suspects
    assert all(each.rate_B and each.field_is_whole for each in readings)


@pytest.mark.parametrize(("rate_deg_s", "stuck_deg_s"), [(0.3, 100), (0.3, 180), (10, 450), (10, 0)])
def test_a_stuck_gyro_axis_is_named_and_the_others_are_still_used(rate_deg_s, stuck_deg_s):
    suspects, readings = screened(rate_deg_s, gyro=pinned(0, np.radians(stuck_deg_s)))
    assert suspects == ["gyro x is stuck"]
    assert readings[-1].triads["gyro"].usable == (False, True, True)
    assert readings[-1].gyro_lies
    assert not any(each.rate_B for each in readings[10 if stuck_deg_s else 60 :])


def test_a_stuck_magnetometer_axis_is_named_and_what_is_left_cannot_add_spin():
    suspects, readings = screened(10, field=pinned(1, 1e-5))
    assert suspects == ["magnetometer y is stuck"]
    # B-dot takes energy out as long as the change that it sees leans the same way as the true one.
    seen = np.diff([each.field_B for each in readings[150::2]], axis=0)
    true = np.diff([field_B for _, field_B in motion(10)[150::2]], axis=0)
    assert (seen * true).sum(axis=1).min() > -3e-12


def test_a_second_magnetometer_takes_over_from_one_that_is_stuck():
    _, readings = screened(10, *SECOND, field=pinned(1, 1e-5))
    assert readings[-2].field_is_whole
    assert readings[-2].field_B == pytest.approx(motion(10)[-2][1], abs=5e-6)


def test_what_the_ground_excludes_is_not_used():
    _, readings = screened(3, 'estimator.excluded=["gyro", "magnetometer z"]')
    assert readings[-2].rate_B is None and readings[-2].triads["gyro"] is None
    assert readings[-2].field_B[2] == 0.0 != readings[-2].field_B[0]
    assert not readings[-2].field_is_whole
