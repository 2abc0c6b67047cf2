"""The NSP wheel's driver, against bytes worked out from the protocol's description and against its chip model."""

from types import SimpleNamespace

import pytest

from haltere import build_board
from haltere.drivers.parts import nsp
from haltere.fsw.errors import DeviceError, InputError
from haltere.sim.flight.world import World
from haltere.sim.loading import load_scenario


@pytest.fixture
def world():
    return World(load_scenario("3u-wheels"), 1)


def started(world):
    wheels = world.board().wheels
    for wheel in wheels:
        for seconds in wheel.start():
            world.clock.sleep(seconds)
    return wheels


def test_frames_match_the_protocols_description():
    assert nsp.encode(0x20, 0x11, 0x80).hex(" ") == "c0 20 11 80 49 32 c0"
    assert nsp.encode(0x12, 0x11, 0x08, bytes.fromhex("00030000c842")).hex(" ").endswith("c8 42 ed 56 c0")
    assert nsp.encode(0x11, 0x12, 0xA7, bytes.fromhex("150000c842")).hex(" ").endswith("c8 42 42 4f c0")


@pytest.mark.parametrize("speed", [100.0, -2.0, -6.0, 219.0, 109.5])  # some have the frame's own bytes in them
def test_each_wheel_on_a_line_takes_its_own_speed(world, speed):
    wheels = started(world)
    wheels[1].set_speed(speed)
    world.clock.sleep(5)
    assert [wheel.read() for wheel in wheels] == pytest.approx([0, speed, 0], abs=0.06)


def test_a_second_start_leaves_a_running_wheel_at_its_speed(world):
    started(world)[0].set_speed(200.0)
    world.clock.sleep(5)
    wheel = started(world)[0]
    world.clock.sleep(5)
    assert wheel.read() == pytest.approx(200, abs=0.06)


def test_a_dead_wheel_and_a_reset_one_are_errors_that_leave_the_others_alone(world):
    wheels = started(world)
    world.hardware.chips["wheel x"].nack()
    world.hardware.chips["wheel y"].reset()
    before = world.clock.monotonic()
    with pytest.raises(DeviceError, match=r"wheel x .* no answer"):
        wheels[0].read()
    assert world.clock.monotonic() - before < 0.05
    with pytest.raises(DeviceError, match="has been reset"):
        wheels[1].read()
    assert wheels[2].read() == 0


def test_an_echo_and_noise_on_the_line_are_passed_over_and_a_damaged_reply_is_not_believed(world, monkeypatch):
    wheel = started(world)[0]
    line = world.hardware.host.ports["/dev/ttyAMA2"]
    read = line.read
    echo = b"\x00\xdb" + nsp.encode(0x20, 0x11, 0x87, b"\x15")
    monkeypatch.setattr(line, "read", lambda size: echo + read(size))
    assert wheel.read() == 0
    monkeypatch.setattr(line, "read", lambda size: read(size).replace(b"\x15\x00", b"\x15\x01"))
    with pytest.raises(DeviceError, match="no sound reply"):
        wheel.read()


def test_two_wheels_cannot_share_an_address():
    with pytest.raises(InputError, match="already has address 0x20"):
        World(load_scenario("3u-wheels", ["wheels.1.address=0x20"]), 1).board()


def test_a_wheel_that_is_silent_for_seconds_after_its_start_is_waited_for(world, monkeypatch):
    chip = world.hardware.chips["wheel x"]
    line = world.hardware.host.ports["/dev/ttyAMA2"]
    read = line.read
    monkeypatch.setattr(line, "read", lambda size: b"" if chip.running and world.clock.now < 3.0 else read(size))
    assert started(world)[0].read() == 0


def test_a_users_own_host_needs_only_the_port(world):
    spacecraft = world.scenario.spacecraft
    with pytest.raises(InputError, match="host="):
        build_board(spacecraft, object(), world.clock)
    host = SimpleNamespace(serial=world.hardware.host.serial, output_lines=world.hardware.host.output_lines)
    wheel = build_board(spacecraft, object(), world.clock, host=host).wheels[0]
    for seconds in wheel.start():
        world.clock.sleep(seconds)
    assert wheel.read() == 0
