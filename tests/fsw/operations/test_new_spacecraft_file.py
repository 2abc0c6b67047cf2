import tomllib
from contextlib import nullcontext

import pytest

from haltere.drivers.linux import config_file
from haltere.fsw.control.modes import Modes
from haltere.fsw.errors import InputError
from haltere.fsw.operations.activities.repair import Repair
from haltere.sim.loading import load_scenario
from haltere.tools.ground.client import RefusedError, upload_file
from haltere.tools.ground.simulated_flight import SimulatedFlight
from haltere.tools.onboard.launcher.slot import MOST_EARLY_ENDS
from haltere.tools.onboard.repair.spacecraft_file import read_uploaded
from tests.flying import BARE, events, flying, reboot

NEW_FILE = b"""
name = "mended"
[body]
mass_kg = 1.87
size_m = [0.1, 0.1, 0.227]
inertia_kg_m2 = [0.0096, 0.0098, 0.0031]
[gyro]
part = "MPU-3300"
address = 0x69
[operations]
quiet_s = 0
"""


def try_file(flight, client, content=NEW_FILE, minutes=2):
    upload_file(client, "new.toml", content)
    client.run("try-spacecraft", "new.toml", minutes)
    flight.sleep(15)


def name(client):
    return client.run("ping").name


def report(client):
    return next(each for each in client.run("versions") if each.subject == "spacecraft")


def test_a_confirmed_file_changes_the_wiring_until_it_is_rolled_back():
    with flying() as (flight, client):
        try_file(flight, client)
        gyro = next(device for device in client.run("status").devices if device.name == "gyro")
        assert gyro.state != "ok"  # the simulated chip is still at 0x68
        assert 0 < report(client).trial_left_s < 120
        client.run("confirm")
        flight.sleep(150)
        reboot(flight)
        assert name(client) == "mended"
        client.run("roll-back", "spacecraft")
        flight.sleep(15)
        assert name(client) == "SNUGLITE"


@pytest.mark.parametrize("ending", ["not confirmed in time", "restarted before", "the ground asked"])
def test_an_unconfirmed_file_is_dropped(ending):
    with flying() as (flight, client):
        try_file(flight, client)
        assert name(client) == "mended"
        if ending == "restarted before":
            reboot(flight)
        elif ending == "the ground asked":
            client.run("roll-back", "spacecraft")
        flight.sleep(130 if ending == "not confirmed in time" else 15)
        assert name(client) == "SNUGLITE"
        assert ending in report(client).outcome
        assert any(ending in text for text in events(flight, "repair"))
        with pytest.raises(RefusedError, match="nothing is on trial"):
            client.run("confirm")


def test_a_time_tagged_confirm_proves_nothing():
    with flying() as (flight, client):
        try_file(flight, client)
        client.run("set-time", "2027-01-15T08:00:00Z")
        client.run("schedule", "+5", "confirm")
        flight.sleep(20)
        assert any("must come by radio" in text for text in events(flight))
        flight.sleep(120)
        assert name(client) == "SNUGLITE"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (NEW_FILE.replace(b"1.87", b"1,87"), "line 4"),
        (NEW_FILE.replace(b"0x69", b"0x169"), "gyro.address"),
        (bytes(range(256)), "not a text file"),
    ],
    ids=["syntax", "value", "binary"],
)
def test_a_bad_file_is_refused_with_no_restart(content, cause):
    with flying() as (flight, client):
        with pytest.raises(RefusedError, match=cause):
            try_file(flight, client, content)
        flight.sleep(10)
        assert client.run("ping").boots == 1


def test_a_file_saved_by_notepad_is_the_same_spacecraft():
    with flying() as (flight, client):
        try_file(flight, client, NEW_FILE.decode().replace("\n", "\r\n").encode("utf-16"))
        assert name(client) == "mended"


def test_a_confirmed_file_gives_way_to_damage_to_silence_and_to_early_ends():
    with flying() as (flight, client):
        try_file(flight, client)
        client.run("confirm")
        for expected in ("SNUGLITE", "mended"):
            flight.computer.mission.activity(Repair).fall_back(flight.monotonic())
            flight.sleep(15)
            assert name(client) == expected
        flight.sleep(2)
        for _ in range(MOST_EARLY_ENDS["spacecraft"] + 1):
            reboot(flight)
        assert "ended early" in report(client).outcome
        assert name(client) == "SNUGLITE"
        client.run("roll-back", "spacecraft")
        flight.sleep(15)
        assert name(client) == "mended"
        (stored,) = flight.folder.glob("spacecraft/*/spacecraft.toml")
        stored.write_bytes(NEW_FILE.replace(b"1.87", b"1.97"))
        reboot(flight)
        assert name(client) == "SNUGLITE"
        assert "damaged" in report(client).outcome


def test_an_uploaded_file_imports_no_plug_in_that_the_installed_file_does_not_name(tmp_path, monkeypatch):
    (tmp_path / "stray_driver.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w').close()")
    monkeypatch.syspath_prepend(tmp_path)
    with flying() as (flight, client), pytest.raises(RefusedError, match="is a plug-in"):
        try_file(flight, client, NEW_FILE.replace(b'part = "MPU-3300"', b'Part = " stray_driver:Gyro"'))
    assert not (tmp_path / "ran").exists()


def test_an_uploaded_file_cannot_make_a_burn_wire_a_load_or_remove_the_ladder():
    with flying(*BARE) as (flight, client):
        boom = flight.world.scenario.spacecraft.power.outputs.boom
        with pytest.raises(RefusedError, match="the boom's burn wire"):
            try_file(flight, client, NEW_FILE + b'[power]\npart = "P31u"\noutputs = {payload = %d}\n' % boom)
        with pytest.raises(RefusedError, match="recovery ladder"):
            try_file(flight, client, NEW_FILE + b"[lab]\n")


@pytest.mark.parametrize(
    ("power", "refusal"),
    [
        ("outputs={radio=17, antenna=22, boom=23}, settings={active_low=true}", "active_low"),
        ("outputs={radio=17}, settings={chip='/dev/gpiochip1'}", "settings.chip"),
        ("outputs={radio=17, antenna=23, boom=22}", "output 22 is the antenna's burn wire"),
        ("outputs={radio=17}, settings={reset_line=23}", "reset_line: output 23 is the boom's"),
        ("outputs={radio=18, antenna=24}, settings={active_low=false, reset_line=5}", None),
    ],
)
def test_an_uploaded_file_cannot_change_what_switches_a_burn_wire(power, refusal):
    def file(keys):
        return f"power = {{part='gpio', monitors=[{{part='INA219', measures='battery'}}], {keys}}}".encode() + NEW_FILE

    local = config_file.spacecraft_of(tomllib.loads(file("outputs={radio=17, antenna=22, boom=23}").decode()), "local")
    with pytest.raises(InputError, match=refusal) if refusal else nullcontext():
        assert read_uploaded(file(power), "new.toml", local).power.outputs.antenna == 24


@pytest.mark.parametrize("part", ["a", '"a.b"', " 'a' ", "\u201ca\u201d"])
@pytest.mark.parametrize("line", ["{} = 1", "[{}]", "x = {{{} = 1}}"])
def test_a_key_of_thousands_of_parts_is_refused_unparsed(part, line):
    with pytest.raises(InputError, match="more than 32 dotted parts"):
        config_file.parse(line.format(".".join([part] * 30_000)), "new.toml")


def test_the_crash_ladder_does_not_bring_back_what_was_just_set_aside(monkeypatch):
    choose = Modes.choose

    def crash_with_the_new_file(self, t, spacecraft, *rest):
        if spacecraft.name == "mended":
            raise RuntimeError("broken on purpose")
        return choose(self, t, spacecraft, *rest)

    with SimulatedFlight(load_scenario("snuglite", BARE)) as flight:
        client = flight.client()
        try_file(flight, client)
        client.run("confirm")
        flight.sleep(5)
        monkeypatch.setattr(Modes, "choose", crash_with_the_new_file)
        flown = []
        for _ in range(300):
            flight.sleep(1)
            flown.append(flight.computer.attitude.spacecraft.name)
        assert "mended" not in flown[flown.index("SNUGLITE") :]
