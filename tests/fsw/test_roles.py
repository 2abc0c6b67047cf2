"""Adds the manual's example of a role to a copy of the source, by the manual's steps, and uses it everywhere."""

import json
import shutil
import subprocess
import sys

import pytest

from tests.conftest import ROOT

NEW_FILES = {
    "role.py": "fsw/config/roles/horizon.py",
    "source.py": "fsw/estimation/sources/horizon.py",
    "truth.py": "sim/truth/instruments/horizon.py",
}
# The file, an import, and a line to put before another.
EDITS = [
    (
        "fsw/config/spacecraft.py",
        "from haltere.fsw.config.roles.horizon import HorizonConfig",
        "    horizons: tuple[HorizonConfig, ...] = ()  # horizon sensors\n",
        "\n    def __post_init__",
    ),
    (
        "fsw/estimation/determination.py",
        "from haltere.fsw.config.roles.horizon import HORIZON\n"
        "from haltere.fsw.estimation.sources.horizon import HorizonSource",
        "    sources += map(HorizonSource, slots_of(spacecraft, HORIZON))\n",
        "    return sources\n",
    ),
]

USES = """
import json, struct, sys, types
from pathlib import Path

import haltere
from haltere import plugin
from haltere.fsw.config.roles.horizon import HorizonSample
from haltere.fsw.config.slots import slots
from haltere.tools.ground.replay.flight_log import LogReplay
from haltere.tools.onboard.conformance.session import check_on_model
from haltere.tools.onboard.doctor.devices import check_devices


def scenario(part="generic", *settings):
    pair = f'horizons=[{{name="a", part="generic"}}, {{name="b", part="{part}", port="/dev/ttyS9"}}]'
    return haltere.load_scenario("1u-iss", [pair, "scenario.gps_first_fix_s=0", *settings])


class Model(plugin.SerialChip):
    def __init__(self, mount):
        super().__init__(mount.clock)
        self.mount = mount

    def read(self, size):
        self.is_live(True)
        return struct.pack("3f", *self.mount.signals.measured(self.mount.slot.name).nadir_B)


class Driver:
    model = Model

    def __init__(self, context):
        self.port = context.serial()

    def start(self):
        self.read()

    def read(self):
        return HorizonSample(struct.unpack("3f", self.port.read(12)))


class Unscaled(Driver):
    def read(self):
        return HorizonSample((0, 0, 1000))


sys.modules["mine"] = types.SimpleNamespace(Driver=Driver, Unscaled=Unscaled)
found = {}

dying = 'scenario.faults=[{kind="dead", device="horizon a", at_s=60}]'
with haltere.SimulatedFlight(scenario("mine:Driver", dying), seed=1, folder=Path("state")) as flight:
    flight.sleep(90)
    statuses = flight.computer.attitude.determination.estimator.statuses
    found["fused"] = [(statuses[name].last_fused_t, statuses[name].rejected) for name in ("horizon a", "horizon b")]
    found["states"] = {each.name: each.state for each in flight.computer.status().devices}
found["replay"] = LogReplay(Path("state/log"), ()).agreement

bad = scenario("mine:Unscaled")
checks = check_devices(bad.spacecraft, haltere.World(bad, 1).board())
found["doctor"] = {each.name: [each.status, each.detail] for each in checks}
craft = scenario("mine:Driver").spacecraft
found["check-driver"] = {each.name: each.status for each in check_on_model(craft, slots(craft)[-1])}

direct = haltere.DirectComputer(craft)
for t in range(9):
    direct.step(t, horizon_a=[(0, 0, 1)])
found["direct"] = {each.name: each.errors for each in direct.status().devices}
try:
    direct.step(9, horizon_b=[(0, 0, float("nan"))])
except haltere.InputError as error:
    found["direct refusal"] = str(error)
print(json.dumps(found))
"""


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    folder = tmp_path_factory.mktemp("role")
    source = shutil.copytree(ROOT / "haltere", folder / "haltere")
    for name, path in NEW_FILES.items():
        shutil.copy(ROOT / "docs/examples/horizon" / name, source / path)
    for path, imports, line, before in EDITS:
        text = (source / path).read_text().replace("from haltere", f"{imports}\nfrom haltere", 1)
        (source / path).write_text(text.replace(before, line + before, 1))
    done = subprocess.run([sys.executable, "-c", USES], cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_it_is_sampled_and_fused_from_a_generic_part_and_from_a_plug_in(found):
    (generic_t, generic_rejected), (plug_in_t, plug_in_rejected) = found["fused"]
    assert 55 < generic_t < 61 and plug_in_t > 85 and generic_rejected == plug_in_rejected == 0


def test_it_takes_faults_and_is_supervised(found):
    assert (found["states"]["horizon a"], found["states"]["horizon b"]) == ("failed", "ok")


def test_its_log_replays_exactly(found):
    assert found["replay"] == "exact"


def test_the_doctor_reads_it_and_a_wrong_sample_from_a_plug_in_is_refused(found):
    good, bad = found["doctor"]["horizon a"], found["doctor"]["horizon b"]
    assert good[0] == "pass" and "nadir_B" in good[1]
    assert bad[0] == "fail" and "1000 is not part of a unit vector" in bad[1]


def test_its_driver_is_checked_against_its_model(found):
    assert found["check-driver"]["horizon b values"] == "pass" and "fail" not in found["check-driver"].values()


def test_a_direct_computer_takes_it(found):
    assert found["direct"]["horizon a"] == 0 < found["direct"]["horizon b"]
    assert found["direct refusal"] == "horizon_b: nan is not part of a unit vector"
