"""Each registered part against its own chip model, by the rules that users' drivers are checked by."""

from pathlib import Path

import pytest

from haltere.drivers.parts.registry import all_parts
from haltere.fsw.config.slots import role_named, slots
from haltere.sim.board.models import chip_models
from haltere.tools.design.parts_table import with_table
from haltere.tools.onboard.conformance.session import check_on_model
from haltere.tools.onboard.doctor.examine import examine
from tests.drivers.bench import Bench, spacecraft

ROOT = Path(__file__).parents[3]
NOTHING = dict.fromkeys(("gyro", "magnetometer", "sun", "coils", "power", "gps", "thermometers"))
BATTERY = {"measures": "battery", "part": "INA226"}
WHEEL = {"name": "x", "axis": [1, 0, 0], "rotor_inertia_kg_m2": 3e-6, "max_speed_rpm": 8000, "max_torque_n_m": 1e-3}
DRIVEN = [part for part in all_parts() if part.driver and not role_named(part.role).only_part]
DRIVEN = [part for part in DRIVEN if part.name != "socket"]  # which has no chip


def tables_for(part):
    """The least that describes one device of this part."""
    own = {"part": part.name}
    if "name" in part.settings.__struct_fields__:
        own["settings"] = {"name": "sensor"}
    diode = {"name": "+x", "normal": [1, 0, 0]} | ({} if part.typical else {"channel": 1})
    coil = {"name": "x", "axis": [1, 0, 0], "max_dipole_a_m2": 0.2, "channel": 0, "channels": [0, 1]}
    shapes = {
        "sun": {"sun": own | {"diodes": [diode]}},
        "coil": {"coils": [own | coil]},
        "wheel": {"wheels": [own | WHEEL]},
        "tracker": {"trackers": [own | {"name": "a", "port": "/dev/ttyAMA5"}]},
        "power": {"power": own | {"outputs": {"radio": 1}, "monitors": [BATTERY]}},
        "monitor": {"power": {"monitors": [own | {"measures": "y"}]}},
        "thermometer": {"thermometers": [own | {"place": "+x"}]},
    }
    return NOTHING | shapes.get(part.role, {part.role: own})


def label(part):
    return f"{part.role} {part.name}"


@pytest.mark.parametrize("part", DRIVEN, ids=label)
def test_it_keeps_every_rule(part):
    craft = spacecraft(**tables_for(part))
    slot = next(slot for slot in slots(craft) if slot.role == part.role)
    checks = list(check_on_model(craft, slot))
    assert [(check.name, check.detail) for check in checks if check.status != "pass"] == []
    assert f"{slot.name} values" in [check.name for check in checks]


@pytest.mark.parametrize("part", [part for part in DRIVEN if part.role in ("gyro", "magnetometer", "coil")], ids=label)
def test_the_doctor_passes_it_and_its_self_test_fails_once_it_is_broken(part):
    bench = Bench(**tables_for(part))
    checks = {check.name: check for check in examine(bench.spacecraft, bench.board)}
    assert [check for check in checks.values() if check.status == "fail"] == []
    name, device = next(iter(bench.board.devices.items()))
    if hasattr(device, "self_test"):
        assert checks[f"{name} self-test"].status == "pass"
        if part.role == "coil":
            bench.chips[name].open_coils.add(1)
        else:
            bench.chips[name].freeze()
        assert bench.run(device.self_test()).failed_axes == ("y" if part.role == "coil" else "xyz")


def test_every_part_has_a_model_and_nothing_central_names_one():
    assert {part.name for part in DRIVEN} <= set(chip_models())
    central = ["drivers/board.py", "drivers/parts/registry.py", "sim/board/hardware.py", "sim/board/models.py"]
    text = "".join((ROOT / path).read_text() for path in central)
    assert [part.name for part in DRIVEN if f'"{part.name}"' in text] == []


def test_the_manual_lists_the_parts_as_they_are():
    page = (ROOT / "docs" / "devices.md").read_text()
    assert "| RM3100 | 0x20 to 0x23 |" in page
    assert page == with_table(page), "python -m haltere.tools.design.parts_table"
