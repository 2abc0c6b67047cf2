"""The drivers against the chip models."""

import math
from contextlib import suppress

import pytest

from haltere.fsw.errors import AdapterError, BusError, DeviceError, IdentityError, SaturationError, StaleDataError
from tests.drivers.bench import Bench, coils, sun

MAGNETOMETERS = [{"part": "HMC5843"}, {"part": "HMC5883L"}, {"part": "QMC5883L", "address": 0x0D}]
SENSORS = [("gyro", {"part": "MPU-3300"}), ("gyro", {"part": "MPU-6050"})]
SENSORS += [("magnetometer", config) for config in MAGNETOMETERS]


def sensor(name, config, **options):
    bench = Bench(**{name: config}, **options)
    return bench, bench.started(bench.board.devices[name])


def keep_reading(bench, read, count, period_s=1.0):
    for _ in range(count):
        bench.clock.sleep(period_s)
        read()


def test_devices_and_chips_have_the_same_names():
    bench = Bench()
    assert bench.clock.now == 0
    assert {*bench.board.devices, "link"} == set(bench.chips)


@pytest.mark.parametrize(("rate_hz", "bandwidth_hz"), [(0.5, 5), (1, 5), (20, 10), (100, 42), (200, 98)])
def test_gyro_low_pass_follows_the_loop(rate_hz, bandwidth_hz):
    bench, gyro = sensor("gyro", {"part": "MPU-3300"}, noise=0, loop={"rate_hz": rate_hz, "sense_s": 2, "actuate_s": 2})
    assert gyro.read().rate_S == pytest.approx(bench.signals.rate, abs=math.radians(0.5 / 72.8))
    assert bench.signals.bandwidth_hz == bandwidth_hz


@pytest.mark.parametrize("adapter", ["bcm2835", "i801", "isch"])
@pytest.mark.parametrize("config", MAGNETOMETERS)
@pytest.mark.parametrize("offset_ut", [0, 400])
def test_magnetometer_gives_a_recent_field(config, adapter, offset_ut):
    bench, magnetometer = sensor("magnetometer", config | {"offset_ut": [offset_ut, 0, 0]}, adapter=adapter, noise=0)
    for sign in (1, -1):
        bench.signals.field = (offset_ut * 1e-6 + sign * 11e-6, 22e-6, sign * -44e-6)
        bench.clock.sleep(2.013)
        assert magnetometer.read() == pytest.approx(bench.signals.field, abs=2e-7)
        assert bench.signals.age_s <= 0.02


def test_a_sample_left_half_read_is_not_mixed_with_the_next():
    bench, magnetometer = sensor("magnetometer", {"part": "HMC5843"}, adapter="isch", noise=0)
    read_byte = bench.bus.read_byte_data
    bench.bus.read_byte_data = lambda address, register: read_byte(address if register != 6 else 0x7F, register)
    with pytest.raises(BusError):
        magnetometer.read()
    bench.bus.read_byte_data, bench.signals.field = read_byte, (-5e-6, 6e-6, -7e-6)
    bench.clock.sleep(2)
    assert magnetometer.read() == pytest.approx(bench.signals.field, abs=1e-7)


@pytest.mark.parametrize(("name", "config"), SENSORS)
def test_saturation_is_not_staleness(name, config):
    bench, device = sensor(name, config)
    bench.signals.rate, bench.signals.field = (0, -20, 0), (0, 0, -300e-6)
    for _ in range(30):
        with pytest.raises(SaturationError):
            keep_reading(bench, device.read, 1)


@pytest.mark.parametrize(("name", "config"), SENSORS)
@pytest.mark.parametrize("rate_hz", [0.5, 10, 200])
def test_frozen_data_is_noticed_and_live_data_is_not(name, config, rate_hz):
    bench, device = sensor(name, config, loop={"rate_hz": rate_hz, "sense_s": 2, "actuate_s": 2})
    keep_reading(bench, device.read, 1500, 1 / rate_hz)
    bench.chips[name].freeze()
    with pytest.raises(StaleDataError, match="not changed"):
        keep_reading(bench, device.read, max(20, int(rate_hz)), 1 / rate_hz)
    with pytest.raises(StaleDataError):
        bench.started(device).read()
    bench.chips[name].freeze(0)
    keep_reading(bench, device.read, 3)


@pytest.mark.parametrize(("name", "config"), SENSORS)
def test_a_silent_reset_is_noticed_at_once(name, config):
    bench, device = sensor(name, config)
    device.read()
    bench.chips[name].reset()
    for _ in range(2):
        with pytest.raises(StaleDataError, match="has reset"):
            keep_reading(bench, device.read, 1)
    bench.started(device).read()


def test_a_flipped_gyro_range_bit_is_noticed():
    bench, gyro = sensor("gyro", {"part": "MPU-3300"})
    bench.bus.write_byte_data(0x68, 0x1B, 0)
    with pytest.raises(StaleDataError, match="0x1b"):
        keep_reading(bench, gyro.read, 66)


@pytest.mark.parametrize(("name", "config"), SENSORS[:4])
def test_self_tests_pass_only_on_a_live_chip(name, config):
    bench, device = sensor(name, config)
    assert bench.run(device.self_test()).failed_axes == ""
    bench.chips[name].freeze()
    assert bench.run(device.self_test()).failed_axes == "xyz"


@pytest.mark.parametrize("part", ["ADS7828", "ADS1115"])
def test_converters(part):
    bench = Bench(noise=0, sun=sun(part), adapter="isch")
    converter = bench.started(bench.board.devices["converter 0x48"])
    assert converter.read((3, 1, 0, 2)) == pytest.approx([1.3, 0.4, 0, 0.9], abs=4e-4)
    bench.signals.volts = [0, 0, 0, 5.0, 0]
    keep_reading(bench, lambda: converter.read((0, 1, 2, 3)), 100)  # dark or saturated, it may stand still
    assert converter.read((2, 3)) == (0, None)
    bench.signals.volts, bench.signals.noise = [1.0] * 5, 1
    keep_reading(bench, lambda: converter.read((0,)), 100)
    bench.chips["converter 0x48"].freeze()
    with pytest.raises(StaleDataError):
        keep_reading(bench, lambda: converter.read((0,)), 32)


@pytest.mark.parametrize(("part", "rated_v"), [("DRV8830", 5.06), ("DRV8830", 3.3), ("PCA9685", 5.06)])
def test_a_coil_gets_the_level_that_its_driver_promises(part, rated_v):
    bench = Bench(coils=coils(part, rated_v=rated_v), adapter="isch")
    coil = bench.started(bench.board.coils[1])
    for level in [n / 37 for n in range(-40, 41)] + [-1, 1, 0.2, math.nan]:
        coil.drive(level)
        assert bench.signals.levels == pytest.approx({0: 0, 1: coil.nearest_level(level), 2: 0})
        assert math.isnan(level) or abs(coil.nearest_level(level) - max(-1, min(1, level))) < 0.075


@pytest.mark.parametrize("part", ["DRV8830", "PCA9685"])
def test_zero_works_before_start_on_a_coil_that_a_dead_program_left_on(part):
    bench = Bench(coils=coils(part))
    bench.started(bench.board.coils[0]).drive(-0.7)
    bench.new_board().coils[0].drive(0.0)
    assert bench.signals.levels[0] == 0


def test_a_coil_fault_is_named_and_cleared():
    bench = Bench()
    coil = bench.started(bench.board.coils[2])
    bench.chips["coil z"].fault("overtemperature", seconds=5)
    for _ in range(2):
        with pytest.raises(DeviceError, match=r"coil z .* overtemperature"):
            coil.drive(1)
        assert bench.signals.levels[2] == 0
    bench.clock.sleep(5)
    coil.drive(1)
    assert bench.signals.levels[2] > 0.99


def test_a_pwm_chip_that_reset_is_noticed_and_its_coils_start_apart():
    bench = Bench(coils=coils("PCA9685"))
    x, y, _ = bench.board.coils
    bench.started(x).drive(0.5)
    bench.started(y)
    assert bench.signals.levels[0] == 0.5
    bench.chips["coil x"].reset()
    with pytest.raises(StaleDataError):
        x.drive(0.5)


def test_thermometer():
    bench = Bench()
    bench.signals.celsius = -21.3
    thermometer = bench.started(bench.board.devices["thermometer +x"])
    assert thermometer.read() == -21.5
    bench.signals.celsius = -80
    with pytest.raises(SaturationError):
        keep_reading(bench, thermometer.read, 1)
    bench.bus.write_byte_data(0x4C, 1, 1)
    with pytest.raises(StaleDataError):
        thermometer.read()


def test_chips_without_an_identity_register_still_tell_a_stranger():
    bench = Bench(sun=sun("ADS1115"))
    bench.bus.chips[0x48] = bench.bus.chips[0x4C] = bench.bus.chips[0x60] = bench.chips["power"]
    bench.bus.chips[0x02] = bench.chips["coil x"]
    for name in ("converter 0x48", "thermometer +x", "coil x", "power"):
        with pytest.raises(IdentityError):
            bench.started(bench.board.devices[name])


def test_the_power_board_switches_off_a_burn_wire_by_itself():
    bench = Bench()
    power = bench.started(bench.board.power)
    assert bench.signals.outputs == {1: True, 2: True, 3: True, 5: True}
    power.switch(0, False, delay_s=8)
    power.switch(0, True)
    bench.clock.sleep(7.9)
    assert power.read().output_on[0]
    bench.clock.sleep(0.1)
    bench.hardware.run_timers()
    assert not bench.signals.outputs[0] and not power.read().output_on[0]
    with pytest.raises(DeviceError):
        power.switch(8, True)


@pytest.mark.parametrize(("volts", "mode"), [(6.2, 1), (7.0, 2), (8.0, 3), (8.3, 4)])
def test_battery_mode(volts, mode):
    bench = Bench()
    bench.signals.set_power(battery_v=volts)
    sample = bench.board.power.read()
    assert (sample.battery_v, sample.battery_mode) == (volts, mode)


def test_a_steady_power_board_is_told_from_a_frozen_or_reset_one():
    bench = Bench()
    power = bench.board.power
    keep_reading(bench, power.read, 100)
    keep_reading(bench, lambda: (power.feed_watchdog(), power.read()), 100)
    bench.chips["power"].reset()
    with pytest.raises(StaleDataError, match="has reset"):
        keep_reading(bench, power.read, 11)
    bench.chips["power"].freeze()
    with pytest.raises(StaleDataError, match="stand still"):
        keep_reading(bench, power.read, 45)


@pytest.mark.parametrize(("adapter", "unusable"), [("bcm2835", []), ("i801", ["power"]), ("isch", ["power", "gyro"])])
def test_an_adapter_says_which_device_needs_what(adapter, unusable):
    bench = Bench(adapter)
    for name, device in bench.board.devices.items():
        if name in unusable:
            with pytest.raises(AdapterError, match=f"{name} .* needs .*i2c_rdwr"):
                bench.started(device)
        else:
            bench.started(device)


def test_a_device_that_nacks_after_boot_and_then_one_transfer_in_a_hundred_comes_up_and_runs():
    bench = Bench()
    bench.chips["gyro"].nack(0.5)
    bench.chips["gyro"].nack_at_rate(0.01, seed=3)
    with pytest.raises(BusError, match=r"gyro .* 0x68: no answer.*errno 121"):
        bench.started(bench.board.devices["gyro"])
    bench.clock.sleep(0.5)
    gyro, good = bench.started(bench.board.devices["gyro"]), 0
    for _ in range(2000):
        with suppress(BusError):
            keep_reading(bench, gyro.read, 1)
            good += 1
    assert good >= 1997
