"""`haltere console --sim` in Chromium, as a newcomer uses it."""

import re
from contextlib import closing

from haltere.fsw.link.commands import COMMANDS
from haltere.tools.ground.console.archive import Archive
from haltere.tools.ground.console.launch import radio_console, simulated_console
from haltere.tools.ground.replay.flight_log import LogReplay
from tests.browser import expect, open_page, served, served_by_command
from tests.tools.ground.console.rig import Tnc

MARKUP = "<img src=x onerror=alert(1)>"
DEAD = 'scenario.faults=[{kind="dead", device="coil y", at_s=0}]'
HAS_COLOUR = """([selector, red, green, blue]) => {
  const canvas = document.querySelector(selector);
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.some((part, at) => at % 4 === 0 && part === red && data[at + 1] === green && data[at + 2] === blue);
}"""


def send(page, name, button="#send", **values):
    page.select_option("#command", name)
    for field, value in values.items():
        control = page.locator(f"#arguments [name={field}]")
        control.select_option(value) if field in ("mode", "part", "load", "state") else control.fill(value)
    page.click(button)
    return page.locator("#commands details").first


def test_a_newcomer_operates_a_satellite_and_finds_the_history_after_a_restart(tool, tmp_path):
    archive = tmp_path / "a.db"
    options = (
        "--http-port",
        0,
        "--archive",
        archive,
        "--token",
        "s3cret",
        "--out",
        tmp_path,
        "--set",
        DEAD,
        "--set",
        "scenario.rate_deg_s=1",
    )
    (tmp_path / "blank.html").write_text("")
    with open_page(tool, tmp_path / "blank.html") as page:
        requested = []
        page.on("request", lambda request: requested.append(request.url))
        with served_by_command("console", "--sim", *options) as url:
            page.goto(f"{url}?token=s3cret")
            expect(page.locator("#nadir")).to_have_text(re.compile(r"\d+\.\d"))
            expect(page.locator("#place")).to_have_text(re.compile(r"\d+\.\d.[NS] .* [56]\d\d km"))
            expect(page.locator("#devices .bad")).to_contain_text("coil y")
            for drawn in (["#attitude", 86, 180, 233], ["#map", 255, 255, 255]):
                page.wait_for_function(HAS_COLOUR, arg=drawn, polling=300)
            expect(page.locator("#plots .js-line").first).to_be_attached()
            assert sorted(page.locator("#command option").all_text_contents()) == sorted(COMMANDS)

            expect(send(page, "set-mode", mode="safe")).to_contain_text("acknowledged")
            expect(page.locator("#mode")).to_have_text("safe")
            expect(send(page, "set", key=MARKUP, value="1")).to_contain_text("refused")
            expect(page.locator("#events")).to_contain_text(MARKUP)
            assert page.locator("img").count() == 0
            send(page, "cancel", number="many")
            expect(page.locator("#command-error")).to_contain_text("whole number")

            expect(page.locator("#commands details", has_text="set-mode safe").locator("pre")).to_be_visible()

            page.fill("#parameter-filter", "full_beacon")
            expect(page.locator("#parameters td")).to_have_text(["link.full_beacon_s", "30.0", "s", "1 to 3600"])
            page.click("#parameters button")
            page.keyboard.type("45")
            page.keyboard.press("Enter")
            expect(page.locator("#parameters span.warn")).to_have_text("45.0")

            send(page, "power", load="gps", state="off")
            expect(page.locator("#devices .muted")).to_have_text("gps: off")

            page.select_option("#limit-value", "battery_v")
            page.fill("#limit-form [name=low]", "9")
            page.click("#limit-form button")
            expect(page.locator("#alarms.ringing")).to_contain_text("battery_v is below 9 V")
            page.click("#acknowledge")
            expect(page.locator("#alarms .warn")).to_be_visible()

            send(page, "schedule", "#to-stack", when="+60", command="set-mode auto")
            expect(page.locator("#stack-steps tr")).to_have_count(1)
            send(page, "set", "#to-stack", key="link", value="{destination = 'QST'}")
            expect(page.locator("#stack-steps .badge")).to_have_text(["ready", "ready"])
            page.click("#stack-release")
            expect(page.locator("#stack-state")).to_have_text("done")

            page.set_input_files("#upload", {"name": "new gains.txt", "mimeType": "text/plain", "buffer": bytes(900)})
            expect(page.locator("#transfers .upload")).to_contain_text("new_gains.txt: 1 kB, complete")

            page.select_option("#speed", "60")
            page.click("#list-logs")
            page.click("#segments button")
            with page.expect_download() as download:
                page.click("#transfers a")
            replay = LogReplay(download.value.path())
            assert replay.agreement == "exact" and replay.estimates > 0
            assert all(each.startswith(url) for each in requested if each.startswith("http"))
        expect(page.locator("#connection")).to_have_text("reconnecting")

        with simulated_console("snuglite", [], 1, 1.0, archive, tmp_path) as app, served(app) as url:
            page.goto(url)
            expect(page.locator("#commands")).to_contain_text("set-mode safe")
            expect(page.locator("#limits")).to_contain_text("at least 9 V")
            expect(page.locator("#events")).to_contain_text(MARKUP)
            expect(page.get_by_text("start 1: first start")).to_have_count(2)

        with closing(Archive(tmp_path / "b.db", simulated=False)) as earlier:
            for number in range(60):
                command = {"kind": "command", "key": str(number), "asked": 1.8e9, "text": "ping"}
                earlier.put(command | {"state": "acknowledged", "reply": [f"reply {number}"]})
        with (
            closing(Tnc()) as tnc,
            radio_console(tnc.url, 9600, None, "N0CALL", tmp_path / "b.db", tmp_path) as app,
            served(app) as url,
        ):
            page.goto(url)
            expect(page.locator("#source")).to_contain_text("receive only")
            expect(page.locator("#heard")).to_have_text("nothing heard yet")
            expect(page.locator("#commands details")).to_have_count(50)
            page.click("#earlier-commands")
            expect(page.locator("#commands details").last).to_contain_text("reply 0")
            for control in ("#send", "#polling", "#list-logs"):
                expect(page.locator(control)).to_be_disabled()
