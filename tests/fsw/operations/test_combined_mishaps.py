"""Valid commands and single faults that are harmless alone, and must stay so together."""

import sys
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import gpiod
import pytest

from haltere import FlightComputer, InputError, World, load_spacecraft
from haltere.drivers.board import build_board
from haltere.drivers.linux.host import LinuxHost
from haltere.drivers.parts import plug_in
from haltere.fsw.operations.ladder import Remedy
from haltere.fsw.operations.services import Services
from haltere.sim.board.clock import SimClock
from haltere.sim.loading import load_scenario
from haltere.sim.spec import presets
from haltere.tools.onboard.fly.flight import Flight
from haltere.tools.onboard.repair.guarded_files import GuardedFiles
from tests.flying import BARE, flying, output_is_on
from tests.fsw.operations.test_ladder import remedies_in
from tests.fsw.operations.test_new_spacecraft_file import name, try_file

PWM_COIL = "coils=[{name='x', part='PCA9685', channels=[0, 1], axis=[1, 0, 0], max_dipole_a_m2=0.1}]"
GPIO = "power={part='gpio', outputs={radio=17, antenna=22}, monitors=[{part='INA219', measures='battery'}]}"


def test_a_saved_shorter_wait_still_reaches_the_power_cycle():
    with flying(*BARE, "operations.no_contact_s=1200") as (flight, client):
        client.run("set", "operations.no_contact_s", 600)
        client.run("save")
        climbed = remedies_in(flight, 4000)
        assert [remedy for remedy, _ in climbed][:6] == list(Remedy)


def test_a_dropped_trial_leaves_the_parameters_as_they_were():
    with flying(*BARE) as (flight, client):
        client.run("set", "power.low_battery_v", 7.0)
        client.run("save")
        try_file(flight, client, minutes=1)
        flight.sleep(70)
        assert name(client) == "SNUGLITE"
        assert client.run("get", "power.low_battery_v")[0].value == "7.0"


def test_revert_works_after_a_file_without_some_part():
    with flying(*BARE) as (flight, client):
        client.run("set", "power.low_battery_v", 7.0)
        client.run("set", "link.simple_beacon_s", 20)
        client.run("save")
        try_file(flight, client)
        client.run("confirm")
        client.run("revert")
        assert float(client.run("get", "link.simple_beacon_s")[0].value) == 20


@pytest.mark.parametrize("state", ["cycle", "on"])
def test_a_supply_that_was_cut_for_a_stuck_coil_stays_cut(state):
    with flying("power.outputs={radio=1, coils=2}", PWM_COIL) as (flight, client):
        coils = flight.computer.attitude.coils
        while abs(coils.levels[0]) < 0.6:
            flight.sleep(0.1)
        flight.world.hardware.chips["coil x"].nack()
        flight.sleep(300)
        assert coils.supply.cut and not output_is_on(flight, "coils")
        client.run("power", "coils", state)
        on_s = 0
        for _ in range(200):
            flight.sleep(1)
            on_s += output_is_on(flight, "coils")
        assert on_s < 20


def test_the_reset_line_is_held_for_its_pulse(monkeypatch, tmp_path):
    values, changes, clock = {}, [], SimClock()

    def set_value(line, value):
        values[line] = value
        changes.append((line, value.name, clock.monotonic()))

    def request_lines(chip, consumer, config):
        values.update({line: each.output_value for line, each in config.items()})
        return SimpleNamespace(set_value=set_value, get_value=values.get, release=lambda: None)

    monkeypatch.setattr(gpiod, "request_lines", request_lines)
    craft = load_scenario("snuglite", [*BARE, GPIO, "coils=none", "power.settings.reset_line=5"]).spacecraft

    @contextmanager
    def open_board(spacecraft):
        with ExitStack() as stack:
            yield build_board(spacecraft, SimpleNamespace(), clock, host=LinuxHost(stack, clock))

    flight = Flight(craft, open_board, tmp_path, Services(), threaded=False)
    flight.computer.mission.request_restart(-100.0, "power", "test")
    flight.close()
    (_, _, raised), (_, _, dropped), *_ = [each for each in changes if each[0] == 5]
    assert dropped - raised > 0.9


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("class", "clasr", "cannot be imported"),  # one bit
        ("(0x6A,)", "0x6A", "addresses must be a tuple"),
        ("(0x6A,)", "'0x6A'", "addresses must be a tuple"),
        ("(0x6A,)", "(0x6A,); typical = 0.1", "typical must be a dict"),
        ("(0x6A,)", "(0x6A,); typical = {'nois': 0.1}", "nois"),
    ],
)
def test_a_broken_plug_in_is_named_and_unattended_costs_only_its_device(monkeypatch, tmp_path, old, new, cause):
    monkeypatch.delitem(sys.modules, "teams_gyro", raising=False)
    monkeypatch.setattr(plug_in, "_excused", {})
    monkeypatch.setenv("SERVICE_RESULT", "success")  # unattended
    monkeypatch.syspath_prepend(tmp_path)
    driver = tmp_path / "teams_gyro.py"
    driver.write_text("class Gyro:\n    addresses = (0x6A,)\n    def start(self): pass\n    def read(self): pass\n")
    file = tmp_path / "spacecraft.toml"
    file.write_text(presets.text("1u-iss").replace('"LSM6DSO"', '"teams_gyro:Gyro"'))
    GuardedFiles(tmp_path / "state").spacecraft(file, [])
    del sys.modules["teams_gyro"]
    driver.write_text(driver.read_text().replace(old, new) + "# of another length")
    with pytest.raises(InputError, match=cause):
        load_spacecraft(file)
    spacecraft = GuardedFiles(tmp_path / "state").spacecraft(file, [])
    world = World(load_scenario("1u-iss"), seed=1)
    computer = FlightComputer(spacecraft, world.board(spacecraft))
    for _ in range(20):
        world.clock.sleep(1)
        world.catch_up()
        computer.step()
    failed = {device.name: device.cause for device in computer.status().devices if device.state == "failed"}
    assert list(failed) == ["gyro"] and cause in failed["gyro"]


def test_no_disk_may_hang_on_a_gpio_line():
    with pytest.raises(InputError, match="falls at every restart"):
        load_scenario("3u-imtq", ["power.outputs.storage=5"])
