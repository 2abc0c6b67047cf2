"""Plain readings in, commands out, on a plant that is written here."""

import numpy as np
import pytest

from haltere.drivers.direct import DirectComputer
from haltere.fsw.errors import InputError
from haltere.sim.flight.world import World
from haltere.sim.loading import load_scenario


def computer(preset="1u-iss", *overrides):
    return DirectComputer(load_scenario(preset, overrides).spacecraft)


def test_it_slows_a_tumble_in_a_simulator_that_knows_nothing_of_haltere():
    flight = computer("3u-imtq", "body.inertia_kg_m2=[0.01, 0.01, 0.01]", "body.size_m=[0.15, 0.15, 0.15]")
    rate, field = np.radians([6.0, -4.0, 0.0]), np.array([0.0, 0.0, 4e-5])
    noise = np.random.default_rng(1).normal
    for t in range(200):
        commands = flight.step(t, gyro=rate + noise(0, 1e-4, 3), magnetometer=field + noise(0, 2e-8, 3), sun=[0] * 6)
        for _ in range(20):
            rate += np.cross(commands.dipole_a_m2, field) / 0.01 / 20
            field += np.cross(field, rate) / 20
            field *= 4e-5 / np.linalg.norm(field)
    assert np.degrees(np.linalg.norm(rate)) < 4
    health = {device.name: device.state for device in flight.status().devices}
    assert (health["magnetometer"], health["magnetometer2"]) == ("ok", "failed")


def test_it_estimates_and_commands_wheels_from_a_fix_and_wheel_speeds():
    scenario = load_scenario(
        "3u-wheels", ["scenario.gps_first_fix_s=0", "scenario.gps_outage=0", "scenario.rate_deg_s=0.2"]
    )
    world, flight = World(scenario, 1), DirectComputer(scenario.spacecraft)
    signals = world.physics
    for t in range(150):
        world.clock.sleep(t - world.clock.monotonic())
        commands = flight.step(
            t,
            gyro=signals.gyro_rate(5.0),
            magnetometer=signals.magnetic_field(0.0),
            sun=[signals.diode_volts(index) for index in range(6)],
            wheels=[signals.wheel_speed(index) for index in range(3)],
            gps=(signals.utc(t), *signals.gps_solution(t)),
        )
        for index in range(3):
            signals.drive_coil(index, commands.coil_levels[index])
            signals.drive_wheel(index, commands.wheel_speeds[index])
    status = flight.status()
    assert status.quaternion and status.position_source == "gps" and None not in commands.wheel_speeds


def test_the_time_can_be_given():
    flight = computer()
    flight.step(5.0, utc=1.8e9)
    flight.step(6.0)
    assert flight.status().utc == 1.8e9 + 1


@pytest.mark.parametrize(
    ("readings", "message"),
    [
        ({"compass": (1, 2, 3)}, "no such reading; this spacecraft takes gyro, magnetometer, sun"),
        ({"magnetometer": (20, -30, 40)}, "is in tesla"),
        ({"gyro": (1, 2)}, "gyro: needs 3 numbers"),
        ({"gyro": (1, 2, float("nan"))}, "finite"),
        ({"sun": [1.0]}, "sun: needs 6 numbers"),
        ({"gps": (1, 2)}, "gps: needs"),
        ({"t": 0.0}, "grows with each step"),
    ],
)
def test_a_wrong_reading_is_explained(readings, message):
    flight = computer()
    flight.step(0.0)
    with pytest.raises(InputError, match=message):
        flight.step(**{"t": 1.0} | readings)
