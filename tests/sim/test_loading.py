import pytest

from haltere.drivers.linux.config_file import load_spacecraft
from haltere.fsw.errors import InputError
from haltere.sim.loading import load_scenario
from haltere.sim.spec import presets

CLEAN = presets.text("snuglite")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mass_kg", "mas_kg", r"body\.mas_kg: unknown key; did you mean mass_kg\?"),
        ("noise_ut = 0.3", "noise_ut = nan", r"magnetometer\.noise_ut: must be a finite number"),
        ("[4.2, -2.5, 7.1]", "[4.2, inf, 7.1]", r"magnetometer\.offset_ut\[1\]: must be a finite"),
        ("[0.0096, 0.0098, 0.0031]", "[0.0096, 0.02, 0.0031]", r"body\.inertia_kg_m2: no body has this inertia"),
        ("[0.0096, 0.0098, 0.0031]", "[0.0096, -0.0098, 0.0031]", r"body\.inertia_kg_m2: every principal moment"),
        ("address = 0x61", "address = 0x68", r"coils\[1\]\.address: 0x68 is already taken by gyro"),
        ("address = 0x49", "address = 0x48", r"thermometers\[0\]\.address: 0x48 is already taken by sun"),
        ("channel = 4", "channel = 0", r"sun\.diodes\[4\]\.channel: diodes\[0\] is already"),
        ('part = "MPU-3300"', 'part = "MPU-9250"', r"gyro\.part: 'MPU-9250' is not one of"),
        ("[0, 0, 1]]  # body", "[0, 1, 1]]  # body", r"gyro\.mounting: its rows must be unit vectors"),
        ("mass_kg = 1.87", "mass_kg = 1,87", r"line 8, .*write decimals with a point"),
        ("mass_kg = 1.87", 'mass_kg = "heavy"', r"body\.mass_kg: expected a number, got text"),
        ("mass_kg = 1.87", "", r"body: needs the key `mass_kg`"),
        ("format = 1", "format = 2", r"format: '2' is not one of 1"),
        ("format = 1", "format = " + "[" * 5000, "nested too deeply"),
        ("format = 1", "#" * 300_000, "larger than the limit"),
        ("altitude_km = 575.0", "altitude_km = 57.5", r"scenario\.orbit\.altitude_km: expected a number >= 200"),
        ('# faults = [{ kind = "dead", device = "gyro"', 'faults = [{ kind = "dead", device = "giro"', "one of: gyro"),
        ("[orbit]", '[orbit]\ntle = "1 2 3"', r"orbit\.tle: a TLE has"),
    ],
    ids=range(19),
)
def test_a_mistake_is_named_with_its_file_and_key(tmp_path, old, new, message):
    assert old in CLEAN
    (path := tmp_path / "mine.toml").write_text(CLEAN.replace(old, new, 1))
    with pytest.raises(InputError, match=f"mine.toml.*{message}"):
        load_scenario(path)


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        ("# 5\u00b0 \u00b5T\n" + CLEAN).encode("cp1252"),
        CLEAN.replace("\n", "\r\n\r\n").encode(),
        CLEAN.replace(" = ", "\u00a0=\u00a0").replace('"MPU-3300"', "\u201cmpu-3300\u201d").encode(),
        CLEAN.replace("[body]", "[Body]").replace("mass_kg", "MASS_KG").replace("[scenario", "[Scenario").encode(),
    ],
    ids=range(6),
)
def test_a_file_as_people_save_it_gives_the_clean_result(tmp_path, saved):
    (path := tmp_path / "mine.toml").write_bytes(saved)
    assert load_scenario(path) == load_scenario("snuglite")


def test_flight_does_not_read_the_truth(tmp_path):
    (path := tmp_path / "mine.toml").write_text(CLEAN.replace("orbits = 10", "nonsense = 10"))
    assert load_spacecraft(path) == load_scenario("snuglite").spacecraft


def test_settings_reach_into_tables_and_lists():
    scenario = load_scenario("snuglite", ["coils[1].max_dipole_a_m2=0.2", "control.goal=sun", "gyro=none"])
    assert [coil.max_dipole_a_m2 for coil in scenario.spacecraft.coils] == [0.038, 0.2, 0.038]
    assert (scenario.spacecraft.control.goal, scenario.spacecraft.gyro) == ("sun", None)


@pytest.mark.parametrize("setting", ["coils.3.name=w", "name.x=1", "rate", "=1", "gyros=none", "loop.sense_s=0.2"])
def test_a_bad_setting_is_refused(setting):
    with pytest.raises(InputError):
        load_scenario("snuglite", [setting])
