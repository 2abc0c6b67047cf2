"""A day's operations in Chromium, with a link that carries only during passes."""

import re
import sqlite3
import tempfile
from contextlib import closing
from itertools import pairwise

import pytest

from haltere.tools.ground.console.launch import simulated_console
from tests.browser import expect, open_page, served
from tests.flying import START_UTC
from tests.tools.ground.console.rig import post

# Passes of about four minutes: in Seoul's evening, before its dawn, and in the next evening.
SETTINGS = (
    'stations=[{name="Seoul", latitude_deg=37.45, longitude_deg=126.95, min_elevation_deg=22}]',
    "scenario.orbit={start=2027-01-15T07:00:00Z, node_time_h=16.4, phase_deg=115}",
    'limits=[{value="solar_w", low=0.01}]',
    "scenario.rate_deg_s=1",
    "loop={rate_hz=0.5, sense_s=2, actuate_s=2}",
    "link.simple_beacon_s=600",
    "link.full_beacon_s=600",
)
# Every cycle of the day is flown, so the quick run's spacecraft has only a gyro, power and thermometers.
# The restart closes the first log segment at a size that takes two passes.
LEAN = (
    *(f"{part}=none" for part in ("gps", "magnetometer", "sun", "coils")),
    "scenario.build=ideal",
    "operations.air_baud=4800",
    'scenario.faults=[{kind="restart", at_s=3600}]',
)
WHOLE = ('scenario.faults=[{kind="restart", at_s=650}]',)
STACK = "set-time now\nset-mode safe\nschedule +7200 set-mode auto\nlist-logs"
NIGHT_MS = 900_000  # on the wall's clock, for a slow and busy computer
PLOTTED_TIMES = """(title) => [...document.querySelectorAll("figure")]
  .find((each) => each.textContent.startsWith(title))
  ?.querySelector(".strip").data?.[0].x.map((text) => Date.parse(text + "Z") / 1000)"""


def skip_to_the_next_pass(page):
    page.click("#skip")
    expect(page.locator("#countdown")).to_contain_text("rises in")
    expect(page.locator("#countdown")).to_contain_text("sets in", timeout=NIGHT_MS)


@pytest.mark.timeout(1800)
@pytest.mark.parametrize(
    "spacecraft",
    [
        pytest.param(LEAN, marks=pytest.mark.long, id="lean"),
        pytest.param(WHOLE, marks=pytest.mark.campaign, id="whole"),
    ],
)
def test_the_stack_goes_up_a_download_spans_passes_and_the_night_appears(spacecraft, tool, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))  # so that the spacecraft's own files can be found
    with (
        simulated_console("snuglite", SETTINGS + spacecraft, 1, 1.0, tmp_path / "a.db", tmp_path) as app,
        served(app) as url,
        open_page(tool, url) as page,
    ):
        expect(page.locator("#countdown")).to_have_text(re.compile(r"rises in 1:\d\d:\d\d"))
        expect(page.locator("#passes tr")).to_have_count(3)
        page.uncheck("#polling")
        page.fill("#stack-text", STACK.replace("safe", "fast"))
        page.click("#stack-check")
        expect(page.locator("#stack-steps")).to_contain_text("must be one of")
        expect(page.locator("#stack-arm")).to_be_disabled()
        page.fill("#stack-text", STACK)
        page.click("#stack-check")
        page.click("#stack-arm")
        expect(page.locator("#stack-state")).to_contain_text("goes up at 01-15 08:")
        expect(page.locator("#heard")).to_have_text("nothing heard yet")

        page.select_option("#speed", "10")
        skip_to_the_next_pass(page)
        expect(page.locator("#stack-steps .badge")).to_have_text(["acknowledged"] * 4)
        page.locator("#segments button").last.click()
        download = page.locator("#transfers .download")
        expect(download).to_contain_text(re.compile(r"\d+ kB of"))
        page.select_option("#speed", "60")
        expect(download).to_contain_text("goes on at the next pass")
        (part,) = tmp_path.glob("sim-*/*.hlog.*.part")
        first_part = part.read_bytes()

        skip_to_the_next_pass(page)
        expect(page.locator("#transfers .housekeeping")).to_contain_text(re.compile(r"7\d\d min, complete"))
        expect(page.locator("#events")).to_contain_text(re.compile(r"01-15 10:\d\d:\d\d\s*schedule\s*set-mode auto"))
        expect(page.locator("#alarms")).to_contain_text(
            re.compile("solar_w (is|was) below")
        )  # an eclipse that nobody saw
        expect(page.locator("#countdown")).to_contain_text("rises in")
        assert not part.exists() or part.read_bytes() != first_part  # it is whole, or more has come

        skip_to_the_next_pass(page)
        expect(page.locator("#countdown")).to_contain_text("rises in")
        expect(download).to_contain_text("saved as")
        expect(page.locator("#ground-clock")).to_contain_text("2027-01-16 08:")
        (log,) = tmp_path.glob("sim-*/*.hlog")
        (on_board,) = tmp_path.glob(f"haltere-*/log/{log.name}")
        assert log.read_bytes() == on_board.read_bytes()

        assert post(f"{url}api/link", {"speed": 0.1})[0] == 200
        page.select_option("#span", "all")
        page.select_option("#add-plot", "temperature_c")
        page.wait_for_function(f"(title) => ({PLOTTED_TIMES})(title)?.length > 500", arg="temperature_c", polling=500)
        times = page.evaluate(PLOTTED_TIMES, "temperature_c")
        assert times[0] < START_UTC + 200 and times[-1] > START_UTC + 86_400
        assert max(later - earlier for earlier, later in pairwise(times)) < 400

    with closing(sqlite3.connect(tmp_path / "a.db")) as database:
        (minutes,) = database.execute("SELECT count(*) FROM points WHERE name = 'health'").fetchone()
        (hours_on_air,) = database.execute("SELECT count(DISTINCT CAST(utc / 3600 AS INTEGER)) FROM frames").fetchone()
    assert minutes > 1440 and hours_on_air <= 4
