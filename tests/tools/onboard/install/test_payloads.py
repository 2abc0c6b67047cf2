"""The payloads' units, in a folder. tests/board runs one under systemd."""

import subprocess

import pytest

from tests.tools.onboard.install import test_install
from tests.tools.onboard.install.test_install import FIT, contents

config, root, run = test_install.config, test_install.root, test_install.run

CAMERA = """
[[payloads]]
name = "camera"
program = ["/bin/echo", "a b", "50% of $HOME", 'say "\\x"', ";"]
devices = ["/dev/video0", "char-media"]
groups = ["video"]
hang_s = 30
"""
UNIT = "etc/systemd/system/haltere-payload-camera.service"


def test_systemd_finds_the_unit_sound_and_confined(run, config, root, tool):
    config.write_text(f'{FIT}{CAMERA}[[payloads]]\nname = "radar"\n')
    code, said = run("install", "--config", config)
    assert code == 0 and "systemctl start haltere-payload-camera.service`" in said and "radar names no program" in said
    analyze = tool("systemd-analyze")
    verified = subprocess.run([analyze, "verify", root / UNIT], capture_output=True, text=True, check=True)
    assert "camera" not in verified.stdout + verified.stderr
    subprocess.run(
        [analyze, "security", "--offline=true", "--threshold=40", root / UNIT], capture_output=True, check=True
    )
    files = contents(root)
    assert b'ExecStart="/bin/echo" "a b" "50%% of $$HOME" "say \\"\\\\x\\"" ";"\n' in files[UNIT]
    assert b"DeviceAllow=/dev/video0 rw\nDeviceAllow=char-media rw\n" in files[UNIT]
    assert "etc/systemd/system/multi-user.target.wants/haltere-payload-camera.service" in files


def test_the_unit_of_a_former_payload_is_removed(run, config, root):
    config.write_text(FIT + CAMERA)
    run("install", "--config", config)
    config.write_text(FIT)
    run("install", "--config", config, "--dry-run")
    assert UNIT in contents(root)
    run("install", "--config", config)
    assert not [path for path in contents(root) if "payload-camera" in path]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("/dev/video0", "/dev/i2c-1", "/dev/i2c-1 is flight's"),
        ("/dev/video0", "/dev/ttyAMA0", "/dev/ttyAMA0 is flight's"),
        ('"a b"', '"/home/pi/camera.py"', "cannot see /home"),
    ],
)
def test_what_confinement_forbids_is_refused_before_any_change(run, config, root, old, new, cause):
    config.write_text(FIT.replace("[link]", '[link]\nport = "/dev/ttyAMA0"') + CAMERA.replace(old, new))
    code, said = run("install", "--config", config)
    assert code == 2 and cause in said and not contents(root)
