"""`haltere install` and `doctor --launch`, always in a folder. tests/board runs them on a booted Linux."""

import json
import os
import shutil
import time

import pytest

from haltere.drivers.linux.key_file import read_key
from haltere.tools.cli import main
from haltere.tools.onboard.install.raspberry_pi import config_lines
from tests.drivers.bench import spacecraft

FIT = """
[body]
mass_kg = 1.0
size_m = [0.1, 0.1, 0.1]
inertia_kg_m2 = [0.002, 0.002, 0.002]
[power]
outputs = { antenna = 5 }
[link]
callsign = "HL0ABC"
[operations]
"""


@pytest.fixture
def config(tmp_path):
    (tmp_path / "mine.toml").write_text(FIT)
    return tmp_path / "mine.toml"


@pytest.fixture
def root(tmp_path):
    (tmp_path / "image").mkdir()
    return tmp_path / "image"


@pytest.fixture
def run(capsys, root):
    def run(*arguments):
        with pytest.raises(SystemExit) as end:
            main([*map(str, arguments), "--root", str(root)])
        output = capsys.readouterr()
        return end.value.code, output.out + output.err

    return run


def contents(root):
    paths = [path for path in root.rglob("*") if path.is_symlink() or path.is_file()]
    return {str(path.relative_to(root)): path.readlink() if path.is_symlink() else path.read_bytes() for path in paths}


def test_a_dry_run_names_every_file_and_writes_none(run, config, root):
    code, said = run("install", "--config", config, "--dry-run")
    assert code == 0 and not list(root.iterdir())
    run("install", "--config", config)
    assert len(contents(root)) > 10
    assert [path for path in contents(root) if f"/{path}" not in said] == []


def test_a_second_run_changes_nothing(run, config, root):
    run("install", "--config", config)
    first = contents(root)
    assert len({read_key(path) for path in root.glob("etc/haltere/key*")}) == 3
    assert (root / "etc/haltere/key").stat().st_mode & 0o777 == 0o600
    config.write_text(FIT + "quiet_s = 2700")
    code, said = run("install", "--config", config)
    assert code == 0 and contents(root) == first
    assert "spacecraft.toml differs from" in said


def test_an_edited_unit_is_replaced_but_not_lost(run, config, root):
    run("install", "--config", config)
    unit = root / "etc/systemd/system/haltere.service"
    original = unit.read_text()
    unit.write_text("CPUAffinity=3")
    run("install", "--config", config)
    assert (unit.read_text(), unit.with_name("haltere.service.previous").read_text()) == (original, "CPUAffinity=3")


def test_flight_can_read_what_a_strict_umask_wrote(run, config, root):
    before = os.umask(0o077)
    try:
        run("install", "--config", config)
    finally:
        os.umask(before)
    assert (root / "etc/haltere").stat().st_mode & 0o005 == 0o005
    assert (root / "etc/haltere/spacecraft.toml").stat().st_mode & 0o004


def test_a_folder_without_users_gets_no_list_of_them(run, config, root):
    run("install", "--config", config)
    assert not (root / "etc/passwd").exists()
    assert (root / "etc/systemd/system/systemd-sysusers.service.d/haltere.conf").exists()


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give files away")
def test_an_image_gets_the_user_who_owns_state_and_keys(run, config, root, tool):
    tool("systemd-sysusers")
    (root / "etc").mkdir()
    (root / "etc/passwd").write_text("root:x:0:0::/root:/bin/sh\n")
    run("install", "--config", config)
    uid = int((root / "etc/passwd").read_text().partition("haltere:x:")[2].split(":")[0])
    assert {path.stat().st_uid for path in (root / "var/lib/haltere", *root.glob("etc/haltere/key*"))} == {uid}
    groups = [line.split(":")[0] for line in (root / "etc/group").read_text().split() if line.endswith(":haltere")]
    assert sorted(groups) == ["dialout", "gpio", "i2c"]


@pytest.mark.parametrize(
    ("text", "cause"), [("[body", "not valid TOML"), (FIT + '[gyro]\npart = "generic"', "only in the simulator")]
)
def test_a_file_that_cannot_fly_changes_nothing(run, config, root, text, cause):
    config.write_text(text)
    code, said = run("install", "--config", config)
    assert code == 2 and cause in said and "mine.toml" in said and not list(root.iterdir())


def test_an_old_spare_is_not_adopted_by_a_new_key(run, config, root):
    run("install", "--config", config)
    (root / "etc/haltere/key").unlink()
    code, said = run("install", "--config", config)
    assert code == 2 and "key.spare1" in said and not (root / "etc/haltere/key").exists()


def test_a_link_out_of_the_image_is_not_followed(run, config, root, tmp_path):
    (tmp_path / "outside").mkdir()
    (root / "etc").symlink_to(tmp_path / "outside")
    code, said = run("install", "--config", config)
    assert code == 2 and "leads out of" in said and not list((tmp_path / "outside").iterdir())


GPIO = {
    "part": "gpio",
    "outputs": {"radio": 17, "antenna": 22},
    "monitors": [{"measures": "battery", "part": "INA226"}],
}


@pytest.mark.parametrize(
    ("tables", "wanted"),
    [
        ({"bus": {"speed_hz": 400_000}}, "dtparam=i2c_arm_baudrate=400000"),
        ({"bus": {"i2c": 3}}, "dtoverlay=i2c-gpio,bus=3,i2c_gpio_sda=2,i2c_gpio_scl=3"),
        ({"gps": {"port": "/dev/ttyAMA4"}}, "dtoverlay=uart4"),
        ({"rtc": {"part": "RV-3028"}}, "dtoverlay=i2c-rtc,rv3028,backup-switchover-mode=3"),
        ({"rtc": {"part": "DS3231"}}, "dtparam=rtc=off"),
        ({"power": GPIO}, "dtparam=strict_gpiod"),
        ({"power": GPIO}, "gpio=22=op,dl"),
        ({"power": GPIO | {"settings": {"active_low": True}}}, "gpio=22=op,dh"),
    ],
)
def test_the_lines_for_a_pi_follow_the_spacecraft(tables, wanted):
    gyro = {"gyro": {"part": "MPU-6050"}}
    assert wanted in config_lines(spacecraft(**gyro, **tables))
    assert wanted not in config_lines(spacecraft(**gyro))


def test_a_clock_alone_needs_the_bus_too():
    assert "dtparam=i2c_arm=on" in config_lines(spacecraft(rtc={"part": "DS3231"}))


def write(name, text):
    return lambda root: (root / name).write_text(text)


def emptied_later(root):
    os.utime(root / "var/lib/haltere", (time.time() + 60,) * 2)


@pytest.mark.parametrize(
    ("spoil", "name", "status"),
    [
        (write("etc/haltere/spacecraft.toml", FIT + "quiet_s = 0"), "quiet time", "fail"),
        (write("etc/haltere/spacecraft.toml", FIT + "antenna_attempts = 0"), "antenna", "fail"),
        (write("etc/haltere/spacecraft.toml", FIT.replace("HL0ABC", "N0CALL")), "call sign", "fail"),
        (write("etc/haltere/spacecraft.toml", FIT + "[lab]"), "orbit", "fail"),
        (write("var/lib/haltere/state-a", ""), "empty state", "fail"),
        (write("etc/haltere/key.spare2", "damaged"), "keys", "fail"),
        (emptied_later, "keys", "warn"),
        (lambda root: [path.unlink() for path in root.glob("etc/haltere/key.*")], "spare keys", "warn"),
        (lambda root: shutil.rmtree(root / "etc/systemd/system/multi-user.target.wants"), "service", "fail"),
    ],
)
def test_the_doctor_finds_what_was_forgotten_before_launch(run, config, root, spoil, name, status):
    def verdict():
        code, said = run("doctor", "--launch", "--json")
        return code, {check["name"]: check["status"] for check in json.loads(said)["checks"]}[name]

    run("install", "--config", config)
    code, before = verdict()
    assert code == 0 and before != status
    spoil(root)
    assert verdict() == (int(status == "fail"), status)
