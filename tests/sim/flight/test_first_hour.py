"""What a new user's file is likely to lack or get wrong."""

import json

import numpy as np
import pytest

from haltere.fsw.environment.tle import Tle
from haltere.fsw.errors import InputError
from haltere.sim.flight.scored_run import run
from haltere.sim.loading import load_scenario
from haltere.sim.spec import presets
from haltere.sim.truth.motion.orbiting import Orbiting
from haltere.sim.truth.tracking import tracked_tle
from haltere.tools.design.suitability import warnings_for
from tests.fsw.environment.elements import ELEMENTS
from tests.missions import CALM, fly, mission, said


def warnings(*settings):
    return "\n".join(warnings_for(load_scenario("snuglite", settings)))


def rows_of(*settings):
    rows = []
    run(load_scenario("snuglite", [*CALM, *settings]), 1, lambda row, _: rows.append(row))
    return rows


def test_with_no_gps_and_no_tle_the_simulated_ground_supplies_one():
    rows = rows_of("gps=none", "scenario.seconds=150", "scenario.time_set_s=50")
    assert 50 <= next(row.t_s for row in rows if row.q_est) < 100


def test_that_tle_is_a_kilometre_or_so_off_and_gets_worse():
    scenario, misses_km = load_scenario("snuglite", ["scenario.build=ideal"]), []
    for seed in range(8):
        plant = Orbiting(scenario, seed)
        tle = Tle(tracked_tle(scenario, seed, plant))
        misses = (np.subtract(tle.state_N(plant.start_utc + t)[0], plant.surroundings.at(t)[0]) for t in (0, 40_000))
        misses_km.append([np.linalg.norm(miss) / 1e3 for miss in misses])
    at_first, half_a_day_later = np.median(misses_km, axis=0)
    assert 0.3 < at_first < 2
    assert at_first < half_a_day_later < 8


def test_a_height_that_a_tle_overrules_is_pointed_out():
    tle = f"orbit.tle={json.dumps(ELEMENTS)}"
    assert "scenario.orbit.altitude_km cannot apply" in warnings(tle)
    assert "cannot apply" not in warnings(tle, "scenario.orbit.altitude_km=none")


def test_cells_give_power_with_no_power_board():
    assert fly(mission("power=none"), 20)[-1].generated_w > 1.0
    assert fly(mission("power=none", "body.cells=none"), 20)[-1].generated_w > 1.0
    assert "names no solar cells" in warnings("power=none", "body.cells=none")


@pytest.mark.parametrize(
    "settings",
    [["battery.cells=4"], ["battery=none", "power.low_battery_v=13.8", "power.recovered_battery_v=14.8"]],
    ids=["told", "from its thresholds"],
)
def test_a_four_cell_battery_is_low_only_when_it_is(settings):
    simulation = mission(*settings, faults=['kind="battery", at_s=60, value=0.05'])
    before = fly(simulation, 59)[-1]
    assert before.battery_v == pytest.approx(16.2, abs=0.3)
    assert before.mode != "safe"
    assert fly(simulation, 150)[-1].mode == "safe", said(simulation)


def test_thresholds_that_the_battery_never_crosses_are_refused():
    with pytest.raises(InputError, match=r"power\.recovered_battery_v: .*2 cells runs from 6\.0 to 8\.3 V"):
        load_scenario("snuglite", ["power.low_battery_v=13.8", "power.recovered_battery_v=14.8"])


@pytest.mark.parametrize(
    ("setting", "hint"),
    [
        ("body.inertia_kg_m2=[96, 98, 31]", "kg cm2"),
        ("body.inertia_kg_m2=[32.8, 33.5, 10.6]", "lb in2"),
        ("body.inertia_kg_m2=[9.6e-5, 9.8e-5, 3.1e-5]", "too small"),
        ("body.size_m=[100, 100, 227]", "millimetres"),
        ("body.size_m=[10, 10, 22.7]", "centimetres"),
        ("body.mass_kg=1870", "grams"),
    ],
)
def test_a_value_in_another_unit_is_warned_of_with_the_likely_unit(setting, hint):
    assert hint in warnings(setting)


def test_an_absurd_inertia_is_refused_with_the_likely_unit():
    with pytest.raises(InputError, match=r"body\.inertia_kg_m2: .*too large.*g mm2"):
        load_scenario("snuglite", ["body.inertia_kg_m2=[9.6e6, 9.8e6, 3.1e6]"])


def test_a_scenario_sends_its_commands_at_their_times():
    rows = rows_of("scenario.seconds=30", 'scenario.commands=[{at_s=20, command="point sun"}]')
    assert 20 <= next(row.t_s for row in rows if row.goal == "sun") <= 22
    with pytest.raises(InputError, match=r"scenario\.commands\[0\]\.command: .*pont"):
        load_scenario("snuglite", ['scenario.commands=[{command="pont sun"}]'])


def test_the_ground_sets_the_time_again_after_a_reboot_loses_it():
    reboot = 'scenario.faults=[{kind="reboot", at_s=100}]'
    scenario = load_scenario("snuglite", [*CALM, "gps=none", "scenario.seconds=200", "scenario.time_set_s=50", reboot])
    unknown = []
    run(scenario, 1, lambda _, simulation: unknown.append(simulation.computer.attitude.utc is None))
    assert np.flatnonzero(np.diff(unknown)) == pytest.approx([50, 130, 180], abs=2)


def test_the_wings_and_booms_that_the_starting_file_suggests_can_be_switched_on(tmp_path):
    text = presets.text("snuglite").replace("# wings =", "wings =").replace("# booms =", "booms =")
    (path := tmp_path / "mine.toml").write_text(text)
    scenario = load_scenario(path)
    assert len(scenario.spacecraft.body.wings) == len(scenario.spacecraft.body.booms) == 1
    assert "centre of pressure" in warnings_for(scenario)[0]
