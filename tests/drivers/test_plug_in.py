"""A team's own driver: installed beside Haltere, checked, and flown under the same supervision."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import msgspec
import pytest

from haltere import plugin
from haltere.fsw.computer import FlightComputer
from haltere.fsw.config.slots import slots
from haltere.fsw.errors import InputError
from haltere.fsw.storage.log_records import Checkpoint
from haltere.sim.board.chips.drv8830 import Drv8830Chip
from haltere.sim.spec import presets
from haltere.tools.onboard.conformance.session import check_on_model
from tests.drivers.bench import Bench, spacecraft

DOCS = Path(__file__).parents[2] / "docs"
EXAMPLE = DOCS / "examples" / "own-driver"


@pytest.fixture
def example(monkeypatch):
    """The example's module, to which a test adds a class called Mine."""
    module = type(sys)("mine")
    exec((EXAMPLE / "icm42688.py").read_text(), vars(module))
    monkeypatch.setitem(sys.modules, "mine", module)
    return module


def failures(**tables):
    craft = spacecraft(**tables)
    slot = next(slot for slot in slots(craft) if ":" in slot.part)
    return {check.name: check.detail for check in check_on_model(craft, slot) if check.status == "fail"}


def test_the_example_installs_outside_the_checkout_passes_the_check_and_flies(haltere, tmp_path):
    source = shutil.copytree(EXAMPLE, tmp_path / "source")
    options = ["--no-index", "--no-deps", "--no-build-isolation", "--target", tmp_path / "site"]
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", *options, source], check=True, capture_output=True)
    (tmp_path / "mine.toml").write_text(presets.text("1u-iss").replace('"LSM6DSO"', '"icm42688:Gyro"'))
    path = os.pathsep.join(filter(None, [str(tmp_path / "site"), os.environ.get("PYTHONPATH")]))
    place = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": path}}
    assert json.loads(haltere("check-driver", "mine.toml", "--json", **place).stdout)["ok"]
    flown = haltere("sim", "mine.toml", "--seconds", 30, "--set", "scenario.gps_first_fix_s=0", "--json", **place)
    assert json.loads(flown.stdout)["software_errors"] == 0


def test_the_manual_links_to_a_short_example_and_names_every_public_name():
    source, page = (EXAMPLE / "icm42688.py").read_text(), (DOCS / "own-driver.md").read_text()
    assert source.count("\n") < 60 and "(examples/own-driver/icm42688.py)" in page
    assert [name for name in plugin.__all__ if name not in page] == []


def test_its_settings_and_figures_are_used(example):
    bench = Bench(noise=0, gyro={"part": "mine:Gyro", "settings": {"range_code": 4}})
    assert bench.started(bench.board.devices["gyro"]).read().rate_S == pytest.approx(bench.signals.rate, abs=1e-4)
    assert bench.chips["gyro"].registers[0x4F] >> 5 == 4 and bench.spacecraft.gyro.noise_deg_s_rthz == 0.0028


def test_without_a_model_it_is_simulated_as_a_generic_part(example):
    example.Gyro.model = None
    bench = Bench(noise=0, gyro={"part": "mine:Gyro"})
    assert bench.started(bench.board.devices["gyro"]).read().rate_S == pytest.approx(bench.signals.rate, abs=1e-4)
    with pytest.raises(InputError, match="has no chip model"):
        failures(gyro={"part": "mine:Gyro"})


@pytest.mark.parametrize(
    ("method", "broken"),
    [
        ("__init__", lambda self, context: 1 / 0),
        ("start", lambda self: iter([float("nan")])),
        ("read", lambda self: sys.exit()),
        ("read", lambda self: (1, 2, 3)),
        ("read", lambda self: plugin.GyroSample((0.0, float("nan"), 0.0), None)),
        ("read", lambda self: plugin.GyroSample((0.0, 0.0), "warm")),
    ],
)
def test_a_bug_in_it_costs_only_that_device(example, method, broken):
    setattr(example.Gyro, method, broken)
    bench = Bench(gyro={"part": "mine:Gyro"})
    computer = FlightComputer(bench.spacecraft, bench.board)
    for _ in range(30):
        computer.step()
        bench.clock.sleep(1)
    assert computer.software_errors == 0
    assert [each.name for each in computer.status().devices if each.state == "failed"] == ["gyro"]


@pytest.mark.parametrize(
    ("old", "new", "rule"),
    [
        ('unpack(">3h"', 'unpack("<3h"', "values"),
        ("math.radians(2000", "(2000", "values"),
        ("yield 0.06", "yield self.clock.sleep(0.5)", "start"),
        ("self.chip.read_byte(0x4E) != 0x0C", "False", "reset"),
        (">= 32767", "> 32767", "saturation"),
        ("temperature_c=None", "temperature_c='warm'", "reading"),
    ],
)
def test_the_check_finds_a_mistake(example, old, new, rule):
    source = (EXAMPLE / "icm42688.py").read_text().replace(old, new)
    exec(source.replace("self.chip = ", "self.clock = context.clock; self.chip = "), vars(example))
    assert f"gyro {rule}" in failures(gyro={"part": "mine:Gyro"})


def test_the_check_finds_a_coil_driver_that_hides_failures_and_takes_off_for_granted(example):
    class Careless:
        addresses = (0x60,)
        model = Drv8830Chip

        def __init__(self, context):
            self.bus = context.bus

        def start(self):
            pass

        def nearest_level(self, level):
            return level

        def drive(self, level):
            with suppress(OSError):
                self.bus.write_byte_data(0x60, 0, round(63 * abs(level)) << 2 | (1 if level > 0 else 2))

    example.Careless = Careless
    coil = {"name": "x", "part": "mine:Careless", "axis": [1, 0, 0], "max_dipole_a_m2": 0.1}
    assert set(failures(coils=[coil])) == {"coil x cut wire", "coil x off"}


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("absent.module:Gyro", "cannot be imported .*install it"),
        ("mine:Absent", "has no class Absent"),
        ("mine:struct", "has no class struct"),
        ("mine:Model", "lacks start"),
        ("../mine.py:Gyro", "package.module:Class"),
    ],
)
def test_a_wrong_name_is_explained(example, name, message):
    with pytest.raises(InputError, match=f"gyro.part: .*{message}"):
        spacecraft(gyro={"part": name})


def test_a_log_that_names_a_driver_opens_without_importing_it(example, monkeypatch):
    configuration = msgspec.json.encode(spacecraft(gyro={"part": "mine:Gyro"}))
    monkeypatch.delitem(sys.modules, "mine")
    assert Checkpoint(0.0, None, configuration, b"").spacecraft().gyro.part == "mine:Gyro"
