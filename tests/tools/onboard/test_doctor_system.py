"""The doctor's checks of Linux itself, on a folder laid out as a root file system."""

import errno
import os
from pathlib import Path

import pytest

from haltere.tools.onboard.doctor import system
from haltere.tools.onboard.doctor.state import check_state_folder
from tests.drivers.bench import spacecraft


def put(root, name, text=""):
    (root / name).parent.mkdir(parents=True, exist_ok=True)
    (root / name).write_text(text)


def test_a_uart_under_its_old_name_is_explained(tmp_path):
    put(tmp_path, "dev/ttyAMA0")
    put(tmp_path, "dev/ttyAMA3")
    (check,) = system.check_port_names(spacecraft(gps={"port": "/dev/ttyAMA1"}), tmp_path)
    assert (check.name, check.status) == ("gps.port", "fail")
    assert "has /dev/ttyAMA0, /dev/ttyAMA3" in check.detail and "kernel 6.1" in check.detail
    assert list(system.check_port_names(spacecraft(gps={"port": "/dev/ttyAMA3"}), tmp_path)) == []


def test_a_state_folder_under_an_overlay_fails(tmp_path):
    put(tmp_path, "proc/self/mounts", "tmpfs /media/rw tmpfs rw 0 0\noverlay / overlay upperdir=/media/rw/upper 0 0\n")
    check = check_state_folder(Path("/var/lib/haltere"), tmp_path)
    assert check.status == "fail" and "recurse=0" in check.detail
    put(tmp_path, "proc/self/mounts", "/dev/sda1 / ext4 rw 0 0\n")
    assert check_state_folder(tmp_path, tmp_path).status == "pass"


def test_a_state_folder_that_takes_no_write_fails(tmp_path, monkeypatch):
    def failed_disk(_):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(os, "fsync", failed_disk)
    check = check_state_folder(tmp_path, tmp_path)
    assert check.status == "fail" and "Read-only file system" in check.detail
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("setting", "is_pi", "status"),
    [
        ("14s", True, "pass"),
        ("1min", True, "warn"),
        ("1min", False, "pass"),
        ("0", False, "warn"),
        (None, True, "warn"),
    ],
)
def test_the_hardware_watchdog(setting, is_pi, status):
    assert system.check_watchdog(setting, is_pi).status == status


def test_a_kernel_that_keeps_released_lines_on_fails(tmp_path):
    name = "sys/module/pinctrl_rp1/parameters/persist_gpio_outputs"
    put(tmp_path, name, "Y\n")
    check = system.check_released_lines(tmp_path)
    assert check.status == "fail" and "pinctrl_rp1.persist_gpio_outputs=n" in check.detail
    put(tmp_path, name, "N\n")
    assert system.check_released_lines(tmp_path).status == "pass"
