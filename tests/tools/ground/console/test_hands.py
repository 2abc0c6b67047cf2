"""The page under an operator's hands: two tabs, a reload, a double click, a keyboard alone, and a phone."""

import re
from contextlib import closing

import pytest

from haltere.tools.cli import main
from haltere.tools.ground.console.archive import Archive
from haltere.tools.ground.console.launch import radio_console, simulated_console
from tests.browser import expect, open_page, served
from tests.tools.ground.console.rig import OVER_THE_POLE, Tnc, post
from tests.tools.ground.console.test_page import HAS_COLOUR, send

pytestmark = pytest.mark.long

PLOT = """(title) => [...document.querySelectorAll("figure")]
  .find((each) => each.textContent.startsWith(title))?.querySelector(".strip")._fullLayout"""


def test_the_operators_text_is_never_lost_and_nothing_goes_up_twice(tool, tmp_path):
    def console():
        return simulated_console("3u-imtq", ["scenario.build=ideal"], 1, 5.0, tmp_path / "a.db", tmp_path)

    (tmp_path / "blank.html").write_text("")
    with open_page(tool, tmp_path / "blank.html") as page:
        questions = []
        page.on("dialog", lambda dialog: questions.append(dialog.message))
        editor, badges = page.locator("#stack-text"), page.locator("#stack-steps .badge")
        with console() as app, served(app) as url:
            page.goto(url)
            expect(editor).to_have_value(re.compile("upload-tle"))
            text = "# tonight\nset-time now\nrestart# new gains\ncancel 77\nping"
            editor.fill(text)
            page.reload()
            expect(page.locator("#stack-state")).to_have_text("changed, not checked")
            expect(editor).to_have_value(text)
            expect(page.locator("#stack-numbers")).to_have_text("1 2 3 4 5")

            other = page.context.new_page()
            other.goto(url)
            expect(other.locator("#stack-steps tr")).to_have_count(2)
            other.fill("#stack-text", "list-logs")
            other.click("#stack-check")
            expect(editor).to_have_value(f"{text}\n# added meanwhile:\nlist-logs")
            other.close()

            page.locator("#stack-check").press("Enter")
            expect(badges).to_have_count(5)
            page.locator("#stack-release").press("Enter")
            expect(page.locator("#stack-state")).to_have_text("halted; line 4 is refused")
            assert "3  restart# new gains" in questions[-1]
            send(page, "schedule", "#to-stack", when="+600", command='set magnetometer.offset_ut "[1, 2, 3]"')
            expect(badges).to_have_text(["acknowledged", "acknowledged", "refused", "ready", "ready", "ready"])
            expect(editor).to_have_value(re.compile(rf"^{text}\n.*offset_ut '\[1, 2, 3]'$", re.DOTALL))
            page.click("#stack-release")
            expect(page.locator("#stack-state")).to_have_text("ended; line 4 is refused")
            expect(page.locator("#events .bad")).to_contain_text("cancel 77 was refused")

            page.select_option("#command", "reset-filter")
            page.dblclick("#send", delay=80)
            expect(send(page, "forget-calibration")).to_contain_text(re.compile("forget-calibration.*acknowledged"))
            assert "forget-calibration" in questions[-1]
            for once in ("reset-filter", "set-time", "restart"):
                expect(page.locator("#commands summary", has_text=once)).to_have_count(1)

            with pytest.raises(SystemExit, match="0"):
                main(["init", "3u-imtq", str(tmp_path / "good.toml")])
            padding = "# long enough to be stopped on its way up\n" * 1400
            (tmp_path / "bad.toml").write_text(
                (tmp_path / "good.toml").read_text().replace("[body]", "[bdoy]") + padding
            )
            page.select_option("#speed", "1")
            page.set_input_files("#upload", tmp_path / "bad.toml")
            expect(page.locator("#transfer-error")).to_contain_text("bdoy")
            page.click("#transfer-error button")
            expect(page.locator("#transfers .upload")).to_contain_text(" kB of ")
            stop = page.locator("#transfers button")
            stop.focus()
            page.wait_for_function(
                "(was) => document.querySelector('progress').value > was",
                arg=page.locator("progress").evaluate("(bar) => bar.value"),
            )
            page.keyboard.press("Enter")
            expect(page.locator("#transfers .upload")).to_contain_text("stopped")
            page.select_option("#speed", "60")
            page.set_input_files("#upload", tmp_path / "good.toml")
            expect(page.locator("#transfers")).to_contain_text("not in use until you send try-spacecraft")
            page.click("#transfers .offer")
            expect(page.locator("#arguments [name=name]")).to_have_value("good.toml")
            expect(page.locator("#segments tr").first).to_be_visible()
        page.click("#get-history")
        expect(page.locator("#transfer-error")).to_have_text("the server does not answer")

        with console() as app, served(app, port=int(url.split(":")[2].strip("/"))):
            expect(page.locator("#transfer-error")).to_have_text("")
            expect(editor).to_have_value(re.compile(rf"upload-tle .*\n{text}\n", re.DOTALL))
            expect(badges).to_have_text(["ready"] * 2 + ["acknowledged"] * 2 + ["refused"] + ["acknowledged"] * 3)
            expect(page.locator("#segments tr")).to_have_count(0)
            page.get_by_label("Renew line 7").click()
            expect(badges.nth(5)).to_have_text("ready")


def test_plots_by_keyboard_and_on_a_phone(tool, tmp_path):
    with closing(Archive(tmp_path / "a.db", simulated=False)) as archive:
        health = "thermometer computer failed; magnetometer x is reversed; coil y failed"
        parts = {f"temperature_c.{number}": number for number in range(14)}
        archive.add_values((1.7e9 + 60 * minute, {"battery_v": 8.0, "health": health} | parts) for minute in range(99))
        for number in (*range(351, 401), *range(1, 351)):  # the history comes down after the newest
            event = {"kind": "event", "key": f"e{number}", "boot": "1", "number": number, "utc": 1.7e9 + number}
            archive.put(event | {"source": "mode", "text": f"event {number}"})
    with (
        closing(Tnc()) as tnc,
        radio_console(tnc.url, 9600, None, "N0CALL", tmp_path / "a.db", tmp_path) as app,
        served(app) as url,
        open_page(tool, url, width=390, height=800) as page,
    ):
        page.click("#earlier-events")
        expect(page.locator("#events tr")).to_have_count(400)

        expect(page.locator("#add-plot option")).to_have_count(18)
        page.focus("#add-plot")
        for key in ("ArrowDown", "ArrowDown", "ArrowDown", "ArrowUp", "Enter", "t", "Tab", "Enter"):
            page.keyboard.press(key)
        expect(page.locator("figure.added figcaption span")).to_have_text(["health", "temperature_c, degC"])
        post(f"{url}api/limit", {"value": "battery_v", "low": 6.5})
        page.select_option("#span", "6000")
        page.reload()
        expect(page.locator("#span")).to_have_value("6000")
        page.wait_for_function(f"() => ({PLOT})('temperature_c') && ({PLOT})('Battery').yaxis.range[0] < 6.5")
        assert page.evaluate(f"() => ({PLOT})('health')._size.w") > 180
        looks = page.locator("figure.added .scatterlayer .js-line").evaluate_all(
            "(all) => all.map((one) => one.style.cssText)"
        )
        assert len(set(looks[1:])) == 14
        assert page.evaluate("document.documentElement.scrollWidth") == 390

        phone = page.context.new_cdp_session(page)
        phone.send("Emulation.setTouchEmulationEnabled", {"enabled": True})
        page.reload()
        for place in (".nsewdrag", "figcaption"):
            target = page.locator(f"#plots {place}").nth(2)
            target.evaluate("(it) => it.scrollIntoView({block: 'center'})")
            box, before = target.bounding_box(), page.evaluate("scrollY")
            x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
            for kind, up in (("touchStart", 0), *(("touchMove", 20 * step) for step in range(1, 9))):
                phone.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y - up}]})
            phone.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
            page.wait_for_function("(before) => scrollY > before + 100", arg=before)
        post(f"{url}api/limit", {"value": "battery_v", "low": 5})
        page.wait_for_function(f"() => ({PLOT})('Battery').yaxis.range[0] < 5")
        expect(page.locator("#span")).to_have_value("6000")


def test_before_a_pass_the_place_is_predicted_and_with_a_pass_the_wings_are_drawn(tool, tmp_path):
    wing = "{name='w', centre_m=[0.15,0,0], normal=[0,1,0], along=[1,0,0], length_m=0.2, width_m=0.2}"
    settings = [*OVER_THE_POLE, f"body.wings=[{wing}]", "scenario.build=ideal"]
    has_grey = """() => {
      const { data } = attitude.getContext("2d").getImageData(0, 0, attitude.width, attitude.height);
      const isBare = (at) => data[at] > 55 && Math.abs(data[at + 2] / data[at] - 170 / 150) < 0.015;
      return data.filter((_, at) => at % 4 === 0 && isBare(at)).length > 1500;
    }"""
    with (
        simulated_console("snuglite", settings, 1, 1.0, tmp_path / "a.db", tmp_path) as app,
        served(app) as url,
        open_page(tool, url) as page,
    ):
        expect(page.locator("#place")).to_have_text(re.compile(r"predicted: \d+\.\d.N"))
        for station_then_spacecraft in ([76, 201, 160], [240, 179, 60]):
            page.wait_for_function(HAS_COLOUR, arg=["#map", *station_then_spacecraft], polling=300)
        assert page.locator("#parameter-table").evaluate("(it) => it.scrollWidth <= it.parentNode.clientWidth")
        assert not page.evaluate(has_grey)
        page.select_option("#speed", "60")
        page.wait_for_function(has_grey, polling=200)
