import asyncio
import threading
from contextlib import ExitStack

import aiohttp
import numpy as np
import pytest

from tests.browser import expect, open_page, served_by_command
from tests.tools.lab.truth.support import quaternions, rocking, write_table


async def look_in(url):
    async with aiohttp.ClientSession() as session, session.ws_connect(f"{url}live") as socket:
        while "t" not in await socket.receive_json():
            pass


def test_ctrl_c_ends_the_view_with_a_log_and_a_report(tmp_path):
    t = np.arange(0, 300, 0.1)
    table = write_table(tmp_path / "a.csv", "t,qw,qx,qy,qz", t, quaternions(rocking(t)))
    log, pause = tmp_path / "run" / "truth.csv", threading.Event()
    with served_by_command("truth", "track", table, "--view", "--port", 0, "--out", log.parent) as url:
        asyncio.run(look_in(url))
        while not (log.exists() and "tracking" in log.read_text()):
            pause.wait(0.05)
    assert (log.parent / "report.html").exists()


@pytest.mark.long
def test_a_recording_waits_for_its_page_which_ends_with_the_report(tool, tmp_path):
    t = np.arange(0, 2, 0.05)
    table = write_table(tmp_path / "a.csv", "t,qw,qx,qy,qz", t, quaternions(rocking(t)))
    arguments = ("truth", "track", table, "--view", "--port", 0, "--out", tmp_path / "run")
    with ExitStack() as browser:
        page = browser.enter_context(open_page(tool, "about:blank"))
        with served_by_command(*arguments) as url:
            assert not (tmp_path / "run" / "truth.csv").exists()
            page.goto(url)
            expect(page.locator("#status")).to_have_text("finished")
            expect(page.locator("#readouts")).to_contain_text("0 of 40")
            with page.expect_popup() as opened:
                page.click("#report")
            expect(opened.value.locator(".verdict")).to_contain_text("can serve as the truth")
            expect(opened.value.locator(".chart svg").first).to_be_visible()
        expect(page.locator("#connection")).to_have_text("reconnecting")
        expect(page.locator("#connection")).to_be_hidden()
        expect(page.locator("#status")).to_have_text("finished")
