import pytest

from haltere.fsw.config.roles.wheel import RAD_S_PER_RPM, WheelConfig
from haltere.sim.truth.wheels.rotor import Rotor

WHEEL = WheelConfig("x", "generic", (1, 0, 0), rotor_inertia_kg_m2=1e-5, max_speed_rpm=6000, max_torque_n_m=1e-3)


def rotor_at(speed):
    rotor = Rotor(WHEEL, WHEEL.rotor_inertia_kg_m2)
    rotor.speed = speed
    return rotor


def test_torque_and_speed_are_limited():
    rotor = rotor_at(0.0)
    rotor.drive(1e4)
    rotor.advance(1.0)
    assert 90 < rotor.speed < 100
    assert rotor.watts > 3 * WHEEL.power_w
    rotor.advance(20.0)
    assert rotor.speed == pytest.approx(WHEEL.max_speed)


def test_a_rotor_sticks_at_zero_until_its_loop_has_wound_up():
    rotor = rotor_at(0.2)
    rotor.drive(-0.2)
    rotor.advance(2.0)
    assert rotor.speed == 0
    rotor.advance(10.0)
    assert rotor.measured_speed == pytest.approx(-2 * RAD_S_PER_RPM)


def test_a_rotor_without_power_coasts_to_rest():
    rotor = rotor_at(300.0)
    rotor.powered = False
    rotor.advance(1.0)
    assert 290 < rotor.speed < 297
    rotor.advance(200.0)
    assert (rotor.speed, rotor.watts) == (0, 0)


@pytest.mark.parametrize(("start", "wanted"), [(0, 50), (40, -30), (-200, -199), (5, 0)])
def test_one_long_step_gives_what_many_short_ones_do(start, wanted):
    long, short = rotor_at(start), rotor_at(start)
    long.drive(wanted)
    short.drive(wanted)
    long.advance(1.0)
    angle = 0.0
    for _ in range(1000):
        short.advance(0.001)
        angle += short.mean_speed * 0.001
    assert long.speed == pytest.approx(short.speed, abs=0.5)
    assert long.mean_speed == pytest.approx(angle, abs=0.5)
