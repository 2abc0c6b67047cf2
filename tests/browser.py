"""Headless Chromium for tests of pages. Use these as context managers:

    def test_page(tool):
        with served(app) as url, open_page(tool, url) as page:
            page.click("#send")
            expect(page.locator("#result")).to_have_text("done")

Starting Chromium costs about a CPU second, so check many things on one page. Wait with `expect`, never by sleeping.
"""

import asyncio
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from haltere.tools.common.web import listening

__all__ = ["expect", "open_page", "served", "served_by_command"]

PATIENCE_S = 45
_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]

expect.set_options(timeout=PATIENCE_S * 1000)


@contextmanager
def open_page(tool, url, width=1280, height=900):
    """A Playwright page at a URL or Path. A script error, a policy violation or a dialog fails the test at the end."""
    program = tool(os.environ.get("HALTERE_CHROMIUM", "chromium"))
    problems = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_FLAGS)
        try:
            page = browser.new_context(viewport={"width": width, "height": height}).new_page()
            page.set_default_timeout(PATIENCE_S * 1000)
            page.on("pageerror", lambda error: problems.append(str(error)))
            page.on("console", lambda line: "Content Security Policy" in line.text and problems.append(line.text))
            page.on("dialog", lambda dialog: (dialog.type == "alert" and problems.append("alert"), dialog.accept()))
            page.goto(url.resolve().as_uri() if isinstance(url, Path) else url)
            yield page
        finally:
            browser.close()
    assert not problems, problems


@contextmanager
def served(app, port=0, token=None):
    """Runs an application of tools.web in a thread, and yields its URL, which ends in a slash."""
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    server = listening(app, port=port, token=token)
    try:
        url = asyncio.run_coroutine_threadsafe(server.__aenter__(), loop).result(PATIENCE_S)
        try:
            yield url
        finally:
            asyncio.run_coroutine_threadsafe(server.__aexit__(None, None, None), loop).result(PATIENCE_S)
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


@contextmanager
def served_by_command(*arguments, program=("-m", "haltere")):
    """Runs `haltere ARGUMENTS` (give it port 0) and yields the URL it prints. Ctrl-C must then end it cleanly."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "output"
        with log.open("wb") as file:
            process = subprocess.Popen([sys.executable, *program, *map(str, arguments)], stdout=file, stderr=file)
        try:
            deadline = time.monotonic() + PATIENCE_S
            while not (url := re.search(r"http://\S+:\d+/", log.read_text())):
                assert process.poll() is None and time.monotonic() < deadline, log.read_text()
                time.sleep(0.05)
            yield url[0]
            process.send_signal(signal.SIGINT)
            assert process.wait(PATIENCE_S) == 0 and "Traceback" not in log.read_text(), log.read_text()
        finally:
            process.kill()
            process.wait()
