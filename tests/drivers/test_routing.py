"""Multiplexers, further buses, and the limit on time lost to timeouts."""

import errno
from contextlib import suppress

import pytest

from haltere.fsw.computer import FlightComputer
from haltere.fsw.errors import BusError, DeviceError
from tests.drivers.bench import Bench


def multiplexed():
    wirings = [{"mux_channel": 0}, {"mux_channel": 7}, {"mux_channel": 0, "mux_address": 0x71}, {"i2c": 3}]
    diodes = [{"name": str(index), "normal": [1, 0, 0]} | wiring for index, wiring in enumerate(wirings)]
    bench = Bench(noise=0, sun={"part": "VEML6031", "diodes": diodes})
    return bench, [bench.started(light) for name, light in bench.board.devices.items() if name.startswith("light")]


def test_sensors_with_one_address_are_told_apart_and_no_channel_stays_connected():
    bench, lights = multiplexed()
    assert [light.read((0,))[0] for light in lights] == pytest.approx(bench.signals.volts[:4], abs=1e-4)
    assert [each.connected for each in bench.bus.multiplexers] == [0, 0]


def test_a_dead_multiplexer_is_named_and_costs_only_its_own_sensors():
    bench, lights = multiplexed()
    bench.chips["multiplexer 0x70"].nack()
    with pytest.raises(BusError, match=r"light 1 .*multiplexer 0x70: no answer"):
        lights[1].read((0,))
    assert lights[2].read((0,)) == pytest.approx([0.9], abs=1e-4)


def test_a_channel_that_could_not_be_disconnected_is_before_another_multiplexer_is_used():
    bench, lights = multiplexed()
    first = bench.chips["multiplexer 0x70"]
    answer = bench.chips["light 1"].query
    bench.chips["light 1"].query = lambda *question: (first.nack(0.01), answer(*question))[1]
    lights[1].read((0,))
    assert first.connected
    bench.clock.sleep(0.02)
    assert lights[2].read((0,)) == pytest.approx([0.9], abs=1e-4)


def cycle_lengths(bench, computer, seconds):
    lengths = []
    end = bench.clock.now + seconds
    while bench.clock.now < end:
        began = bench.clock.now
        computer.step()
        lengths.append(bench.clock.now - began)
        bench.clock.sleep(1 - lengths[-1])
    return lengths


def test_cycles_stay_short_while_every_transfer_times_out_and_devices_return_afterwards():
    bench = Bench()
    computer = FlightComputer(bench.spacecraft, bench.board)
    cycle_lengths(bench, computer, 10)
    bench.bus.stick(90)
    lengths = cycle_lengths(bench, computer, 90)
    assert 1 <= max(lengths) < 3 and sum(lengths) < 45
    cycle_lengths(bench, computer, 60)
    assert {each.state for each in computer.status().devices} <= {"ok"}


def test_one_device_that_keeps_timing_out_does_not_starve_the_others():
    bench = Bench()
    gyro = bench.started(bench.board.devices["gyro"])
    for _ in range(100):
        bench.chips["coil x"].block_next_read(1.0)
        with suppress(DeviceError):
            bench.board.coils[0].drive(0.0)
        gyro.read()
        bench.clock.sleep(1)
    assert bench.clock.now < 120


def test_a_stuck_clock_that_the_adapter_calls_no_answer_is_not_tried_twice(monkeypatch):
    bench = Bench()

    def spin(*_):
        bench.clock.sleep(0.8)
        raise OSError(errno.ENXIO, "No such device or address")

    monkeypatch.setattr(bench.bus, "write_byte_data", spin)
    with pytest.raises(BusError, match="holding the clock low"):
        bench.board.coils[0].drive(0.0)
    assert bench.clock.monotonic() == pytest.approx(0.8, abs=0.01)
