"""The live page's server. Tracking runs on a thread of its own, and never waits for a browser."""

import asyncio
import math
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import cv2
from aiohttp import web

from haltere.fsw.config.table import Table
from haltere.fsw.errors import HaltereError
from haltere.tools.common.output import note
from haltere.tools.common.web import Broadcast, json_reply, make_app, read_json, serve
from haltere.tools.lab.truth.live.capture import Capture
from haltere.tools.lab.truth.live.overlay import annotated
from haltere.tools.lab.truth.records import Status, Step
from haltere.tools.lab.truth.run import Run, Watcher
from haltere.tools.lab.truth.tracking.tracker import Frame
from haltere.tools.lab.truth.truth_log import VALUES, values_of

_REFRESH_S = 1.0 / 15.0
_JPEG_QUALITY = 75
_PAGE_WAIT_S = 15.0  # a recording starts once a page is open, or after this
_RELOAD_S = 2.0
_REPORT_POLICY = "frame-ancestors 'none'"  # the rest is in the report itself
_FLAGGED = (Status.OUTLIER, Status.TILT)


class _RecordRequest(Table, frozen=True):
    on: bool


class LiveView:
    def __init__(self, run: Run) -> None:
        self._run = run
        self.capture = Capture(run.folder, [tracker.camera.size for tracker in run.feed.trackers])
        self.app = make_app(Path(__file__).parent / "static")
        self.app.router.add_post("/api/snapshot", self._snapshot)
        self.app.router.add_post("/api/record", self._record)
        self.app.router.add_get("/report.html", self._report)
        self._state: dict[str, object] = {"status": Status.SEARCHING.value, "cameras": len(run.feed.trackers)}
        self._readouts = Broadcast(self.app, "/live", greeting=lambda: [self._state], backlog=8)
        self._videos = [Broadcast(self.app, f"/video/{index}", backlog=1) for index in range(len(run.feed.trackers))]
        self._counts: Counter[Status] = Counter()
        self._shown_at: dict[int, float] = {}
        self._start: tuple[float, float] | None = None  # the first step's own time, and the monotonic clock's

    def watch(self, step: Step, frame: Frame | None) -> None:
        seen = step.observation
        self._start = self._start or (seen.t, time.monotonic())
        elapsed = seen.t - self._start[0]
        if not self._run.feed.live:  # a recording plays at its own speed
            self._run.stop.wait(max(self._start[1] + elapsed - time.monotonic(), 0.0))
        self._counts[step.status] += 1
        if frame:
            self.capture.offer(frame)
        if time.monotonic() - self._shown_at.get(seen.source, -math.inf) < _REFRESH_S * 0.9:
            return
        self._shown_at[seen.source] = time.monotonic()
        self._state = self._state | {
            "t": elapsed,
            "status": step.status.value,
            "tags": seen.tags,
            **self._totals(),
            "recording": self.capture.recording,
            "advice": self._run.advice,
            "values": dict(zip(VALUES, values_of(step).tolist(), strict=True)),
        }
        self._readouts.publish(self._state)
        if frame and self._videos[frame.source].viewers:
            picture = annotated(frame.image, self._run.feed.trackers[frame.source], step.status in _FLAGGED)
            jpeg = cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY])[1]
            self._videos[frame.source].publish(jpeg.tobytes())

    @property
    def viewers(self) -> int:
        return self._readouts.viewers

    def wait(self, stop: threading.Event, for_viewers: bool, seconds: float) -> None:
        """Until some page is open, or until none is."""
        deadline = time.monotonic() + seconds
        while bool(self.viewers) != for_viewers and time.monotonic() < deadline and not stop.wait(0.05):
            pass

    def finish(self, status: str, verdict: str) -> None:
        self.capture.record(False)
        ending = {"status": status, "advice": verdict, "recording": False, "report": bool(self._run.history.estimates)}
        self._state = self._state | ending | self._totals()
        self._readouts.publish(self._state)

    def _totals(self) -> dict[str, int]:
        return {"samples": self._counts.total(), "flagged": sum(self._counts[status] for status in _FLAGGED)}

    async def _report(self, request: web.Request) -> web.FileResponse:
        if not self._state.get("report"):
            raise web.HTTPNotFound(text="the report is written when the run ends")
        return web.FileResponse(self._run.folder / "report.html", headers={"Content-Security-Policy": _REPORT_POLICY})

    async def _snapshot(self, request: web.Request) -> web.Response:
        try:
            return json_reply({"files": await asyncio.to_thread(self.capture.snapshot)})
        except OSError as error:
            raise HaltereError(f"{error.filename}: {error.strerror}") from None

    async def _record(self, request: web.Request) -> web.Response:
        wanted = await read_json(request, _RecordRequest)
        try:
            return json_reply({"files": await asyncio.to_thread(self.capture.record, wanted.on)})
        except OSError as error:
            raise HaltereError(f"{error.filename}: {error.strerror}") from None


def run_with_view(run: Run, work: Callable[[Watcher], None], host: str, port: int) -> None:
    """`work` executes the run and writes its report. A page that is open at the end is served until it closes."""
    view = LiveView(run)
    tracking: list[Future[None]] = []
    closing = threading.Event()

    def track() -> None:
        try:
            if not run.feed.live:
                view.wait(closing, for_viewers=True, seconds=_PAGE_WAIT_S)
            if closing.is_set():
                raise HaltereError("stopped before the run began")
            work(view.watch)
        except HaltereError as error:
            view.finish("failed", str(error))
            raise
        else:
            view.finish("finished", run.verdict()[0])
        finally:
            if view.viewers and not closing.is_set():
                note("The run is over. Close the page, or press Ctrl-C.")
            while view.viewers and not closing.is_set():
                view.wait(closing, for_viewers=False, seconds=math.inf)
                view.wait(closing, for_viewers=True, seconds=_RELOAD_S)
            closing.set()

    with ThreadPoolExecutor(1, "tracking") as thread:

        async def begin(app: web.Application) -> None:
            tracking.append(thread.submit(track))

        view.app.on_startup.append(begin)
        try:
            serve(view.app, "Live view", host, port, closing)
        finally:
            closing.set()
            run.stop.set()
            view.capture.record(False)
    for outcome in tracking:
        outcome.result()
