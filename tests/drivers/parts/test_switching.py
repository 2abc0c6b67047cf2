"""Coils and loads go off, and are known to: read-backs, timed pulses, GPIO lines and the power board's reset."""

import sys
import threading
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from haltere.drivers.board import build_board
from haltere.drivers.coils_off import switch_coils_off
from haltere.drivers.linux.host import LinuxHost
from haltere.fsw.errors import DeviceError
from haltere.fsw.events import EventLog
from haltere.fsw.sensing.sampling import Sampler
from tests.drivers.bench import Bench, coils

MONITORS = [{"measures": "battery", "part": "INA226"}, {"measures": "y", "part": "INA219", "address": 0x41}]
GPIO = {"part": "gpio", "outputs": {"radio": 17, "antenna": 22, "coils": 27}, "monitors": MONITORS}


def one_coil(part):
    return [{"name": "x", "part": part, "axis": [1, 0, 0], "max_dipole_a_m2": 0.2, "channel": 0, "channels": [0, 1]}]


@pytest.mark.parametrize("fault", ["freeze", "nack"])
@pytest.mark.parametrize("part", ["DRV8830", "DRV8235", "PCA9685", "iMTQ", "generic"])
def test_off_is_not_reported_while_a_chip_that_failed_in_mid_pulse_keeps_its_coil_on(part, fault):
    bench = Bench(coils=one_coil(part))
    coil = bench.started(bench.board.coils[0])
    coil.drive(1)
    getattr(bench.chips["coil x"], fault)()
    with pytest.raises(DeviceError):
        coil.drive(0)
    assert bench.signals.levels[0] > 0.9
    bench.board.power.switch(5, False)
    assert bench.signals.levels[0] == 0


def test_an_imtq_pulse_ends_by_itself_when_flight_is_gone():
    bench = Bench(coils=one_coil("iMTQ"))
    bench.started(bench.board.coils[0]).drive(-1)
    for seconds, level in ((4.9, -1), (0.2, 0)):
        bench.clock.sleep(seconds)
        bench.hardware.run_timers()
        assert bench.signals.levels[0] == level


@pytest.mark.parametrize(
    "power", [{"outputs": {"radio": 1, "antenna": 2, "coils": 3}}, GPIO | {"settings": {"reset_line": 4}}]
)
def test_a_hard_reset_cycles_every_chip_but_the_clock(power):
    bench = Bench(power=power, rtc={})
    bench.started(bench.board.coils[0]).drive(1)
    gyro = bench.started(bench.board.devices["gyro"])
    bench.board.power.switch(power["outputs"]["antenna"], True)
    bench.board.power.hard_reset()
    assert bench.hardware.power_cycles == 1 and bench.signals.levels[0] == 0
    assert not bench.signals.outputs[power["outputs"]["antenna"]] and bench.board.rtc.read() is not None
    with pytest.raises(DeviceError, match="has reset"):
        gyro.read()


def test_gpio_loads_start_as_a_power_boards_do_end_a_burn_by_themselves_and_fall_with_the_process():
    bench = Bench(power=GPIO, coils=coils())
    power = bench.board.power
    assert bench.signals.outputs == {17: True, 27: True}
    power.switch(22, False, 8)
    power.switch(22, True)
    bench.clock.sleep(8)
    bench.hardware.run_timers()
    assert not bench.signals.outputs[22]
    power.switch(22, True)
    bench.hardware.process_died()
    assert not any(bench.signals.outputs.values())
    with pytest.raises(DeviceError, match="reset_line"):
        power.hard_reset()


def test_monitors_stand_in_for_a_power_board_and_fail_one_by_one():
    bench = Bench(power=GPIO)
    sampler = Sampler(bench.spacecraft, bench.board, EventLog())

    def after(seconds):
        for _ in range(seconds):
            bench.clock.sleep(1)
            power = sampler.sample(bench.clock.now, (), True).power
        return power

    power = after(30)
    assert (power.battery_v, power.system_a, *power.panel_a) == pytest.approx((7.9, 0.21, 0, 0.2, 0), abs=1e-3)
    assert power.output_on[17] and not power.output_on[22]
    bench.chips["monitor y"].freeze()
    power = after(10)
    assert power.battery_v == pytest.approx(7.9) and "stopped measuring" in sampler.supervisors["monitor y"].last_error
    bench.chips["monitor battery"].nack()
    assert after(12) is None


def test_real_gpio_lines_end_a_burn_on_a_timer_and_are_driven_off_before_release(monkeypatch):
    gpiod = pytest.importorskip("gpiod")
    went_off, calls = threading.Event(), []

    def set_value(line, value):
        calls.append((line, value.name))
        if calls[-1] == (22, "INACTIVE"):
            went_off.set()

    def request_lines(chip, consumer, config):
        calls.extend(
            (line, each.direction.name, each.output_value.name, each.active_low) for line, each in config.items()
        )
        return SimpleNamespace(set_value=set_value, release=lambda: calls.append("released"))

    monkeypatch.setattr(gpiod, "request_lines", request_lines)
    with ExitStack() as stack:
        lines = LinuxHost(stack, None).output_lines("chip", {17: True, 22: False}, active_low=True)
        assert calls == [(17, "OUTPUT", "ACTIVE", True), (22, "OUTPUT", "INACTIVE", True)]
        lines.set(22, True)
        lines.set(22, False, 0.01)
        assert went_off.wait(30)
        lines.set(22, True, 600)
    assert calls[-3:] == [(17, "INACTIVE"), (22, "INACTIVE"), "released"]
    monkeypatch.setitem(sys.modules, "gpiod", None)
    with pytest.raises(OSError, match="pip install gpiod"):
        LinuxHost(ExitStack(), None).output_lines("chip", {17: True}, active_low=False)


def test_a_line_that_gpiod_refuses_costs_only_the_power_switches(monkeypatch):
    def request_lines(*_, **__):
        raise ValueError("line offset of out range")

    monkeypatch.setattr(pytest.importorskip("gpiod"), "request_lines", request_lines)
    bench = Bench(power=GPIO, coils=one_coil("DRV8830"))
    board = build_board(bench.spacecraft, bench.bus, bench.clock, host=LinuxHost(ExitStack(), bench.clock))
    switch_coils_off(bench.spacecraft, board)
    with pytest.raises(DeviceError, match="check the numbers of the lines"):
        board.power.read()


def test_a_drv8235_gives_its_whole_pulse_only_with_soft_start_off():
    bench = Bench(coils=one_coil("DRV8235"))
    coil, chip = bench.started(bench.board.coils[0]), bench.chips["coil x"]
    coil.drive(1)
    assert bench.signals.levels[0] > 0.95
    chip.registers[0x0E] |= 0x20
    bench.clock.sleep(1.0)
    bench.hardware.run_timers()
    assert 0 < bench.signals.levels[0] < 0.5
    with pytest.raises(DeviceError):
        coil.drive(1)
