import threading
from contextlib import ExitStack

import numpy as np

from haltere.tools.common.pictures import read_image
from haltere.tools.lab.truth.cameras.pictures import timed_images
from haltere.tools.lab.truth.feeds.sources import open_feed
from haltere.tools.lab.truth.live.overlay import annotated
from haltere.tools.lab.truth.live.view import LiveView
from haltere.tools.lab.truth.run import Run
from haltere.tools.lab.truth.tracking.tracker import CameraTracker, Frame
from tests.browser import expect, open_page, served
from tests.tools.lab.truth.support import FakeDevice, plug_in, small_lab, small_video


def test_overlay_stands_a_green_box_on_each_tag():
    tracker, picture = CameraTracker(small_lab().camera, small_lab().layout), small_video()[0][1]
    tracker.observe(Frame(0.0, picture))
    canvas = annotated(picture, tracker, flagged=False).astype(int)
    columns, rows = np.rint(np.vstack([each.corners for each in tracker.solution.sightings])).astype(int).T
    assert len(rows) == 16 and np.mean(canvas[rows, columns, 1] - canvas[rows, columns, 2] > 100) > 0.8


def test_page_shows_video_and_readouts_and_saves(tool, tmp_path, monkeypatch):
    lab, picture = small_lab(), small_video()[0][1]
    device = plug_in(monkeypatch, FakeDevice(picture))
    monkeypatch.setattr("haltere.tools.lab.truth.run.ADVICE_AFTER_S", 0.1)
    with ExitStack() as resources:
        run = Run(open_feed(resources, ["0"], [lab.camera], lab.layout), tmp_path)
        view = LiveView(run)
        page = resources.enter_context(open_page(tool, resources.enter_context(served(view.app))))
        tracking = threading.Thread(target=run.execute, args=[view.watch])
        tracking.start()
        resources.callback(tracking.join)
        resources.callback(run.stop.set)
        expect(page.locator("#status")).to_have_text("tracking")
        assert abs(float(page.locator("#readouts dd").nth(2).text_content().split()[0]) - 150) < 0.5
        expect(page.locator(".picture")).to_have_js_property("naturalWidth", 640)
        page.click("#snapshot")
        expect(page.locator("#saved")).to_contain_text("snapshot-001.png")
        page.click("#record")
        expect(page.locator("#record")).to_have_text("Stop")
        device.picture = np.full_like(picture, 90)
        expect(page.locator("#advice")).to_contain_text("no tag in view")
        page.click("#record")
        expect(page.locator("#record")).to_have_text("Record")
    assert np.array_equal(read_image(tmp_path / "snapshot-001.png")[..., 0], picture)
    times = [t for t, _ in timed_images(tmp_path / "recording-001.avi", None)]
    assert len(times) > 1 and times[0] > 1e9
