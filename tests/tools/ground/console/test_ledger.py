"""The health ledger, as the console reads it and shows it."""

import pytest

from haltere.tools.ground.console.launch import simulated_console
from tests.browser import expect, open_page, served
from tests.tools.ground.console.rig import on_bench

REVERSED_GYRO = ("scenario.rate_deg_s=8", 'scenario.faults=[{kind="reversed", device="gyro", axis="y"}]')


def test_polling_reads_the_health_when_the_suspects_change_and_its_mend_goes_up_as_a_stack(tmp_path):
    with on_bench(tmp_path, *REVERSED_GYRO) as bench:
        bench.station.polling.switch(True)
        bench.run_until(lambda: bench.journal.last("health").get("report", {}).get("mend"))
        health = bench.journal.last("health")
        assert [(each["text"], each["sure"]) for each in health["report"]["findings"]] == [
            ("gyro y is reversed", "convicted")
        ]
        bench.run_for(12)
        assert bench.journal.last("health")["received"] == health["received"]
        bench.station.stack.write("\n".join(each["command"] for each in health["report"]["mend"]))
        assert bench.run_stack() == ("done", ["acknowledged"])
        bench.run_until(lambda: not bench.journal.last("health")["report"]["findings"], 60)


@pytest.mark.long
def test_a_finding_is_overruled_readmitted_and_mended_from_the_page(tool, tmp_path):
    console = simulated_console("1u-iss", ["stations=[]", *REVERSED_GYRO], 1, 60.0, tmp_path / "a.db", tmp_path / "out")
    with console as app, served(app) as url, open_page(tool, url, width=390) as page:
        findings = page.locator("#findings")
        expect(findings).to_contain_text("gyro convicted")
        expect(page.locator("#hypotheses tr").first).to_have_text("likeliestgyro y is reversed")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        page.get_by_label("Overrule gyro").click()
        expect(findings).to_contain_text("gyro overruled")
        expect(page.locator("#mend")).to_be_hidden()
        page.get_by_label("Readmit gyro").click()
        expect(findings).to_contain_text("gyro convicted")
        page.click("#stack-mend")
        expect(page.locator("#stack-steps tr")).to_contain_text(["set gyro.mounting", "save"])
        page.click("#stack-release")
        expect(page.locator("#stack-state")).to_have_text("done")
        expect(page.locator("#ledger-summary")).to_contain_text("No part is suspected.")
