import json

import pytest

from haltere.fsw.control.steering import Steering
from haltere.fsw.errors import InputError
from haltere.fsw.operations import parameters
from haltere.sim.loading import load_scenario
from haltere.tools.ground.client import RefusedError
from haltere.tools.ground.simulated_flight import SimulatedFlight
from tests.flying import events, flying, reboot

SPACECRAFT = load_scenario().spacecraft


def changed(key, text):
    return parameters.with_changes(SPACECRAFT, parameters.read_changes(SPACECRAFT, key, text))


def test_every_listed_value_can_be_set_back():
    values = parameters.settable_values(SPACECRAFT)
    assert {"magnetometer.offset_ut", "sun.diodes.4.full_sun_v", "control.damping", "coils.0.axis"} <= set(values)
    assert parameters.with_changes(SPACECRAFT, values) == SPACECRAFT


def test_values_are_toml_or_json_and_tables_change_together():
    assert changed("Sun.Diodes[1].full_sun_v", "2").sun.diodes[1].full_sun_v == 2.0
    assert changed("control.goal", "sun") == changed("control", '{"goal": "sun"}')
    assert changed("sun.diodes", "{2 = {dark_v = 0.1}}").sun.diodes[2].dark_v == 0.1
    assert changed("power", "{low_battery_v = 7.6, recovered_battery_v = 7.9}").power.low_battery_v == 7.6
    assert changed("body.boom_inertia_kg_m2", "null").body.boom_inertia_kg_m2 is None


@pytest.mark.parametrize(
    ("key", "text", "cause"),
    [
        ("control.detumble_gain", "nan", "finite"),
        ("control.detumble_gain", "NaN", "finite"),
        ("control.detumble_gain", "1e999", "finite"),
        ("magnetometer.matrix", "[[nan,0,0],[0,1,0],[0,0,1]]", "finite"),
        ("magnetometer.matrix", "[[0,0,0],[0,0,0],[0,0,0]]", "must scale"),
        ("control.detumble_gain", "-1", "> 0"),
        ("control.detumble_gain", "1,5", "not a value"),
        ("control.detumble_gain", "2027-01-01", "expected a number"),
        ("control.detumble_gain", "__import__('os')", "not a value"),
        ("control.detumble_gain", "1\nother = 2", "not a value"),
        ("control.detumble_gain", "[" * 400, "too many brackets"),
        ("control.dampng", "1", "did you mean control.damping"),
        ("control", "1", "is a table"),
        ("control", "{}", "empty"),
        ("lab", "null", "empty"),
        ("body.inertia_kg_m2", "[1, 0.1, 0.1]", "no body has this inertia"),
        ("gyro.address", "0x69", "fixed"),
        ("gyro", "{part = 'MPU-6050'}", "fixed"),
        ("loop.rate_hz", "5", "fixed"),
        ("link.port", "'/dev/null'", "fixed"),
        ("power.outputs.radio", "3", "fixed"),
        ("operations.quiet_s", "0", "fixed"),
        ("coils", "[]", "is a table"),
    ],
)
def test_bad_values_and_fixed_keys_are_refused(key, text, cause):
    with pytest.raises(InputError, match=cause):
        changed(key, text)


def test_an_uploaded_nan_gain_is_refused_and_the_old_one_flies_on():
    with flying() as (flight, client):
        with pytest.raises(RefusedError, match=r"control\.detumble_gain: must be a finite number"):
            client.run("set", "control.detumble_gain", "nan")
        assert flight.computer.attitude.spacecraft == flight.world.scenario.spacecraft


def test_set_save_and_revert_across_reboots():
    def damping():
        (parameter,) = client.run("get", "control.damping")
        assert json.loads(parameter.value) == flight.computer.attitude.spacecraft.control.damping
        return json.loads(parameter.value), parameter.origin

    with flying("control.damping=1") as (flight, client):
        client.run("set", "control.damping", 2)
        client.run("save")
        client.run("set", "control.damping", 3)
        reboot(flight)
        assert damping() == (3, "unsaved")
        client.run("revert")
        reboot(flight)
        assert damping() == (2, "saved")
        client.run("revert", "file")
        assert damping()[0] == 1


def test_stored_changes_that_no_longer_fit_the_file_are_dropped_alone(tmp_path):
    with flying(folder=tmp_path) as (_, client):
        client.run("set", "gyro.bias_sigma_deg_s", 1)
        client.run("set", "control.damping", 2)
    with flying("gyro=none", folder=tmp_path) as (flight, _):
        assert flight.computer.attitude.spacecraft.control.damping == 2
        assert "gyro.bias_sigma_deg_s" in events(flight, "parameters")[0]


def test_an_unsaved_change_that_breaks_the_loop_is_taken_back(monkeypatch):
    act = Steering.act

    def fragile(self, *arguments):
        if self._spacecraft.control.damping == 13:
            raise ZeroDivisionError
        return act(self, *arguments)

    monkeypatch.setattr(Steering, "act", fragile)
    with SimulatedFlight(load_scenario("snuglite")) as flight:
        client = flight.client()
        client.run("set", "control.damping", 13)
        flight.sleep(1)
        assert not flight.computer.healthy
        flight.sleep(4)
        assert flight.computer.healthy
        reboot(flight)
        assert client.run("get", "control.damping")[0].origin == "file"


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("gyro.part", "my_module:Gyro"),
        ("gyro", '{part = "my_module:Gyro"}'),
        ("gyro2", '{part = "my_module:Gyro"}'),
        ("coils", '[{part = "my_module:Coil"}]'),
        ("wheels", '[{part = "my_module:Wheel"}]'),
        ("power.monitors", '[{part = "my_module:Monitor"}]'),
        ("rtc", '{part = "my_module:Clock"}'),
        ("gyro.settings", "{anything = 1}"),
    ],
)
def test_set_cannot_name_a_plug_in(key, text):
    with pytest.raises(InputError):
        parameters.read_changes(load_scenario("snuglite").spacecraft, key, f'"{text}"' if key == "gyro.part" else text)
