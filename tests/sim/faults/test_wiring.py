"""Wiring mistakes and worn wheels, as seen at the chips' pins."""

import itertools

import numpy as np
import pytest

from haltere.fsw.errors import InputError
from haltere.sim.flight.world import World
from haltere.sim.loading import load_scenario
from haltere.sim.spec.faults import Fault

SIGNED_PERMUTATIONS = list(itertools.product(itertools.permutations(range(3)), itertools.product((1, -1), repeat=3)))
WHEELS = load_scenario("3u-wheels", ["scenario.rate_deg_s=5", "scenario.orbit.node_time_h=6"])


def world_with(*faults):
    world = World(WHEELS, 1)
    world.add_faults(faults)
    return wait(world, 1)


def wait(world, seconds):
    for _ in range(seconds):
        world.catch_up()
        world.clock.sleep(1)
    world.catch_up()
    return world


def test_every_signed_permutation_of_the_outputs_comes_and_goes():
    world = world_with()
    spoil = world.physics.gyros[0].faults.spoil
    for order, signs in SIGNED_PERMUTATIONS:
        reads = " ".join(f"{'+' if sign > 0 else '-'}{'XYZ'[axis]}" for axis, sign in zip(order, signs, strict=True))
        world.add_faults((Fault("miswired", world.clock.monotonic(), 1.0, "gyro", reads=reads),))
        world.catch_up()
        assert spoil((1, 2, 3)) == tuple(sign * (axis + 1) for axis, sign in zip(order, signs, strict=True))
        wait(world, 1)
        assert spoil((1, 2, 3)) == (1, 2, 3)


def test_a_sensor_that_is_mounted_wrongly_keeps_its_own_offset():
    def rate(*faults):
        return np.array(world_with(*faults).physics.gyro_rate(1.0))

    upside_down = Fault("mismounted", device="gyro", reads="-x,-y,-z")
    bias = world_with().physics.gyros[0].bias_S
    assert (rate() + rate(upside_down)) / 2 == pytest.approx(bias, abs=0.3 * np.linalg.norm(bias))
    assert rate(Fault("miswired", device="gyro", reads="-x,-y,-z")) == pytest.approx(-rate())

    def field_B(*faults):
        return np.dot(WHEELS.spacecraft.magnetometer.mounting, world_with(*faults).physics.magnetic_field(0.0))

    x, y, _ = world_with().physics.outside_field_B()
    turned = field_B(Fault("mismounted", device="magnetometer", reads="y,-x,z"))
    assert turned - field_B() == pytest.approx((y - x, -x - y, 0), abs=3e-6) and abs(x - y) > 1e-5


def test_two_photodiodes_coils_or_wheels_change_places():
    sound = world_with().physics
    world = world_with(
        Fault("exchanged", device="photodiode +x", other="photodiode -x"),
        Fault("exchanged", device="coil x", other="coil y"),
        Fault("exchanged", device="wheel y", other="wheel z"),
    )
    physics = world.physics
    first, second = sound.diode_volts(0), sound.diode_volts(1)
    assert [physics.diode_volts(0), physics.diode_volts(1)] == pytest.approx([second, first], abs=0.07)
    assert abs(first - second) > 0.2
    physics.switch_load("coils", True)
    physics.drive_coil(0, 1.0)
    assert np.argmax(physics.magnetics.coil_dipole_B) == 1
    physics.drive_wheel(1, 50.0)
    wait(world, 5)
    assert physics.rotors.speeds == pytest.approx((0, 0, 50), abs=0.5)
    assert physics.wheel_speed(1) == pytest.approx(50, abs=0.5)


def test_rising_friction_costs_power_and_at_last_stalls_a_wheel():
    world = world_with(Fault("friction", device="wheel x", value=1200))
    rotor = world.physics.rotors.rotors[0]
    rotor.drive(200.0)
    wait(world, 10)
    early_w = rotor.watts
    wait(world, 30)
    assert rotor.speed == pytest.approx(200, abs=1) and rotor.watts > 1.5 * early_w
    wait(world, 120)
    assert rotor.speed == 0 and rotor.watts > 1.5 * early_w


def test_a_saturated_wheel_is_at_top_speed_with_no_kick_to_the_body():
    world, sound = world_with(Fault("saturated", at_s=1, device="wheel z")), world_with()
    assert world.physics.rotors.speeds[2] == WHEELS.spacecraft.wheels[2].max_speed
    rates = [np.linalg.norm(wait(each, 1).plant.state.omega_BN_B) for each in (world, sound)]
    assert rates[0] == pytest.approx(rates[1], rel=0.1)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ('kind="miswired", device="gyro", reads="x,x,z"', "reads: must name x, y and z once each"),
        ('kind="mismounted", device="gyro"', "reads: .*needs it"),
        ('kind="exchanged", device="coil x", other="coil x"', "other: must be one of: coil y, coil z"),
        ('kind="exchanged", device="coil x", other="wheel y"', "other: must be one of: coil y, coil z"),
    ],
)
def test_a_wiring_mistake_that_cannot_be_is_refused(fault, message):
    with pytest.raises(InputError, match=message):
        load_scenario("3u-wheels", [f"scenario.faults=[{{{fault}}}]"])
