"""The plan, as the console shows it."""

import pytest

from haltere.fsw.errors import InputError
from haltere.tools.ground.console.launch import simulated_console
from tests.browser import expect, open_page, served
from tests.flying import START_UTC as BENCH_UTC
from tests.plans import CALM, IMAGER, START_UTC, look, plan_of
from tests.tools.ground.console.rig import on_bench


def test_polling_follows_the_steps_and_a_wrong_plan_stays_on_the_ground(tmp_path):
    start_s = BENCH_UTC - START_UTC
    with on_bench(tmp_path) as bench:

        def states():
            return [step["state"] for step in bench.journal.last("plan")["steps"]]

        with pytest.raises(InputError, match=r"line 2: .*needs wheels"):
            bench.station.start_upload("a.txt", plan_of(look(start_s + 600)))
        bench.station.start_upload("a.txt", plan_of((start_s + 30, "point sun"), (start_s + 900, "point auto")))
        bench.run_for(10)
        bench.send("run-plan a.txt")
        assert states() == ["waiting", "waiting"]
        bench.station.polling.switch(True)
        bench.run_for(50)  # the step is due in 15 s, and a poll that also asks for the health puts off the next
        assert states() == ["done", "waiting"]
        bench.send("cancel-plan")
        assert states() == ["done", "cancelled"]


@pytest.mark.long
def test_a_plan_goes_up_is_run_and_is_drawn(tool, tmp_path):
    (tmp_path / "day.plan").write_bytes(plan_of((1, "point sun"), look(9000, name="<b>A</b>"), look(20_000)))
    console = simulated_console(IMAGER, [*CALM, "stations=[]"], 1, 5.0, tmp_path / "a.db", tmp_path / "out")
    with console as app, served(app) as url, open_page(tool, url, width=390) as page:
        page.set_input_files("#upload", tmp_path / "day.plan")
        page.get_by_text("Run it").click()
        page.click("#send")
        expect(page.locator("#plan-steps tr")).to_contain_text(["missedpoint sun", "waitinglook <b>A</b>", "waiting"])
        expect(page.locator("#plan-timeline i.muted")).to_have_count(2)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        page.click("#cancel-plan")
        expect(page.locator("#plan-summary")).to_contain_text("Nothing runs: it was cancelled")
