"""I2C adapters by name and by path, in a folder laid out as sysfs."""

import pytest

from haltere.drivers.linux import adapters
from haltere.fsw.errors import BusError

NAMES = {"1-1": "i2c-tiny-usb at bus 001 device 002", "1-2": "CP2112 SMBus Bridge on hidraw0", "1-10": "i2c-tiny-usb"}


@pytest.fixture(autouse=True)
def sysfs(tmp_path, monkeypatch):
    (tmp_path / "class").mkdir()
    for number, (port, name) in enumerate(NAMES.items()):
        folder = tmp_path / "usb" / port / f"i2c-{number}"
        folder.mkdir(parents=True)
        (folder / "name").write_text(f"{name}\n")
        (tmp_path / "class" / folder.name).symlink_to(folder)
    monkeypatch.setattr(adapters, "_ADAPTERS", tmp_path / "class")


def test_each_way_of_naming_a_bus(tmp_path):
    given = (3, "3", "/dev/sensors", "cp2112", f"{tmp_path}/usb/1-1")
    found = ("/dev/i2c-3", "/dev/i2c-3", "/dev/sensors", "/dev/i2c-1", "/dev/i2c-0")
    assert tuple(map(adapters.device_file, given)) == found


@pytest.mark.parametrize(("name", "cause"), [("tiny", "several"), ("ft232", "no I2C adapter")])
def test_a_name_must_fit_exactly_one(name, cause):
    with pytest.raises(BusError, match=f"{cause}.*i2c-1, CP2112"):
        adapters.device_file(name)
