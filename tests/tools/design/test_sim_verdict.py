"""What a run's report tells a designer first."""

import re

import pytest
from msgspec.structs import replace

from haltere.sim.flight.history import observe
from haltere.sim.flight.scored_run import run
from haltere.sim.flight.scoring import Scorer
from haltere.sim.loading import load_scenario
from haltere.tools.design.budget import budget_for
from haltere.tools.design.sim_results import fly_and_record
from haltere.tools.design.sim_verdict import verdict
from tests.missions import CALM, mission


def table_rows(page):
    return [re.findall("<td[^>]*>(.*?)</td>", row) for row in re.findall("<tr>(.*?)</tr>", page)]


def test_a_flat_battery_opens_the_report_and_every_start_is_listed_at_the_runs_time(tmp_path):
    faults = '[{kind="reboot", at_s=20}, {kind="restart", at_s=60}, {kind="load", value=500, at_s=80}]'
    settings = ["scenario.seconds=100", "scenario.battery_wh=1", f"scenario.faults={faults}"]
    summary, words = fly_and_record(load_scenario("snuglite", settings), 1, tmp_path, None, "")
    page = (tmp_path / "report.html").read_text()
    assert words.startswith("The battery ran flat after 86") and summary.lowest_charge == 0
    assert page.partition("</header>\n")[2].startswith('<p class="verdict bad">The battery ran flat')
    starts = [(row[0], row[2][:7]) for row in table_rows(page) if row[1:2] == ["computer"]]
    assert starts == [("0", "start 1"), ("50", "start 2"), ("63", "start 3")]
    assert "more events" not in page


@pytest.mark.parametrize(
    ("last_deg", "good", "said"), [(5.0, True, "It points at nadir, to 5.00 deg"), (120.0, False, "It lost its goal")]
)
def test_a_run_that_settled_is_judged_by_how_it_ends(last_deg, good, said):
    scenario, row, scorer = load_scenario("snuglite", ["scenario.orbits=3"]), observe(mission()), Scorer(17000, True)
    for t in range(0, 17001, 100):
        scorer.add(row := replace(row, t_s=t, pointing_deg=5.0 if t < 16500 else last_deg))
    summary = replace(scorer.summary(row, 1, 0.0, 0, 0), lowest_charge=0.7, mean_surplus_w=1.0)
    words, news = verdict(scenario, summary, None, ())
    assert words.startswith("The battery lasts: it never fell below 70%") and said in words and news is good
    assert verdict(scenario, replace(summary, mean_surplus_w=-1.0), None, ())[0].startswith("The battery will not last")


def slews_with(rotor_inertia):
    commands = '[{at_s=600, command="point nadir offset 90,0,0"}, {at_s=760, command="point nadir"}]'
    wheels = [f"wheels.{index}.rotor_inertia_kg_m2={rotor_inertia}" for index in range(3)]
    scenario = load_scenario("3u-wheels", [*CALM, *wheels, "scenario.seconds=900", f"scenario.commands={commands}"])
    summary = run(scenario, 1)
    return summary, verdict(scenario, summary, budget_for(scenario, 1), ())[0]


@pytest.mark.long
def test_small_wheels_are_blamed_for_a_missed_goal_and_the_size_that_is_advised_reaches_it():
    summary, words = slews_with(1e-6)
    assert summary.missed_goals == 1 and "1 of 2 slews did not finish" in words
    needed, present = map(
        float, re.search(r"too small.* wheels of (\S+) mN m s in place of ([\d.]*\d)", words).groups()
    )
    summary, words = slews_with(1e-6 * needed / present)
    nadir, rolled = summary.goals
    assert (nadir.visits, rolled.name, summary.missed_goals) == (2, "+z nadir +x velocity offset 90,0,0", 0)
    assert "wheels" not in words and 60 < rolled.slew_s < 130
    assert summary.pointing_rms_deg > 20 and rolled.pointing_rms_deg < 2
    assert rolled.pointing_rms_deg == pytest.approx(rolled.knowledge_rms_deg, abs=rolled.control_rms_deg + 0.01)
